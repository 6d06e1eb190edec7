"""Optimisation by a solver that can only find one solution, or say that there is none."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from backends.base import Bound, Events, Exhausted, Found
from flattener.affine import bounds, linear, summed
from flattener.core import Core, Values
from flattener.domain import Domain
from flattener.primitives import cost


def in_rounds(core: Core, decide: Callable[[Core], Events]) -> Events:
    """Asks for a cost that falls ever faster while there are solutions, and more slowly when there are none.

    `decide` solves a Core with no objective, and gives the values of all its variables.
    """
    objective, plain = core.objective, replace(core, objective=None)
    if objective is None:
        yield from decide(core)
        return
    domains = [variable.domain for variable in core.variables]
    floor, most = (end + objective.constant for end in bounds(objective.terms, domains))
    ceiling, step = most, 1
    while floor <= ceiling:
        target = max(ceiling - step + 1, (floor + ceiling) // 2) if ceiling < most else most
        cheap = Domain.between(high=target - objective.constant)
        cap = linear(objective.origin, summed(objective.terms), cheap, (), domains)
        values: Values | None = None
        for event in decide(replace(plain, constraints=[*core.constraints, cap])):
            if isinstance(event, Exhausted):
                floor, step = target + 1, max(1, step // 4)
                break
            yield event
            if isinstance(event, Found):
                values = event.values
                ceiling, step = cost(core, values) - 1, step * 2
                break
        else:
            return
        if values is None and floor <= ceiling:
            yield Bound(floor)
    yield Exhausted()
