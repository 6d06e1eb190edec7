from textwrap import dedent

import pytest

import utpdsl


def trace(path, **options):
    steps = []
    result = utpdsl.solve(path, "propagate", trace=True, reduce=False, on_progress=steps.append, **options)
    return result, [step.trace for step in steps if step.trace is not None]


def test_the_trace_tells_each_choice_and_what_follows(utp, write):
    path = write("""\
        var A: set of 1..3
        var B: set of 1..3
        constraint pair: card(A) == 2
        constraint split: partition(1..3, [A, B])
        constraint apart: 1 in A -> 2 in B and 3 in B
    """)
    run = utp("solve", path, "--backend", "propagate", "--trace", "--no-reduce")
    assert run.returncode == 0
    assert run.stderr == dedent("""\
        start
          {} <= A <= {1..3} of size 0..3
          {} <= B <= {1..3} of size 0..3
        pair (line 3): card(A) = 2
        split (line 4): card(B) = 1
        try 1 in A
          split (line 4): 1 out, so {} <= B <= {2, 3} of size 1
          apart (line 5): 2 in, so {2} <= B <= {2, 3} of size 1
          apart (line 5): 3 in, so B = {2, 3} but of size 1
          split (line 4): 2, 3 out, so A = {1} but of size 2
          fail: the size of B (line 2) cannot hold with B = {2, 3} but of size 1
        back: 1 not in A
        pair (line 3): 2, 3 in, so A = {2, 3}
        split (line 4): 1 in and 2, 3 out, so B = {1}
        solution
          A = {2, 3}
          B = {1}
    """)
    assert "try" not in run.stdout


def test_sizes_alone_can_fail(write):
    path = write("var A: set of 1..9\nvar B: set of 1..9\nconstraint A subset B and card(A) > 4 and card(B) < 4")
    result, lines = trace(path)
    assert (result.status, result.stats["choices"]) == ("infeasible", 0)
    assert lines[-2].startswith("fail: ")


def test_the_trace_of_a_timetable_names_rooms_and_sessions(examples):
    result, lines = trace(examples / "toy.utp")
    assert result.status == "optimal"
    assert "  room(AlgoLab1[1]) in {H001, H002}" in lines


def test_the_trace_of_an_optimisation_names_each_target(examples):
    result, lines = trace(examples / "knapsack.utp")
    assert (result.status, result.objective) == ("optimal", 15)
    assert "start again, for at least 16" in lines


def test_a_wide_range_is_halved(write):
    path = write("var x: 0..1000000000\nvar y: 0..1000000000\nconstraint x + 2 * y <= 999999999\nmaximize max(x, y)")
    result = utpdsl.solve(path, "propagate")
    assert (result.status, result.objective) == ("optimal", 999999999)


def test_too_many_elements_are_refused_at_their_place(write):
    with pytest.raises(utpdsl.InputError, match="too many for propagate") as failure:
        utpdsl.solve(write("\nvar S: set of 1..10001"), "propagate")
    assert failure.value.diagnostics[0].span.line == 2
