"""Golfers and the tournament on cnf, beside MiniZinc on the same model. Arguments: its time limit, then that of cnf."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import utpdsl
from benchmarks.measure import EXAMPLES, UTP, run, table

ROWS = (
    "2-5-4 2-6-4 2-7-4 2-8-5 3-5-4 3-6-4 3-7-4 4-5-4 4-6-5 4-7-4",
    "4-9-4 5-4-3 5-5-4 5-7-4 5-8-3 6-4-3 6-5-3 6-6-3 7-5-3 7-5-5",
)
"""Weeks, groups and size: the instances of the report by Bitho, Deguil, Hermegil and Mathey."""
PLAIN = dict.fromkeys(("fix_first_week", "fix_first_players", "order_groups", "order_weeks"), False)
PEER_SECONDS, CNF_SECONDS = 3.0, 20.0
COLUMNS = ("answer", "clauses", "cnf", "cnf memory", "minizinc")


class Outcome(NamedTuple):
    status: str | None
    clauses: str
    time: str
    memory: str


def solve(example: str, parameters: Mapping[str, int], backend: str, seconds: float) -> Outcome:
    options = [word for name, value in parameters.items() for word in ("-p", f"{name}={value}")]
    options += ["--backend", backend, "--workers", "1", "--time-limit", str(seconds), "--explain", "0", "--json"]
    done = run([*UTP, "solve", EXAMPLES / example, *options], timeout=seconds + 10)
    answer = json.loads(done.output) if done.code in (0, 1, 3) else {}
    clauses = answer.get("stats", {}).get("clauses")
    failure = f"over {seconds:g} s" if done.code in (3, None) else f"failed with code {done.code}"
    return Outcome(
        answer["status"] if done.code in (0, 1) else None,
        "" if clauses is None else f"{clauses:,}",
        f"{done.seconds:.1f} s" if done.code in (0, 1) else failure,
        f"{done.megabytes:.0f} MB",
    )


def compare(example: str, parameters: Mapping[str, int], peer_seconds: float, seconds: float) -> list[str]:
    ours, peer = solve(example, parameters, "cnf", seconds), solve(example, parameters, "minizinc", peer_seconds)
    if ours.status and peer.status and ours.status != peer.status:
        sys.exit(f"cnf and minizinc disagree on {example} with {parameters}")
    return [ours.status or peer.status or "unknown", ours.clauses, ours.time, ours.memory, peer.time]


def golf(row: str) -> dict[str, int]:
    return dict(zip(("weeks", "groups", "size"), map(int, row.split("-")), strict=True))


def sizes() -> Iterator[list[str]]:
    for name, switches in (("with symmetry breaking", {}), ("without", PLAIN)):
        stats = utpdsl.flatten(utpdsl.Problem(EXAMPLES / "golfers.utp", golf("5-8-4") | switches), "cnf").stats
        yield [name, f"{stats['variables']:,}", f"{stats['clauses']:,}"]


def tournaments(peer_seconds: float, seconds: float) -> Iterator[list[str]]:
    """Ever more teams, until neither back end finds a schedule."""
    for teams in range(8, 100, 2):
        row = compare("tournament.utp", {"n": teams}, peer_seconds, seconds)
        yield [str(teams), *row]
        if row[0] == "unknown":
            return


def main(peer_seconds: float = PEER_SECONDS, seconds: float = CNF_SECONDS) -> None:
    rows = " ".join(ROWS).split()
    table(("golfers", *COLUMNS), ([row, *compare("golfers.utp", golf(row), peer_seconds, seconds)] for row in rows))
    table(("golfers 5-8-4", "variables", "clauses"), sizes())
    table(("teams", *COLUMNS), tournaments(peer_seconds, seconds))


if __name__ == "__main__":
    main(*map(float, sys.argv[1:3]))
