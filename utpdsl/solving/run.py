"""Solves a Model: sections it, lowers and reduces it, calls an engine, and verifies each answer."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from dataclasses import replace

from backends import BACKENDS
from backends.base import Bound, Conflicts, Events, Exhausted, Found, SolverError, Stats, Trace
from flattener.core import Clause, Core, Linear, Origin
from flattener.domain import Domain
from flattener.lower import lower
from flattener.lower.answers import decode, encode
from flattener.model import Model, Selector
from flattener.primitives import least_cost
from flattener.reduce import reduce
from flattener.sectioning import has_choice, sectioned, with_groups
from flattener.solution import Solution
from flattener.verify import Verdict, verify
from utpdsl.result import Result
from utpdsl.solving.request import Progress, Request
from utpdsl.solving.supervisor import Message

_SECTIONINGS = 3
Run = Generator[Message, None, Result]
"""Yields progress and each better result; returns the last."""


def solve_model(model: Model, request: Request, start: Solution | None = None) -> Run:
    """Tries a few sectionings. Only a run that leaves the sectioning to the solver proves anything about them all."""
    if request.options.enumerate or not has_choice(model):
        return (
            yield from _Attempt(model, model if has_choice(model) else sectioned(model) or model, request, start).run()
        )
    result = Result("unknown")
    for seed in range(_SECTIONINGS):
        yield Progress("sectioning")
        kept = start and start.groups and not seed and with_groups(model, start.groups)
        chosen = kept if kept and not kept.ungrouped else sectioned(model, seed) or _sectioned_exactly(model, request)
        if chosen is None:
            break
        result = yield from _Attempt(model, chosen, request, start, provisional=True).run()
        if result.status != "infeasible":
            break
    if result._solution is None:
        return (yield from _Attempt(model, model, request, start, provisional=not _is_exact_when_open(model)).run())
    if result.status == "optimal" and result.objective == 0 and model.goal is None:
        return result
    settled = replace(result, status="solved")
    if result.status != "optimal" or not _is_exact_when_open(model, costs=True) or len(model.ungrouped) > _FEW_STUDENTS:
        note = ("No timetable is better for these groups; other groups might allow one.",) * (
            result.status == "optimal"
        )
        return replace(settled, notes=note, bound=None)
    return (yield from _Attempt(model, model, request, None, best=settled).run())


_FEW_STUDENTS = 100


def _sectioned_exactly(model: Model, request: Request) -> Model | None:
    """Any sectioning that fits the classes, for when filling them in turn does not."""
    parts = {name: replace(part, sessions=0, teachers=()) for name, part in model.parts.items()}
    bare = Model(
        model.span,
        model.horizon,
        model.rooms,
        model.teachers,
        model.courses,
        parts,
        model.classes,
        model.students,
        model.groups,
    )
    core = reduce(lower(bare)).core
    for event in BACKENDS["cpsat"].solve(core, request.options):
        if isinstance(event, Found):
            return with_groups(model, decode(bare, core, event.values).groups or ())
    return None


def _is_exact_when_open(model: Model, costs: bool = False) -> bool:
    """Whether the rules mean the same when each student stands as a group, with every class that they might attend."""

    def filters_by_students(selector: Selector) -> bool:
        inner = [one for within in selector.within for one in within.alternatives]
        return any(
            one.kind == "student" or (one.kind == "group" and not one.names) or filters_by_students(one)
            for one in inner
        )

    return not any(
        filters_by_students(selector) or (costs and rule.weight is not None and selector.kind in ("group", "student"))
        for rule in model.rules
        for selector in rule.selectors
    )


def flatten_model(model: Model, request: Request) -> tuple[Core, dict[str, int | float]]:
    """The Core that a back end gets, and figures on what reduction removed."""
    core = lower(model)
    stats: dict[str, int | float] = {
        "core_variables": len(core.variables) - 1,
        "core_constraints": len(core.constraints),
    }
    if request.reduce:
        core, _, removed = reduce(core)
        stats |= {"reduced_variables": len(core.variables) - 1, "reduced_constraints": len(core.constraints), **removed}
    return core, stats


def solve_core(core: Core, request: Request) -> Events:
    """The events of the chosen back end, or of the portfolio."""
    request = replace(request, options=replace(request.options, deadline=request.deadline))
    if request.backend is not None:
        BACKENDS[request.backend].require(request.options)
    if any(isinstance(k, Clause) and not k.literals for k in core.constraints) and request.reduce:
        return iter([Exhausted()])
    if request.backend is not None:
        return BACKENDS[request.backend].solve(core, request.options)
    from utpdsl.solving.portfolio import solve

    return solve(core, request)


def checked(model: Model, solution: Solution) -> Verdict:
    verdict = verify(model, solution)
    for broken in verdict.broken:
        if broken.hard:
            raise SolverError(f"internal error: the solver's answer breaks {broken.rule}: {broken.message}")
    return verdict


class _Attempt:
    """Solves `chosen`, which is the model with a sectioning or without. A `provisional` proof is not announced."""

    def __init__(
        self,
        model: Model,
        chosen: Model,
        request: Request,
        start: Solution | None,
        provisional: bool = False,
        best: Result | None = None,
    ) -> None:
        self.model, self.chosen, self.request, self.start = model, chosen, request, start
        self.provisional = provisional
        self.result = best or Result("unknown", _all=() if request.options.enumerate else None)
        self.count = 0

    def run(self) -> Run:
        yield Progress("flattening")
        core, stats = flatten_model(self.chosen, self.request)
        request, objective = self.request, core.objective
        self.sign = -1 if objective and objective.negated else 1
        if request.options.enumerate:
            core = replace(core, objective=None)
        elif objective and self.result.objective is not None:
            better = Domain.between(high=self.sign * self.result.objective - objective.constant - 1)
            core = replace(core, constraints=[*core.constraints, Linear(Origin("objective"), objective.terms, better)])
            core = reduce(core).core
        if self.start:
            request = replace(request, options=replace(request.options, hint=encode(self.chosen, core, self.start)))
        self.result = replace(self.result, stats=stats)
        self.progress = Progress("solving", objective=self.result.objective)
        yield self.result
        yield self.progress
        self.floor = least_cost(core) if core.objective else None
        events = solve_core(core, request)
        try:
            for event in events:
                if isinstance(event, Exhausted):
                    return self.proved()
                yield from self.take(core, event)
                if self.result._solution and not core.objective and self.result._all is None:
                    return self.proved() if objective and self.result.objective is not None else self.result
                if (
                    self.result.objective is not None
                    and self.floor is not None
                    and self.sign * self.result.objective <= self.floor
                ):
                    return self.proved()
        finally:
            getattr(events, "close", bool)()
        return self.result

    def take(self, core: Core, event: Found | Bound | Stats | Conflicts | Trace) -> Iterator[Message]:
        match event:
            case Found():
                solution = decode(self.chosen, core, event.values)
                verdict = checked(self.model, solution)
                self.count += 1
                if self.result._all is not None:
                    yield solution
                    return
                if (
                    self.result.objective is None
                    or self.sign * (verdict.objective or 0) < self.sign * self.result.objective
                ):
                    self.result = replace(self.result, status="solved", _solution=solution, _verdict=verdict)
                    self.progress = self.progress._replace(
                        phase="improving", conflicts=None, objective=verdict.objective
                    )
                    yield self.result
            case Bound() if self.floor is not None and event.cost > self.floor:
                self.floor = event.cost
                self.progress = self.progress._replace(bound=self.sign * event.cost)
                self.result = replace(self.result, bound=None if self.provisional else self.progress.bound)
            case Stats():
                self.result = replace(self.result, stats={**self.result.stats, **event.figures})
                yield self.result
            case Conflicts():
                self.progress = self.progress._replace(conflicts=event.left)
            case Trace():
                yield self.progress._replace(trace=event.line)
        yield self.progress

    def proved(self) -> Result:
        if self.result._all is not None:
            return replace(self.result, status="solved" if self.count else "infeasible")
        if self.result._solution is not None:
            exact = (
                self.chosen is not self.model or _is_exact_when_open(self.model, costs=True) or not self.model.ungrouped
            )
            return replace(self.result, status="optimal" if self.model.optimises and exact else "solved", bound=None)
        if self.provisional and self.chosen is self.model:
            return replace(self.result, notes=("No sectioning that was tried leaves a timetable.",))
        return replace(self.result, status="infeasible")
