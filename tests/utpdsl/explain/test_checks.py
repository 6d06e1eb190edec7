"""The checks that need no solver."""

import pytest

import utpdsl

HEAD = """
timetable T { weeks: 1; days: Mon..Tue }
room Small { capacity: 20 }
room Large { capacity: 40 }
teacher Ada, Bob
"""


def part(name, fields="", classes=None, sessions=1):
    body = f"sessions: {sessions}; length: 1h; times: 08:00, 09:00; {fields}".rstrip("; ")
    return f"course K{name} {{ part P{name} {{ {body}; {classes or f'class {name}'} }} }}\n"


CASES = {
    "class A has 50 students, and its largest room, Large, seats 40": (
        part("A", "rooms: Small, Large") + "student S { count: 50; courses: KA }",
        {"capacity", "sectioning"},
    ),
    "part PA has 5 students to place, and 4 places in 2 classes": (
        part("A", classes="class A, B { max: 2 }") + "student S { count: 5; courses: KA }",
        {"sectioning"},
    ),
    "part PA has 2 sessions, but its teachers must give 3 (Ada 2 and Bob 1)": (
        part("A", "teachers: Ada (2), Bob (1)", sessions=2),
        {"service"},
    ),
    "part PA has 3 sessions, but its teachers give at most 2 (Ada 1 and Bob 1)": (
        part("A", "teachers: Ada (1), Bob (1)", sessions=3),
        {"service"},
    ),
    "teacher Ada has 5 sessions (5h) of A and B, and their grids and rules leave only 4h": (
        part("A", "teachers: Ada", sessions=3) + part("B", "teachers: Ada", sessions=2),
        {"service", "grid", "clash"},
    ),
    "teacher Ada has 3 sessions (3h) of A, and their grids and rules leave only 2h": (
        part("A", "teachers: Ada (3), Bob (1)", sessions=4)
        + "rule away: forbidden_period(teacher Ada, from: Tue, to: Tue)",
        {"away", "service", "grid", "order"},
    ),
    "rooms Small and Large have 9 sessions (9h) of A, B and C, and their grids and rules leave only 8h": (
        part("A", "rooms: Small, Large", "class A, B, C", sessions=3),
        {"capacity", "grid", "clash"},
    ),
    "group S-1 has 6 sessions (6h) of A and B, and their grids and rules leave only 4h": (
        part("A", sessions=3) + part("B", sessions=3) + "student S { count: 5; courses: KA, KB }",
        {"grid", "clash"},
    ),
    "a cycle of precedences, by rules": (
        part("A") + part("B") + "rule ab: sequenced(class A, class B)\nrule ba: sequenced(class B, class A)",
        {"ab", "ba"},
    ),
    "A:1 has no start: its grid has 4, and none is left by rule late": (
        part("A") + "rule late: allowed_period(class A, from: 14:00, to: 18:00)",
        {"late", "grid"},
    ),
    "A:5 has no start: it follows 4 sessions": (part("A", sessions=5), {"grid", "order"}),
}


@pytest.mark.parametrize("message", CASES)
def test_check_gives_the_numbers_and_solve_the_conflict(write, message):
    text, rules = CASES[message]
    path = write(HEAD + text)
    found = utpdsl.check(path)
    assert any(message in one.message for one in found), found
    assert {one.severity for one in found} == {"warning"}
    result = utpdsl.solve(path)
    assert (result.status, result.minimal) == ("infeasible", True)
    assert {cause.rule for cause in result.conflict} == rules


@pytest.mark.parametrize(
    "text",
    [
        part("A", "teachers: Ada; rooms: Small", "class A, B", sessions=2),
        "teacher Eve { shared: true }\n" + part("A", "teachers: Eve", "class A, B", sessions=4),
        "room Web { capacity: unlimited }\n" + part("A", "rooms: Web, Small", "class A, B, C", sessions=4),
        part("A", "rooms: Small, Large; rooms_per_session: 1..2") + "student S { count: 60; courses: KA }",
        part("A", "teachers: Ada, Bob") + "rule away: forbidden_period(teacher Ada, from: Mon, to: Tue)",
        part("A") + "prefer late: allowed_period(class A, from: 14:00, to: 18:00)",
    ],
)
def test_what_just_fits_gets_no_warning(write, text):
    assert utpdsl.check(write(HEAD + text)) == []


@pytest.mark.parametrize("name", ["l3.xml", "l1_l2.xml"])
def test_feasible_files_have_no_contradiction(data, name):
    assert not any("no timetable" in one.message for one in utpdsl.check(data / "utp" / name))
