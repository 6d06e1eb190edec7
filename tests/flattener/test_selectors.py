import json

import pytest

import utpdsl

MODEL = """
timetable { weeks: 4 }
room Hall @Big { capacity: 90 }
room Lab1, Lab2 @Small { capacity: 20 }
teacher Ada @CS; teacher Bo, "Le Cy" @Maths; teacher Idle
course Algo {
  part Lec @Lecture { sessions: 3; length: 1h; times: 08:00; rooms: Hall; teachers: Ada; class L }
  part Lab { sessions: 2; length: 1h; times: 08:00; rooms: @Small; teachers: Ada, Bo; class A, B { max: 1 } }
}
course Logic @Optional {
  part Talk @Lecture { length: 1h; times: 08:00; rooms: Hall; teachers: "Le Cy"; class T }
}
student Una { courses: Algo, Logic }; student Val { courses: Algo }
group G { students: Una; classes: L, A, T }
group H { students: Val; classes: L, B }
"""


@pytest.fixture
def yielded(write):
    """The constraints of a rule: `|` between constraints, and `>` between the lists of one."""

    def yielded(rule):
        constraints = json.loads(utpdsl.flatten(write(f"{MODEL}\n{rule}\n"), "json").text)["constraints"]
        lists = (" > ".join(" ".join(sessions) for sessions in one["sessions"]) for one in constraints)
        return " | ".join(lists).replace(":", "")

    return yielded


@pytest.mark.parametrize(
    ("selector", "expected"),
    [
        ("all sessions", "L1 L2 L3 A1 A2 B1 B2 T1"),
        ("each course", "L1 L2 L3 A1 A2 B1 B2 | T1"),
        ("each part", "L1 L2 L3 | A1 A2 B1 B2 | T1"),
        ("each class", "L1 L2 L3 | A1 A2 | B1 B2 | T1"),
        ("each session in part Lab", "A1 | A2 | B1 | B2"),
        ("each room", "L1 L2 L3 T1 | A1 A2 B1 B2 | A1 A2 B1 B2"),
        ("each teacher", "L1 L2 L3 A1 A2 B1 B2 | A1 A2 B1 B2 | T1"),
        ("each teacher @Maths", "A1 A2 B1 B2 | T1"),
        ("each group", "L1 L2 L3 A1 A2 T1 | L1 L2 L3 B1 B2"),
        ("student Val", "L1 L2 L3 B1 B2"),
        ('teacher "Le Cy"', "T1"),
        ("part @Lecture", "L1 L2 L3 | T1"),
        ("class B | A", "A1 A2 | B1 B2"),
        ("each class in part Lab", "A1 A2 | B1 B2"),
        ("each class not in course @Optional", "L1 L2 L3 | A1 A2 | B1 B2"),
        ("each class in part @Lecture in course Algo", "L1 L2 L3"),
        ("all sessions in group H not in part Lec", "B1 B2"),
        ("all sessions in room @Big", "L1 L2 L3 T1"),
        ("each class [1, 3..8]", "L1 L3 | A1 | B1 | T1"),
        ("each part [last]", "L3 | A2 B2 | T1"),
        ("each class [2..last]", "L2 L3 | A2 | B2"),
        ("class L [last - 1]", "L2"),
        ("all sessions in (part Lec [2] or part Lab [1])", "L2 A1 B1"),
        ("class L not in (part Lec [2])", "L1 L3"),
        ("teacher Idle", ""),
    ],
)
def test_a_selector_yields_its_pairs(yielded, selector, expected):
    assert yielded(f"rule r: no_overlap({selector})") == expected


def test_a_rule_yields_the_product_of_its_selectors(yielded):
    assert yielded("rule r: sequenced(part @Lecture [1], each class in part Lab [1])") == (
        "L1 > A1 | L1 > B1 | T1 > A1 | T1 > B1"
    )


def test_a_preference_is_paid_for_each_entity_even_over_the_same_sessions(yielded):
    assert yielded("rule r: same_week(each group in part Lec)") == "L1 L2 L3"
    assert yielded("prefer r: same_week(each group in part Lec)") == "L1 L2 L3 | L1 L2 L3"


def test_a_rule_that_yields_nothing_is_a_warning(write):
    [warning] = utpdsl.check(write(f"{MODEL}\nrule r: weekly(class T [2])\n"))
    assert (warning.severity, warning.message) == ("warning", "rule r yields no constraint: this selects nothing")
