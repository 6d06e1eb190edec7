import json
import os
import re
import subprocess

import pytest

import utpdsl


@pytest.fixture(autouse=True)
def needs_minizinc(need):
    need("minizinc")


@pytest.fixture
def plain(tmp_path):
    """What MiniZinc itself prints for the flattened file."""

    def plain(model, *flags):
        target = tmp_path / f"{model.stem}.mzn"
        utpdsl.flatten(model, "minizinc", output=target)
        command = ["minizinc", "--solver", "gecode", *flags, target.name]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8", timeout=120)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return plain


def test_the_model_speaks_of_the_users_names_and_rules(examples):
    text = utpdsl.flatten(examples / "toy.utp", "minizinc").text
    assert "var {H001, H002}: room_AlgoLab1_1;" in text
    assert "% labs_after_third_lecture (toy.utp:38): class AlgoLec1, class AlgoLab1" in text
    assert 'include "disjunctive.mzn";' in text
    assert re.search(r"var set of .*: Bag;", utpdsl.flatten(examples / "knapsack.utp", "minizinc").text)


def test_plain_minizinc_answers_in_the_users_names(examples, plain):
    printed = plain(examples / "custom_rule.utp")
    assert re.search(r"AlgoLab2\[1\]: start = \d+, room = H002, teacher = Lecturer", printed)
    assert printed.endswith("objective = 0\n----------\n==========\n")


def test_a_model_may_be_called_count_and_lists_each_solution_once(examples, plain, write, utp):
    model = write((examples / "queens.utp").read_text(), "count.utp")
    assert plain(model, "-a").count("----------") == 92
    assert utp("solve", model.name, "--backend", "minizinc").returncode == 0


def test_sets_and_a_maximum(examples, plain):
    result = utpdsl.solve(examples / "knapsack.utp", "minizinc", solver="gecode")
    assert (result.status, result.values) == ("optimal", {"Bag": [2, 3, 4, 5]})
    assert f"Bag = 2..5\nobjective = {result.objective}\n" in plain(examples / "knapsack.utp")


def test_any_text_is_safe_as_a_name(write, plain):
    odd = ['a"; solve satisfy; %', "back\\(1)", "Bât. É", "Bat E", "教室", "101", "_", "*/ x", "mzn_absent_zero"]
    quoted = ", ".join(json.dumps(name, ensure_ascii=False) for name in odd)
    words = ["output", "solve", "show", "objective", "names", "decisions", "domain", "input_order", "diffn", "i", "s"]
    model = write(
        f"room {quoted}\n"
        f'part P {{ course: K; length: 1h; times: 08:00; rooms: {quoted}; rooms_per_session: 8; class "C\\\\" }}\n'
        f'rule "r */ \\"": forbidden_rooms(each class, rooms: "Bat E")\n'
        f"var {', '.join(words)}: 1..11\nconstraint all_different([{', '.join(words)}])\nminimize objective\n"
    )
    printed = plain(model)
    assert "{" + ", ".join(name for name in odd if name != "Bat E") + "}" in printed
    assert all(f"\n{word} = " in printed for word in words)
    assert utpdsl.solve(model, "minizinc").status == "optimal"


def test_a_seed_fixes_the_timetable(examples):
    first, again, other = (utpdsl.solve(examples / "toy.utp", "minizinc", seed=seed).sessions for seed in (1, 1, 2))
    assert first == again != other


def test_a_model_with_nothing_left_to_decide(write):
    assert utpdsl.solve(write("var x: 1..3\nconstraint x > 2"), "minizinc").values == {"x": 3}


@pytest.mark.parametrize(
    "text",
    [
        "var x, y: 0..100000\nconstraint x * y != 7",
        "var S: set of {1, 2000000000}\nconstraint card(S) == 1",
        "var x: 1..3\nmaximize x + 5000000000",
    ],
)
def test_numbers_too_large_for_gecode_are_refused(write, text):
    with pytest.raises(utpdsl.InputError, match="too large for minizinc"):
        utpdsl.solve(write(text), "minizinc")


def test_a_huge_value_that_reduction_settles_is_printed(write, plain):
    model = write(f"var x: {{1, {10**20}}}\nvar S: set of {{{10**20}}}\nconstraint x > 1 and card(S) == 1")
    assert plain(model).startswith(f"x = {10**20}\nS = {{{10**20}}}\n")


def test_a_wide_range_is_halved_toward_the_objective(write, plain):
    model = write("var x, y: 0..100000000\nconstraint x + y <= 70000000\nmaximize x - y")
    assert plain(model, "-a") == "x = 70000000\ny = 0\nobjective = 70000000\n----------\n==========\n"


def test_an_unknown_solver_is_named(examples):
    with pytest.raises(utpdsl.InputError, match="did you mean gecode"):
        utpdsl.solve(examples / "queens.utp", "minizinc", solver="gecod")


def test_a_missing_or_broken_program_exits_4(examples, utp, write, tmp_path):
    def solve():
        return utp("solve", examples / "queens.utp", "-b", "minizinc", env={**os.environ, "PATH": str(tmp_path)})

    missing = solve()
    assert (missing.returncode, "apt install minizinc" in missing.stderr) == (4, True)
    write("#!/bin/sh\nexit 1\n", "minizinc").chmod(0o755)
    broken = solve()
    assert (broken.returncode, "minizinc does not run" in broken.stderr) == (4, True)


def test_a_real_semester(data, plain):
    assert len(utpdsl.solve(data / "utp" / "l3.xml", "minizinc", time_limit=120).sessions) == 241
    assert plain(data / "utp" / "l3.xml").count(": start = ") == 241
