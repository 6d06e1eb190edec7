"""Weighted min-conflicts: places the hardest start first, then keeps re-placing what is in conflict.

Whatever stays in conflict gains weight, until something else gives way to it.
"""

from __future__ import annotations

import random
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from backends.search.functions import Functions
from backends.search.network import ABSENT, Network
from backends.search.rows import Rows
from flattener.core import Origin
from flattener.domain import ZERO

_NOISE = 1e-4
_CANDIDATES = 3
_PATIENCE = 3000


class Move(NamedTuple):
    gain: float
    choice: int
    index: int


class Tie(NamedTuple):
    """Starts that must agree on something, such as their time of the week, with each one's table of it."""

    keys: dict[int, Any]
    checks: frozenset[int]


class MinConflicts:
    def __init__(self, network: Network, seed: int, hint: Mapping[int, int]) -> None:
        self.network, self.tasks = network, network.tasks
        self.random, self.noise = random.Random(seed), np.random.default_rng(abs(seed))
        given = network.indices(dict(hint))
        # Optional tasks start absent, so that a session takes no more rooms than it needs.
        self.indices = [
            given.get(choice, self.random.randrange(len(values)) if len(values) > 2 else 0)
            for choice, values in enumerate(network.values)
        ]
        self.rows, self.functions = Rows(network), Functions(network, self.indices)
        self.started: defaultdict[int, list[int]] = defaultdict(list)
        self.placed: defaultdict[int, list[int]] = defaultdict(list)
        for number, task in enumerate(self.tasks):
            self.started[task.start].append(number)
            self.placed[task.place].append(number)
        self.ties = self.find_ties()
        self.unplaced = {choice for choice in self.started if choice and choice not in given}
        for choice in self.unplaced:
            for number in self.functions.checks_of(choice):
                self.functions.waiting[number] += 1
        self.clashing: set[int] = set()
        self.blame: Counter[Origin] = Counter()
        for choice in [choice for choice in self.started if choice not in self.unplaced]:
            self.put(choice)
        for number in range(len(network.checks)):
            self.functions.review(number)

    def find_ties(self) -> dict[int, Tie]:
        stars: defaultdict[tuple[int, bytes], list[tuple[int, int, Any]]] = defaultdict(list)
        for number, check in enumerate(self.network.checks):
            form = self.network.nodes[check.node].form
            if check.allowed == ZERO and not form.links and len(form.tables) == 2:
                (other, mine), (centre, theirs) = form.tables.items()
                if other in self.started and centre in self.started:
                    stars[centre, (-theirs).tobytes()].append((number, other, mine + form.constant))
        ties: dict[int, Tie] = {}
        for (centre, table), arms in sorted(stars.items(), key=lambda star: len(star[1])):
            keys = {centre: np.frombuffer(table, np.int64), **{other: key for _, other, key in arms}}
            ties.update(dict.fromkeys(keys, Tie(keys, frozenset(number for number, _, _ in arms))))
        return ties

    @property
    def conflicts(self) -> int:
        return len(self.unplaced) + len(self.clashing) + len(self.functions.violated)

    def steps(self) -> Iterator[None]:
        """Works until nothing is in conflict, pausing after each move."""
        for _ in range(20 * len(self.functions.violated) * bool(self.unplaced)):
            if self.functions.violated:
                self.mend(self.random.choice(list(self.functions.violated)))
                yield
        for choice in sorted(self.unplaced, key=self.ease):
            if choice in self.unplaced:
                self.move_tie(self.ties[choice]) if choice in self.ties else self.make(self.best(choice))
                yield
        fewest, since = self.conflicts, 0
        while self.conflicts:
            if self.random.randrange(self.conflicts) < len(self.clashing):
                self.separate(self.random.choice(list(self.clashing)))
            else:
                self.mend(self.random.choice(list(self.functions.violated)))
            fewest, since = (self.conflicts, 0) if self.conflicts < fewest else (fewest, since + 1)
            if since > _PATIENCE:
                self.forget()
                fewest, since = self.conflicts, 0
            yield

    def ease(self, choice: int) -> float:
        tied = self.ties[choice].keys if choice in self.ties else [choice]
        busy = sum(self.tasks[task].length for one in tied for task in self.started[one] if not self.tasks[task].place)
        return len(self.network.values[choice]) / (busy + 1) * self.random.uniform(1, 1.2)

    def forget(self) -> None:
        """Old weights describe conflicts that are long gone."""
        self.functions.weights = [1 + (weight - 1) / 4 for weight in self.functions.weights]
        for task, weight in enumerate(self.rows.weights):
            if weight > 1:
                self.rows.reweigh(task, 1 + (weight - 1) // 4)

    # Conflicts

    def separate(self, number: int) -> None:
        if not (rivals := self.rows.rivals(number)):
            self.clashing.discard(number)
            return
        task = self.tasks[number]
        if not self.improve([task.place, task.start]):
            for one in {number, *rivals}:
                self.rows.reweigh(one, self.rows.weights[one] + 1)
            self.blame[self.network.rows[int(task.rows.max())].origin] += 1

    def mend(self, number: int) -> None:
        check, choices = self.network.checks[number], self.functions.choices_of[number]
        tables, value = self.network.nodes[check.node].form.tables, self.functions.values[check.node]

        def can_help(choice: int) -> bool:
            if choice not in tables or check.allowed.min <= value <= check.allowed.max or len(tables) < len(choices):
                return True
            now = tables[choice][self.indices[choice]]
            return bool(tables[choice].max() > now if value < check.allowed.min else tables[choice].min() < now)

        helpful: list[int] = []
        for choice in self.random.sample(choices, len(choices)):
            if can_help(choice) and (helpful := [*helpful, choice]) and len(helpful) >= _CANDIDATES + len(choices) // 8:
                break
        if not self.improve(helpful):
            self.functions.weights[number] += 1
            self.blame[check.origin] += 1

    def improve(self, choices: Iterable[int]) -> bool:
        """Makes the best move of one of the choices, unless it is worse; says whether it was better."""
        moves = [self.best(choice) for choice in choices if choice]
        if not moves:
            return False
        move = max(moves)
        if move.gain < 2 * _NOISE and move.choice in self.ties and self.random.random() < 0.3:
            self.move_tie(self.ties[move.choice])
        else:
            self.make(move)
        return move.gain > 2 * _NOISE

    # Prices

    def mine(self, choice: int) -> list[int]:
        """The tasks that a choice starts or places, if they have a start."""
        if choice in self.started:
            return self.started[choice]
        return [task for task in self.placed.get(choice, ()) if self.tasks[task].start not in self.unplaced]

    def best(self, choice: int) -> Move:
        was_placed = choice not in self.unplaced
        self.lift(choice)
        prices, now = self.prices(choice)
        if was_placed:
            self.put(choice)
        index = self.cheapest(prices)
        return Move(now - prices[index] + self.random.random() * _NOISE, choice, index)

    def cheapest(self, prices: Any) -> int:
        return int((prices + self.noise.random(len(prices)) * _NOISE).argmin())

    def prices(self, choice: int, ignoring: frozenset[int] = frozenset()) -> tuple[Any, float]:
        """For a choice whose tasks are lifted: the price of each value, and of the way things were."""
        checks = self.functions.checks_of(choice) if choice in self.unplaced else []
        for number in checks:
            self.functions.waiting[number] -= 1
        prices = np.zeros(len(self.network.values[choice])) + self.functions.prices(
            choice, self.measures(choice), ignoring
        )
        for number in checks:
            self.functions.waiting[number] += 1
        if choice not in self.started:
            for task in self.mine(choice):
                prices += self.rows.prices(task, self.tasks[task].rows, self.indices[self.tasks[task].start])[:, 0]
            return prices, prices[self.indices[choice]]
        held: defaultdict[tuple[int, int], list[int]] = defaultdict(list)
        loose: dict[int, Any] = {}
        for number in self.started[choice]:
            task = self.tasks[number]
            if self.is_loose(task.place):
                loose[task.place] = loose.get(task.place, 0) + self.rows.prices(number, task.rows)
            elif (row := task.rows[self.indices[task.place]]) in self.rows.loads:
                prices += self.rows.prices(number, np.array([row]))[0]
            elif row != ABSENT:
                held[task.offset, task.length].append(number)
        for numbers in held.values():
            rows = np.array([self.tasks[n].rows[self.indices[self.tasks[n].place]] for n in numbers])
            prices += self.rows.prices(numbers[0], rows).sum(axis=0)
        now = prices[self.indices[choice]]
        for place, table in loose.items():
            table = table + self.elsewhere(place, choice)
            now += table[self.indices[place], self.indices[choice]]
            prices += table.min(axis=0)
        return prices, now

    def is_loose(self, place: int) -> bool:
        """Whether a place is chosen afresh with each start: it is if nothing else cares which it is."""
        return bool(place) and not self.functions.cone(place)

    def elsewhere(self, place: int, start: int) -> Any:
        """What each value of a place costs its tasks that have another start."""
        prices: Any = 0
        for number in self.mine(place):
            task = self.tasks[number]
            if task.start != start and (at := self.rows.at[number]):
                own = (task.rows == at[0]) * self.rows.weights[number]
                found = self.rows.prices(number, task.rows, self.indices[task.start])
                prices = prices + np.maximum(found - own[:, None], 0)
        return prices

    def measures(self, choice: int, indices: Iterable[int] | None = None) -> dict[int, Any]:
        """The value of the measures that a lifted choice is in, for each of its values or for some."""
        if not self.functions.measured.get(choice):
            return {}
        values, now, by_row = self.network.values, self.indices, defaultdict(list)
        for task in (self.tasks[number] for number in self.mine(choice)):
            if self.network.rows[row := int(task.rows.max())].measure:
                by_row[row].append(task)
        found = {}
        for row, tasks in by_row.items():
            node, changes = self.network.rows[row].node, []
            for index in range(len(values[choice])) if indices is None else indices:
                added = [
                    (int(values[t.start][index if t.start == choice else now[t.start]]) + t.offset, t.length)
                    for t in tasks
                    if t.rows[index if t.place == choice else now[t.place]] != ABSENT
                ]
                changes.append(self.rows.measure_change(row, added))
            found[node] = self.functions.values[node] + np.array(changes)
        return found

    # Moves

    def lift(self, choice: int) -> None:
        if choice in self.unplaced:
            return
        for task in self.mine(choice):
            self.rows.lift(task)
        if with_them := self.measures(choice, [self.indices[choice]]):
            without = {node: 2 * self.functions.values[node] - int(value[0]) for node, value in with_them.items()}
            self.functions.assign(choice, self.indices[choice], without)

    def put(self, choice: int, index: int | None = None) -> None:
        """Puts a lifted choice back where it was, or at another index."""
        index = self.indices[choice] if index is None else index
        if choice in self.unplaced:
            self.unplaced.remove(choice)
            for number in self.functions.checks_of(choice):
                self.functions.waiting[number] -= 1
                self.functions.review(number)
        measures = {node: int(value[0]) for node, value in self.measures(choice, [index]).items()}
        if measures or index != self.indices[choice]:
            self.functions.assign(choice, index, measures)
        for number in self.mine(choice):
            task = self.tasks[number]
            self.rows.put(number, self.indices[task.start], int(task.rows[self.indices[task.place]]))
            if rivals := self.rows.rivals(number):
                self.clashing.update(rivals, [number])

    def make(self, move: Move) -> None:
        self.lift(move.choice)
        self.settle(move.choice, move.index)

    def settle(self, choice: int, index: int) -> None:
        """Puts a lifted choice down, and then finds its tasks better places if they clash."""
        self.put(choice, index)
        for number in self.started.get(choice, ()):
            if (place := self.tasks[number].place) and self.is_loose(place) and self.rows.rivals(number):
                self.lift(place)
                self.put(place, self.cheapest(self.prices(place)[0]))

    def move_tie(self, tie: Tie) -> None:
        """Moves tied starts together, to the key at which their best values cost least in all."""
        for choice in tie.keys:
            self.lift(choice)
        keys = np.unique(next(iter(tie.keys.values())))
        totals, tables = np.zeros(len(keys)), {}
        for choice, table in tie.keys.items():
            prices = tables[choice] = self.prices(choice, tie.checks)[0]
            least, position = np.full(len(keys), 1e6), np.minimum(np.searchsorted(keys, table), len(keys) - 1)
            np.minimum.at(least, position, np.where(keys[position] == table, prices, 1e6))
            totals += least
        key = keys[self.cheapest(totals)]
        for choice, table in sorted(tie.keys.items()):
            # Among equals the earliest leaves most room for those that must follow it.
            prices = self.prices(choice, tie.checks)[0] + (table != key) * 1e6
            self.settle(choice, int(prices.argmin()) if choice in self.unplaced else self.cheapest(prices))
