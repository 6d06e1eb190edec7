"""Timetables with a solution written out, for tests of views and formats, which then need no solver."""

import json

AWKWARD_ROOMS = ["<b>A</b>", "=1+1", "</script><script>alert(1)</script>", 'a, "b"; c\\N', "007", "教室", "'=x", "@A"]


def session(class_, rank, week, day, slot, rooms=(), teachers=()):
    return {"class": class_, "rank": rank, "week": week, "day": day, "slot": slot, "rooms": rooms, "teachers": teachers}


def toy_solution():
    """Breaks `no_early_start` once. Its groups are not those that sectioning would compute."""
    labs = [
        session(class_, rank, week, 4, slot, [room], [teacher])
        for class_, slot, room, teacher in [
            ("AlgoLab1", 480, "H001", "Lecturer1"),
            ("AlgoLab2", 840, "H002", "Lecturer 2"),
        ]
        for rank, week in [(1, 3), (2, 4)]
    ]
    lectures = [session("AlgoLec1", week, week, 1, 570, ["Amphi"], ["Lecturer1"]) for week in range(1, 5)]
    groups = [
        {"name": f"Year3-{n}", "students": [f"Year3#{i}" for i in numbers], "classes": ["AlgoLec1", f"AlgoLab{n}"]}
        for n, numbers in [(1, [*range(1, 18), 38]), (2, range(18, 38))]
    ]
    return {"sessions": lectures + labs, "groups": groups}


def toy(examples, write):
    return examples / "toy.utp", write(json.dumps(toy_solution()), "toy.json")


def one_class(write, rooms=("R",), timetable="", part="length: 1h; times: 09:00", slot=540, more=""):
    """Class C meets each Monday, in the next of the rooms."""
    names = ", ".join(json.dumps(room, ensure_ascii=False) for room in rooms)
    model = f"""
        timetable "T" {{ weeks: {len(rooms)}; {timetable} }}
        room {names}
        teacher Oak
        course K {{ part P {{ sessions: {len(rooms)}; {part}; rooms: {names}; teachers: Oak; class C }} }}
        {more}
    """
    sessions = [session("C", week, week, 1, slot, [room], ["Oak"]) for week, room in enumerate(rooms, 1)]
    return write(model), write(json.dumps({"sessions": sessions}), "saved.json")
