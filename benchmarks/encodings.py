"""The encodings of pb against cnf and cpsat, on pigeons and on car sequencing. An argument sets the time limit."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import yaml

from benchmarks.measure import DATA, EXAMPLES, UTP, run, table

TARGETS = ("pb --encoding direct", "pb --encoding log", "pb --encoding order", "cnf", "cpsat")
SECONDS = 6.0


def car_instances(path: Path) -> Iterator[tuple[str, dict[str, object]]]:
    """The instances of CSPLib's file, each as the data of cars.utp."""
    for block in path.read_text(encoding="utf-8").split("#")[1:]:
        name, *lines = filter(None, map(str.strip, block.splitlines()))
        _, limit, window, *models = [list(map(int, line.split())) for line in lines]
        demand, needs = [model[1] for model in models], [model[2:] for model in models]
        yield name, {"limit": limit, "window": window, "demand": demand, "needs": needs}


def row(name: str, arguments: Sequence[object], seconds: float) -> Iterator[str]:
    yield name
    for target in TARGETS:
        options = ["--backend", *target.split(), "--workers", 1, "--time-limit", seconds, "--explain", 0, "--json"]
        done = run([*UTP, "solve", *arguments, *options], timeout=seconds + 10)
        if done.code in (0, 1):
            yield f"{json.loads(done.output)['status']}, {done.seconds:.1f} s"
        else:
            yield f"over {seconds:g} s" if done.code in (3, None) else f"failed with code {done.code}"


def rows(seconds: float, folder: Path) -> Iterator[list[str]]:
    # Reduction counts the holes by itself, and would leave the solvers nothing to compare.
    for holes in (8, 30):
        pigeons = [EXAMPLES / "pigeons.utp", "-p", f"holes={holes}", "--no-reduce"]
        yield list(row(f"pigeons, {holes} holes", pigeons, seconds))
    yield list(row("cars.yaml", [EXAMPLES / "cars.utp", "--data", EXAMPLES / "cars.yaml"], seconds))
    if not (DATA / "cars.txt").exists():
        print("cars.txt is absent; UTP_DATA names its folder.", file=sys.stderr)
        return
    for name, instance in car_instances(DATA / "cars.txt"):
        (data := folder / "cars.yaml").write_text(yaml.safe_dump(instance), encoding="utf-8")
        yield list(row(f"cars {name}", [EXAMPLES / "cars.utp", "--data", data], seconds))


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        table(["problem", *TARGETS], rows(float(sys.argv[1]) if sys.argv[1:] else SECONDS, Path(scratch)))
