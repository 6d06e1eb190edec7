"""A network as flat arrays, for the compiled annealer.

Records point into two pools of integers: `fixed` for lists and tables, and `cells` for all that a move changes, so
that one trail undoes any move. A list is its start and end in `fixed`.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from backends.search.network import Ints, Network, interval_arrays
from flattener.domain import Domain

EXCLUSIVE, CUMULATIVE, USED, IDLE, ISOLATED, UNBROKEN = range(6)
"""The kinds of row."""
_MEASURES = {"used": USED, "idle": IDLE, "isolated": ISOLATED, "unbroken": UNBROKEN}
MOST_MOVED = 24
"""The choices that one move may change."""


def _record(fields: str) -> Any:
    return np.dtype([(name, np.int64) for name in fields.split()])


CHOICE = _record("cell values size is_start tasks measured tasks_end edges edges_end stamp old")
"""Its cell is its index. Tasks up to `measured` are on exclusive rows. An edge is a node and a table."""
TASK = _record("cell start offset length place rows periods load")
"""Its cells are its bucket or -1, its start, the next task in the bucket, and its row."""
ROW = _record("cell kind node first last margin opens closes")
"""Its cells are a bucket for each period: the first task or -1, and the measure. `margin` is also a capacity."""
NODE = _record("cell kind unit base step allowed allowed_end readers readers_end operands operands_end queued")
"""Its cells are its total, its value and by how much it misses. `step` is 0 unless it is a check. A reader is a node
and a factor. The operands of a node that has none are the choices in its form."""
STATE = _record("trail heap dirty moved stamp random period objective best")
HARD = 0
"""The cell that counts what is violated."""


class Packed(NamedTuple):
    choices: Any
    tasks: Any
    rows: Any
    nodes: Any
    state: Any
    fixed: Ints
    cells: Ints
    trail: Ints
    heap: Ints
    dirty: Ints
    moved: Ints


class _Pool:
    def __init__(self) -> None:
        self.chunks: list[Any] = []
        self.size = 0
        self.tables: dict[int, int] = {}

    def add(self, items: Iterable[int] | Ints) -> tuple[int, int]:
        chunk = items if isinstance(items, np.ndarray) else list(items)
        self.chunks.append(chunk)
        self.size += len(chunk)
        return self.size - len(chunk), self.size

    def table(self, table: Ints) -> int:
        if id(table) not in self.tables:
            self.tables[id(table)] = self.add(table)[0]
        return self.tables[id(table)]

    def intervals(self, domain: Domain) -> tuple[int, int]:
        return self.add(np.stack(interval_arrays(domain), axis=1).ravel() if domain else [])


def pack(network: Network, seed: int) -> Packed:
    """With every choice at index 0 and no task put down yet."""
    pool, cells = _Pool(), [0]

    def new_cells(initial: Sequence[int]) -> int:
        cells.extend(initial)
        return len(cells) - len(initial)

    last_start = max((int(network.values[task.start][-1]) + task.offset for task in network.tasks), default=0)
    rows = []
    for row in network.rows:
        cell, m = new_cells([-1, 0] * (last_start // network.period + 1)), row.measure
        if m is None:
            rows.append((cell, CUMULATIVE if row.capacity else EXCLUSIVE, -1, 0, last_start, row.capacity, 0, 0))
        else:
            rows.append((cell, _MEASURES[m.kind], row.node, m.periods.start, m.periods.stop - 1, m.margin, *m.window))
    tasks, tasks_of = [], defaultdict(lambda: ([], []))  # type: ignore[var-annotated]
    periods: dict[tuple[int, int], int] = {}
    for number, (start, offset, length, place, table, load) in enumerate(network.tasks):
        if (shape := (id(network.values[start]), offset)) not in periods:
            periods[shape] = pool.add((network.values[start] + offset) // network.period)[0]
        tasks.append((new_cells([-1, 0, -1, 0]), start, offset, length, place, pool.table(table), periods[shape], load))
        for choice in {start, place}:
            tasks_of[choice][rows[table.max()][1] != EXCLUSIVE].append(number)
    edges: defaultdict[int, list[int]] = defaultdict(list)
    readers: defaultdict[int, list[int]] = defaultdict(list)
    for number, node in enumerate(network.nodes):
        for choice, table in node.form.tables.items():
            edges[choice] += [number, pool.table(table)]
        for source, factor in (*node.form.links.items(), *((operand, 0) for operand in node.operands)):
            readers[source] += [number, factor]
    checks, nodes = {check.node: check for check in network.checks}, []
    for number, node in enumerate(network.nodes):
        check = checks.get(number)
        cell = new_cells([node.form.constant + sum(int(table[0]) for table in node.form.tables.values()), 0, 0])
        lists = (
            *pool.intervals((check or node).allowed),
            *pool.add(readers[number]),
            *pool.add(node.operands or node.form.tables),
        )
        nodes.append((cell, int(node.kind), node.unit, node.base, check.step if check else 0, *lists, 0))
    starts, choices = {task.start for task in network.tasks}, []
    for choice, values in enumerate(network.values):
        exclusive, measured = tasks_of[choice]
        lists = (pool.add(exclusive)[0], *pool.add(measured), *pool.add(edges[choice]))
        choices.append((new_cells([0]), pool.table(values), len(values), choice in starts, *lists, 0, 0))
    state = np.zeros(1, STATE)
    state["random"], state["period"], state["objective"] = (
        seed % 2**31 * 2654435761 + 1,
        network.period,
        nodes[network.objective][0] + 1,
    )
    writes = (
        20 * len(tasks)
        + 2 * sum(map(len, edges.values()))
        + sum(map(len, readers.values()))
        + 6 * len(nodes)
        + len(choices)
    )
    return Packed(
        *(np.array(records, kind) for records, kind in ((choices, CHOICE), (tasks, TASK), (rows, ROW), (nodes, NODE))),
        state=state,
        fixed=np.concatenate([np.asarray(chunk, np.int64) for chunk in pool.chunks]),
        cells=np.array(cells, np.int64),
        trail=np.zeros(4 * writes + 100, np.int64),
        heap=np.zeros(len(nodes) + 1, np.int64),
        dirty=np.zeros(8 * len(tasks) + 2, np.int64),
        moved=np.zeros(MOST_MOVED + 1, np.int64),
    )  # fmt: skip
