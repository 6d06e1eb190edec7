"""Optimisation for a back end that has to translate the Core afresh for each question."""

from __future__ import annotations

from collections.abc import Callable, Generator
from dataclasses import replace

from backends.base import Event, Events, Exhausted, Found
from backends.descent import descend
from flattener.affine import linear, summed
from flattener.core import Core, Primitive, Values
from flattener.domain import Domain


def in_rounds(core: Core, decide: Callable[[Core], Events]) -> Events:
    """`decide` settles a Core that has no objective, and gives the values of all its variables."""
    if (objective := core.objective) is None:
        yield from decide(core)
        return

    def solution(*caps: Primitive) -> Generator[Event, None, Values | None]:
        for event in decide(replace(core, objective=None, constraints=[*core.constraints, *caps])):
            if isinstance(event, Found | Exhausted):
                return event.values if isinstance(event, Found) else None
            yield event
        raise AssertionError("a round ends with a solution or a proof")

    def attempt(most: int) -> Generator[Event, None, Values | None]:
        domains = [variable.domain for variable in core.variables]
        return solution(linear(objective.origin, summed(objective.terms), Domain.between(high=most), (), domains))

    first = yield from solution()
    yield from [Exhausted()] if first is None else descend(core, objective, first, attempt)
