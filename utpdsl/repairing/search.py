"""Frees the sessions that break something, and then ever more of their neighbours.

Each neighbourhood is solved exactly twice. With all else held in place, it gives a repair. With all else left out, it
gives a number of changes that no repair can beat. When the two meet, the repair is the best.
"""

from __future__ import annotations

import time
from collections.abc import Collection, Generator, Iterator
from dataclasses import replace
from functools import cached_property
from math import inf

from backends import cpsat
from backends.base import Bound, Exhausted, Found, Options
from flattener.affine import Affine, affine, summed, total
from flattener.builder import Builder
from flattener.core import Core, Objective, Output, Ref, SetOf
from flattener.domain import Domain
from flattener.lower import lower
from flattener.lower.answers import decode, encode
from flattener.model import Model, Session
from flattener.primitives import cost
from flattener.reduce import reduce
from flattener.solution import Solution
from flattener.verify import verify
from utpdsl.explain.facts import Facts
from utpdsl.explain.judge import after, is_refuted
from utpdsl.explain.locate import SMALL
from utpdsl.explain.piece import Piece
from utpdsl.repairing.changes import differences, is_same

_STEP = 2.0
"""Seconds of search for each neighbourhood, on the first round."""
_PATIENCE = 3.0
"""With no time limit, the seconds of work that go to bettering the repair of a large model."""
_PATIENCE_WHEN_SMALL = 30.0
_FEW_PARTS = 4
_LARGEST_COST = 2**40


def bare(model: Model) -> Model:
    """Without the preferences that only cost."""
    return replace(model, rules=tuple(r for r in model.rules if r.weight is None or r in model.seat_rules))


class Search:
    """Every student of the model is in a group. `floor` is a proved bound: infinite if there is no repair."""

    def __init__(self, model: Model, old: Solution, options: Options, unhurried: bool) -> None:
        self.model, self.old, self.options, self.unhurried = model, old, options, unhurried
        self.best: Solution | None = None
        self.cost: float = inf
        self.floor: float = 0
        self.ends = inf
        self.is_small = len(model.sessions) <= SMALL

    @cached_property
    def whole(self) -> Core:
        return reduce(replace(lower(bare(self.model)), objective=None)).core

    def offer(self, solution: Solution) -> None:
        if self.best is None and not self.unhurried:
            self.ends = time.process_time() + (_PATIENCE_WHEN_SMALL if self.is_small else _PATIENCE)
        self.best, self.cost = solution, len(self._changed(solution)) if self.model.classes else self._cells(solution)

    def _changed(self, solution: Solution) -> set[Session]:
        written = self.old.as_written
        return {session for session, new in solution.sessions.items() if not is_same(written.get(session), new)}

    def _cells(self, solution: Solution) -> int:
        old = self.old.values
        return sum(old.get(n, {}).get(i) != value for n, cells in solution.values.items() for i, value in cells.items())

    def run(self) -> Iterator[Solution]:
        """Yields each better repair. It may end with none, if the exact engine finds the model too large."""
        if is_refuted(whole := self.whole):
            self.floor = inf
            return
        facts, seconds = Facts(self.model), _STEP
        while True:
            for free in () if self.is_small else self._neighbourhoods(facts):
                self._bound(facts, free, seconds)
                if self._is_over():
                    return
                yield from self._improve(self._held_but(whole, free), seconds)
                if self._is_over():
                    return
            if not (self.is_small or self.best):
                return
            if (yield from self._improve(whole, inf if self.is_small else seconds)):
                self.floor = self.cost
            if self._is_over():
                return
            seconds *= 3

    def _is_over(self) -> bool:
        return self.floor >= self.cost or time.process_time() > self.ends

    def _at_fault(self, facts: Facts) -> set[Session]:
        model, free = self.model, set()
        values = {
            name: {i: self.old.values.get(name, {}).get(i, Domain() if one.type == "set" else 0) for i in one.cells()}
            for name, one in model.variables.items()
        }
        unplaced = set()
        for broken in verify(bare(model), replace(self.old, groups=(), values=values)).broken:
            if broken.hard:
                free.update(broken.sessions)
                unplaced.add(None if broken.sessions else broken.span[1:])
        for fact in facts.all:
            if fact.kind in ("service", "constraint", "rule") and fact.span[1:] in unplaced:
                free.update(session for name in fact.classes for session in model.sessions_of(name))
        return free | self._changed(self.old)

    def _neighbourhoods(self, facts: Facts) -> Iterator[set[Session]]:
        """The sessions at fault, their classes, those that rules tie to them, and those that compete with them."""
        model = self.model
        free = self._at_fault(facts) | (self._changed(self.best) if self.best else set())
        yield free
        classes = {session.class_ for session in free}
        for kinds in ((), ("rule",), ("rule", "part"), ("teacher",), ("group",), ("rule", "part"), ("room",)):
            for fact in facts.around(classes) if "rule" in kinds else ():
                if len({model.classes[name].part for name in fact.classes}) <= _FEW_PARTS and fact.is_rule:
                    classes.update(fact.classes)
            for kind in (kind for kind in kinds if kind != "rule"):
                owners = {owner for name in classes for owner in facts.selection.owners(kind)[name]}
                classes.update(name for owner in owners for name in facts.selection.classes(kind)[owner])
            wider = {session for name in classes for session in model.sessions_of(name)}
            if len(free) < len(wider) < len(model.sessions):
                yield (free := wider)

    def _held_but(self, core: Core, free: Collection[Session], like: Solution | None = None) -> Core:
        """A variable that a freed session shares with others frees them too."""
        like = like or self.old
        held = encode(self.model, core, replace(like, values={}))
        for output in core.outputs:
            if output.field not in ("", "classes") and Session(output.name, *output.index) in free:
                for var in _variables(output):
                    held.pop(var, None)
        return reduce(core, {var: Domain.only(value) for var, value in held.items()}).core

    def _counting(self, core: Core, below: float = inf) -> Core:
        """The Core with the number of changes as its objective."""
        b = _extending(core)
        count = total(map(b.any_of, differences(b, core, self.model, self.old)))
        if below < inf:
            b.post(b.at_most(count, int(below) - 1))
        return replace(b.core(core), objective=Objective(*count.normal(b.domains)))

    def _solve(self, core: Core, seconds: float, like: Solution) -> Iterator[Found | Bound | Exhausted]:
        if is_refuted(core):
            yield Exhausted()
            return
        options, stop = replace(self.options, hint=encode(self.model, core, like)), after(seconds)
        events = cpsat.solve(core, options, stop=lambda: stop() or time.process_time() > self.ends)
        yield from (event for event in events if isinstance(event, Found | Bound | Exhausted))

    def _bound(self, facts: Facts, free: Collection[Session], seconds: float) -> None:
        piece = Piece(facts.model, facts.around({session.class_ for session in free}))
        core = self._counting(reduce(piece.core()).core)
        found = inf
        for event in [Exhausted()] if piece.is_overloaded() else self._solve(core, seconds / 2, self.old):
            if isinstance(event, Found):
                found = cost(core, event.values)
                if found <= self.floor:
                    return
            else:
                self.floor = max(self.floor, event.cost if isinstance(event, Bound) else found)

    def _improve(self, core: Core, seconds: float) -> Generator[Solution, None, bool]:
        """Returns whether the Core has nothing better."""
        core = self._counting(core, self.cost)
        for event in self._solve(core, seconds, self.old):
            if isinstance(event, Found):
                self.offer(solution := decode(self.model, core, event.values))
                yield solution
                if self.cost <= self.floor:
                    break
            elif isinstance(event, Exhausted):
                return True
        return False

    def polished(self, best: Solution) -> Solution:
        """Changes as little as can be of each changed session; then minds the preferences, or stays near in time."""
        if not (free := self._changed(best)):
            return best
        self.ends = inf
        core = self._held_but(lower(self.model) if self.model.optimises else self.whole, free, best)
        b = _extending(core)
        sessions = differences(b, core, self.model, self.old)
        b.post(b.at_most(total(map(b.any_of, sessions)), len(free)))
        aspects = total(literal for literals in sessions for literal in literals)
        then = summed(core.objective.terms) if core.objective else self._distance(b, core)
        low, high = b.bounds(then)
        ranked = aspects * (high - low + 1) + then if (high - low) * len(free) < _LARGEST_COST else aspects
        core = replace(b.core(core), objective=Objective(*ranked.normal(b.domains)))
        for event in self._solve(core, _STEP / 2, best):
            if isinstance(event, Found):
                best = decode(self.model, core, event.values)
        self.offer(best)
        return best

    def _distance(self, b: Builder, core: Core) -> Affine:
        distance = Affine()
        for name, index, start, field, _ in core.outputs:
            old = self.old.sessions.get(Session(name, *index)) if field == "start" else None
            if old and isinstance(start, Ref) and start.var:
                distance.add(b.extreme([affine(start) - old.start, affine(old.start) - start]))
        return distance


def _extending(core: Core) -> Builder:
    b = Builder(core.variables)
    b.post(*core.constraints)
    return b


def _variables(output: Output) -> list[int]:
    holder = output.value
    return [inside.var for _, inside in holder.members] if isinstance(holder, SetOf) else [holder.var]
