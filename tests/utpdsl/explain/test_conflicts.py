"""Conflicts and --relax, as users meet them."""

import json

import utpdsl


def test_a_conflict_names_its_lines_and_what_to_loosen(utp, examples):
    done = utp("solve", examples / "conflict.utp")
    assert done.returncode == 1
    assert "conflict.utp:25: safety_briefing: The sessions start at the same time: LabA:1 and LabB:1" in done.stdout
    assert "25 | rule safety_briefing: same_slot(part Lab [1])" in done.stdout
    assert "Lab1 (24 seats) or Lab2 (12 seats)" in done.stdout
    assert "try: list another room" in done.stdout
    assert "labs_weekly" not in done.stdout


def test_the_json_of_a_conflict(examples):
    first, *others = utpdsl.solve(examples / "conflict.utp").to_json()["conflict"]
    assert (first["rule"], first["line"], first["classes"]) == ("safety_briefing", 25, ["LabA", "LabB"])
    assert [one["rule"] for one in others] == ["capacity", "capacity", "capacity", "clash"]


def test_only_the_turns_of_a_loop_that_matter_are_named(write):
    text = "var x[1..9]: 1..3\nfor i in 1..8 { constraint rising: x[i] < x[i + 1] or i > 3 }\nconstraint x[9] == 1"
    (cause,) = utpdsl.solve(write(text)).conflict
    assert cause.message == "This must hold for i = 1; i = 2; i = 3, where x is in {1..3}"


def test_a_conflict_that_had_no_time_says_so(examples):
    result = utpdsl.solve(examples / "conflict.utp", explain=1e-9)
    assert (result.status, result.minimal) == ("infeasible", False)
    assert "may not be minimal" in str(result)
    assert utpdsl.solve(examples / "conflict.utp", explain=0).conflict == ()


def test_relax_lists_what_it_breaks_and_verify_agrees(utp, examples, tmp_path):
    done = utp("solve", examples / "conflict.utp", "--relax", "-o", "out.json")
    assert done.returncode == 1
    saved = json.loads((tmp_path / "out.json").read_text())
    assert (saved["status"], [one["rule"] for one in saved["broken"]]) == ("relaxed", ["safety_briefing"])
    (broken,) = utpdsl.verify(examples / "conflict.utp", tmp_path / "out.json").broken
    assert (broken.line, list(map(str, broken.sessions))) == (25, ["LabA:1", "LabB:1"])


def test_relax_keeps_what_it_can_of_a_rule_and_minds_preferences(write, examples):
    text = (examples / "toy.utp").read_text() + "rule late: allowed_period(each class, from: 14:00, to: 18:00)\n"
    result = utpdsl.solve(write(text), relax=True)
    assert [{session.class_ for session in one.sessions} for one in result.broken] == [{"AlgoLec1"}]
    assert (result.status, result.objective) == ("relaxed", 0)


def test_relax_cannot_break_what_is_always_true(write, examples):
    result = utpdsl.solve(write((examples / "conflict.utp").read_text().replace("24", "14")), relax=True)
    assert (result.status, {cause.rule for cause in result.conflict}) == ("infeasible", {"capacity"})


def test_relax_breaks_nothing_when_there_is_a_solution(examples):
    assert utpdsl.solve(examples / "queens.utp", relax=True).status == "solved"


def test_m1(data):
    conflict = utpdsl.solve(data / "utp" / "m1.xml").conflict
    assert [cause.rule for cause in conflict if cause.rule.startswith("rule")] in (["rule_66"], ["rule_67"])
    relaxed = utpdsl.solve(data / "utp" / "m1.xml", relax=True)
    assert {one.rule for one in relaxed.broken} == {"rule_66", "rule_67"}
    assert len(relaxed.conflicts) == 2


def test_a_conflict_is_found_in_a_whole_department(write, examples):
    text = (examples / "department.utp").read_text() + "rule cram: same_slot(all sessions in part @Lecture [1])\n"
    result = utpdsl.solve(write(text))
    assert result.minimal
    assert {cause.rule for cause in result.conflict} <= {"cram", "capacity", "service", "clash"}
