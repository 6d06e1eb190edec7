import json

import pytest

import utpdsl

MODEL = """
timetable T { weeks: 2; days: Mon..Tue; starts: 2027-03-15 }
room R1, R2 { capacity: 30 }
teacher Ada, Bob
course K {
  part Lec { sessions: 2; length: 1h; times: 08:00, 09:00; rooms: R1, R2; teachers: Ada; class Lec1 }
  part Lab { sessions: 2; length: 1h; times: 08:00, 09:00; rooms: R1, R2; teachers: Ada, Bob; class A, B { max: 2 } }
}
student S { count: 4; courses: K }
rule lectures: weekly(class Lec1)
"""
OLD = {
    "sessions": [
        {"class": name, "rank": week, "week": week, "day": day, "slot": slot, "rooms": [room], "teachers": [teacher]}
        for name, day, slot, room, teacher in [
            ("Lec1", 1, 480, "R1", "Ada"),
            ("A", 2, 480, "R1", "Bob"),
            ("B", 2, 540, "R2", "Bob"),
        ]
        for week in (1, 2)
    ],
    "groups": [
        {"name": "One", "students": ["S#1", "S#3"], "classes": ["Lec1", "A"]},
        {"name": "Two", "students": ["S#2", "S#4"], "classes": ["Lec1", "B"]},
    ],
}
ADA_AWAY = "rule ill: forbidden_period(teacher Ada, from: week 2 Mon, to: week 2 Mon)\n"


@pytest.fixture
def repair(write):
    def repair(text, **options):
        result = utpdsl.repair(write(text), write(json.dumps(OLD), "old.json"), **options)
        assert result.status == "infeasible" or utpdsl.verify(write(text), result).valid
        return result

    return repair


def changed(result):
    return [f"{one['class']}:{one['rank']}" for one in result.changes]


def test_a_valid_solution_stays_as_it_is(repair):
    result = repair(MODEL)
    assert (result.status, result.changes) == ("optimal", ())
    assert (result.sessions, result.groups) == (OLD["sessions"], OLD["groups"])


def test_a_teacher_is_replaced_and_nothing_else_moves(repair):
    result = repair(MODEL + "rule ill: forbidden_period(teacher Bob, from: week 2 Tue 08:00, to: week 2 Tue 09:00)")
    assert (result.status, changed(result), result.groups) == ("optimal", ["A:2"], OLD["groups"])
    assert "A:2  week 2 Tue 08:00, teacher Bob -> Ada" in str(result)


def test_sessions_that_a_rule_ties_move_together(repair):
    result = repair(MODEL.replace("08:00, 09:00", "08:00, 09:00, 10:00") + ADA_AWAY)
    assert (result.status, changed(result)) == ("optimal", ["Lec1:1", "Lec1:2"])


def test_a_room_closes(repair):
    result = repair(MODEL.replace("R1, R2", "R1"))
    assert changed(result) == ["B:1", "B:2"]
    assert "room R2 -> R1" in str(result)


def test_a_part_is_added_and_students_keep_their_classes(repair):
    result = repair(
        MODEL.replace("course K {", "course K {\n part Exam { sessions: 1; length: 1h; times: 09:00; class X }")
    )
    assert changed(result) == ["X:1"]
    assert "before" not in result.changes[0]
    assert sorted(group["students"] for group in result.groups) == [["S#1", "S#3"], ["S#2", "S#4"]]


def test_a_class_is_removed(repair):
    result = repair(MODEL.replace("class A, B { max: 2 }", "class A"))
    assert changed(result) == ["B:1", "B:2"]
    assert "removed from week 1 Tue 09:00" in str(result)


def test_a_pin_makes_the_other_session_move(repair):
    text = MODEL + "rule together: same_slot(class A [1], class B [1])"
    assert changed(repair(text, pins=["A:1"])) == ["B:1"]
    assert changed(repair(text, pins=["B"])) == ["A:1"]


@pytest.mark.parametrize("day", ["2027-03-22", "week 2", "week 1 Sat"])
def test_the_past_is_pinned(repair, day):
    result = repair(MODEL + ADA_AWAY, pin_before=day)
    assert {"pin", "ill", "lectures"} <= {cause.rule for cause in result.conflict}


def test_nothing_moves_into_the_past(repair):
    text = MODEL + "rule early: forbidden_period(class A [2], from: week 2, to: week 2)"
    assert repair(text).status == "optimal"
    assert repair(text, pin_before="week 2").status == "infeasible"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"pins": ["Lec11"]}, "did you mean Lec1"),
        ({"pins": ["A:3"]}, "ranks 1..2"),
        ({"pin_before": "tomorrow"}, "write a date"),
        ({"pin_before": "week 9"}, "no week 9"),
    ],
)
def test_bad_pins(repair, options, cause):
    with pytest.raises(utpdsl.InputError, match=cause):
        repair(MODEL, **options)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("{", "not JSON"),
        ('{"values": {"q": [1]}}', 'needs "sessions"'),
        ('{"sessions": [{"class": "A"}]}', 'needs "rank"'),
        (json.dumps(OLD).replace('"class": "', '"class": "Other'), "another problem"),
    ],
)
def test_a_bad_solution_exits_2(utp, write, text, cause):
    done = utp("repair", write(MODEL), write(text, "old.json"))
    assert done.returncode == 2
    assert cause in done.stderr


def test_variables_are_repaired_too(write, examples):
    old = write('{"values": {"q": [2, 4, 1, 1]}}', "old.json")
    result = utpdsl.repair(utpdsl.Problem(examples / "queens.utp", {"n": 4}), old)
    assert result.changes == ({"variable": "q[4]", "before": 1, "after": 3},)


def test_a_session_a_minute_off_is_the_one_moved(data, write):
    solution = utpdsl.solve(data / "utp" / "l3.xml").to_json()
    session = solution["sessions"][100]
    session["slot"] += 1
    result = utpdsl.repair(data / "utp" / "l3.xml", write(json.dumps(solution), "old.json"))
    assert (result.status, changed(result)) == ("optimal", [f"{session['class']}:{session['rank']}"])
