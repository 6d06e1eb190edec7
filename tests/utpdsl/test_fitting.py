"""A solution needs only its sessions: groups that fit them are found."""

import json

import pytest

import utpdsl

CLASSES = 4


@pytest.fixture
def crossed(write):
    """Class n of each part meets at one time, so no student may have the same n twice."""
    numbers = range(1, CLASSES + 1)
    classes = {p: ", ".join(f"{p}{n}" for n in numbers) for p in "ABCD"}
    grid = "length: 1h; times: 01:00, 02:00, 03:00, 04:00"
    parts = "".join(f"part {p} {{ {grid}; class {names} {{ max: 2 }} }}\n" for p, names in classes.items())
    sessions = [{"class": f"{p}{n}", "rank": 1, "week": 1, "day": 1, "slot": 60 * n} for p in "ABCD" for n in numbers]
    return f"timetable {{ days: Mon }}\ncourse K {{ {parts} }}\nstudent S {{ count: 8; courses: K }}\n", sessions


def test_groups_are_fitted_to_the_sessions(write, crossed):
    text, sessions = crossed
    assert utpdsl.verify(write(text), write(json.dumps({"sessions": sessions}), "saved.json")).valid


def test_only_the_true_fault_is_reported(write, crossed):
    text, sessions = crossed
    model = write(text + "rule early: forbidden_period(class A1, to: 02:00)")
    verdict = utpdsl.verify(model, write(json.dumps({"sessions": sessions}), "saved.json"))
    assert [one.rule for one in verdict.broken] == ["early"]


def test_a_clash_that_no_groups_avoid_is_reported(write, crossed):
    text, sessions = crossed
    sessions[1]["slot"] = 60
    verdict = utpdsl.verify(write(text), write(json.dumps({"sessions": sessions}), "saved.json"))
    assert {one.rule for one in verdict.broken} == {"clash"}
