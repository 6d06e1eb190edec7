"""A real semester of 241 sessions on each main back end, timed as whole processes."""

from __future__ import annotations

import json
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import utpdsl
from benchmarks.measure import DATA, UTP, Run, median, require_data, run, table

L3 = DATA / "utp" / "l3.xml"
SEEDS = (0, 1, 2)
TIME_LIMIT = 30


def _row(name: str, runs: Sequence[Run], answers: Sequence[str]) -> list[str]:
    middle, slowest = median(runs), max(runs)
    figures = [f"{middle.seconds:.1f}", f"{slowest.seconds:.1f}", f"{middle.megabytes:.0f}"]
    return [f"`{name}`", ", ".join(dict.fromkeys(answers)), *figures]


def _solve(*options: str) -> list[str]:
    command = [*UTP, "solve", L3, *options, "--json", "--time-limit", TIME_LIMIT]
    runs = [run([*command, "--seed", seed]) for seed in SEEDS]
    answers = [json.loads(one.output)["status"] if one.output else f"exit {one.code}" for one in runs]
    return _row(" ".join(["utp solve l3.xml", *options]), runs, answers)


def _flatten(source: Path, target: Path) -> list[str]:
    runs = [run([*UTP, "flatten", source, "--backend", "minizinc", "-o", target]) for _ in SEEDS]
    answers = [f"{target.stat().st_size / 1000:,.0f} kB" if one.code == 0 else f"exit {one.code}" for one in runs]
    return _row(f"utp flatten {source.name} --backend minizinc", runs, answers)


def _plain_minizinc(model: Path) -> list[str]:
    runs = [run(["minizinc", "--solver", "gecode", "-r", seed, model], TIME_LIMIT) for seed in SEEDS]
    answers = ["solved" if "----------" in one.output else "unknown" for one in runs]
    return _row(f"minizinc --solver gecode {model.name}", runs, answers)


def _rows(scratch: Path) -> Iterator[list[str]]:
    missing = {backend.name: backend.missing for backend in utpdsl.backends()}
    yield _solve()
    for backend in ("minizinc", "chr", "cnf"):
        yield [backend, str(missing[backend]), "", "", ""] if missing[backend] else _solve("--backend", backend)
    yield _flatten(L3, scratch / "l3.mzn")
    if not missing["minizinc"]:
        yield _plain_minizinc(scratch / "l3.mzn")
    yield _flatten(DATA / "utp" / "l1_l2.xml", scratch / "l1_l2.mzn")


def main() -> None:
    require_data()
    with tempfile.TemporaryDirectory() as scratch:
        table(["command", "answer", "median seconds", "slowest", "peak MB"], _rows(Path(scratch)))


if __name__ == "__main__":
    main()
