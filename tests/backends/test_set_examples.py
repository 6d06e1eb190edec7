from itertools import product

import pytest

import utpdsl

SWITCHES = ("fix_first_week", "fix_first_players", "order_groups", "order_weeks")


def golf(path, row, backend="cnf", all_solutions=False, **switches):
    sizes = dict(zip(("weeks", "groups", "size"), map(int, row.split("-")), strict=True))
    return utpdsl.solve(
        utpdsl.Problem(path, sizes | switches), backend, all_solutions=all_solutions, time_limit=120, explain=0
    )


@pytest.mark.parametrize(
    ("row", "status"),
    [
        *((row, "solved") for row in ("2-8-5", "5-5-4", "7-5-3", "1-2-4", "3-3-1", "1-1-3", "4-1-1", "4-3-3")),
        *((row, "infeasible") for row in ("5-4-3", "6-4-3", "7-5-5", "2-2-3", "2-1-2")),
    ],
)
def test_golfers(examples, row, status):
    assert golf(examples / "golfers.utp", row).status == status


def test_any_choice_of_symmetry_breaking_keeps_a_solution(examples):
    for chosen in product((False, True), repeat=len(SWITCHES)):
        assert golf(examples / "golfers.utp", "3-3-3", **dict(zip(SWITCHES, chosen, strict=True))).status == "solved"


@pytest.mark.parametrize("switch", SWITCHES)
def test_each_part_of_the_symmetry_breaking_removes_solutions(examples, switch):
    alone = {name: name == switch for name in SWITCHES}
    assert 0 < len(golf(examples / "golfers.utp", "2-2-2", all_solutions=True, **alone).solutions) < 24


@pytest.mark.parametrize("row", ["3-3-2", "4-3-3", "2-2-3"])
def test_both_golfers_models_have_as_many_solutions(examples, row):
    by_sets = golf(examples / "golfers.utp", row, "propagate", all_solutions=True)
    by_seats = golf(examples / "golfers_seats.utp", row, all_solutions=True)
    assert (by_sets.status, len(by_sets.solutions)) == (by_seats.status, len(by_seats.solutions))


@pytest.mark.parametrize("backend", ["cnf", "propagate"])
def test_the_other_examples(examples, backend):
    (sudoku,) = utpdsl.solve(examples / "sudoku.utp", backend, all_solutions=True).solutions
    assert sudoku["cell"][0] == [5, 3, 4, 6, 7, 8, 9, 1, 2]
    assert len(utpdsl.solve(examples / "queens.utp", backend, all_solutions=True).solutions) == 92
    assert utpdsl.solve(utpdsl.Problem(examples / "tournament.utp", {"n": 6}), backend).status == "solved"
    assert utpdsl.solve(examples / "custom_rule.utp", backend).status == "optimal"
