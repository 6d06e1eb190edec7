"""Optimisation for a solver that only answers yes or no."""

from __future__ import annotations

from collections.abc import Callable, Generator

from backends.base import Bound, Event, Events, Exhausted, Found
from flattener.affine import bounds
from flattener.core import Core, Objective, Values
from flattener.primitives import sum_value

Attempt = Callable[[int], Generator[Event, None, Values | None]]
"""Returns the values of a solution in which the objective's terms add up to at most this, if there is one."""


def descend(core: Core, objective: Objective, values: Values, attempt: Attempt) -> Events:
    """Improves a solution by steps that double while they succeed, so that a wide range of costs takes few."""
    floor = bounds(objective.terms, [variable.domain for variable in core.variables])[0]
    best, step = sum_value(objective.terms, values), 1
    yield Found(values)
    while floor < best:
        target = max(floor, best - step)
        better = yield from attempt(target)
        if better is None:
            floor, step = target + 1, max(1, (best - target) // 2)
            yield Bound(floor + objective.constant)
        else:
            best, step = sum_value(objective.terms, better), 2 * step
            yield Found(better)
    yield Exhausted()
