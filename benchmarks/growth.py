"""Time and memory on generated faculties of growing size, as ratios to the smallest."""

import tempfile
from pathlib import Path

from benchmarks.faculty import faculty
from benchmarks.measure import median, table
from benchmarks.plots import plot
from benchmarks.speed import SEEDS, solved

SIZES = (1700, 5000, 17000)


def main():
    with tempfile.TemporaryDirectory() as folder:
        runs = []
        for size in SIZES:
            (file := Path(folder, f"{size}.utp")).write_text(faculty(size), encoding="utf-8")
            runs.append(median(solved(file, seed) for seed in SEEDS))
    times, memories = ([one[column] / runs[0][column] for one in runs] for column in (0, 1))
    rows = zip(SIZES, runs, times, memories, strict=True)
    table(
        ["sessions", "s", "MB", "time ratio", "memory ratio"],
        (
            (f"{size:,}", f"{one.seconds:.1f}", f"{one.megabytes:.0f}", f"{t:.1f}", f"{m:.1f}")
            for size, one, t, m in rows
        ),
    )
    lines = {"time": times, "memory": memories, "in proportion": [size / SIZES[0] for size in SIZES]}
    plot("growth", "sessions", f"ratio to {SIZES[0]:,} sessions", {name: (SIZES, line) for name, line in lines.items()})


if __name__ == "__main__":
    main()
