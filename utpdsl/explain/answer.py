"""Solves a model and, when there is no solution, explains that or relaxes it."""

from __future__ import annotations

import time
from collections.abc import Iterator
from math import inf

from flattener.model import Model
from flattener.solution import Solution
from utpdsl.explain.checks import findings
from utpdsl.explain.conflict import explain
from utpdsl.explain.facts import Facts
from utpdsl.explain.judge import Judge
from utpdsl.explain.locate import Locator, Site
from utpdsl.explain.relax import Relaxation
from utpdsl.result import Result
from utpdsl.solving.attempt import Run
from utpdsl.solving.request import Request
from utpdsl.solving.run import solve_model

_PATIENCE_FOR_TIMETABLES = 60.0
_PATIENCE_FOR_THE_REST = 5.0
_SCOUT_AFTER = 5.0
_SCOUT_SHARE = 0.3


def answer(model: Model, request: Request, start: Solution | None = None, patience: float | None = None) -> Run:
    """`patience` is the seconds of work that an explanation may take."""
    result = Result("infeasible", _all=() if request.options.enumerate else None)
    if request.backend is not None:
        result = yield from solve_model(model, request, start)
    elif not any(findings(model)):
        result = yield from _scouted(model, request, start)
    if result.status != "infeasible":
        return result
    yield result
    if request.relax:
        return (yield from Relaxation(locator(model, request, inf), request, result).run())
    return (yield from explained(model, request, result, patience))


def explained(model: Model, request: Request, infeasible: Result, patience: float | None = None) -> Run:
    if patience is None:
        patience = _PATIENCE_FOR_TIMETABLES if model.classes else _PATIENCE_FOR_THE_REST
    return (yield from explain(locator(model, request, patience), infeasible)) if patience else infeasible


def locator(model: Model, request: Request, patience: float) -> Locator:
    return Locator(Judge(Facts(model), request.options.seed, patience), (one.classes for one in findings(model)))


def _scouted(model: Model, request: Request, start: Solution | None) -> Run:
    """No engine refutes a large timetable whole, so while none is found some of the time goes to its small places."""
    run, scout = solve_model(model, request, start), _scout(model, request)
    latest, due = Result("unknown"), time.monotonic() + _SCOUT_AFTER
    while True:
        try:
            message = next(run)
        except StopIteration as stop:
            result: Result = stop.value
            return result
        yield message
        latest = message if isinstance(message, Result) else latest
        if isinstance(message, Solution) or latest._solution is not None:
            due = inf
        if (began := time.monotonic()) > due:
            if next(scout, False):
                run.close()
                return Result("infeasible", latest.stats, _all=latest._all)
            due = began + (time.monotonic() - began) / _SCOUT_SHARE


def _scout(model: Model, request: Request) -> Iterator[bool]:
    if model.classes and (places := locator(model, request, inf)).scopes:
        yield from (isinstance(found, Site) for found in places.search())
