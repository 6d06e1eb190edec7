"""Cost after 60 s on ITC-2007, beside the plain CP-SAT model. Arguments, such as 01 04, choose files."""

import json
import sys

from benchmarks.measure import DATA, UTP, require_data, run, table
from benchmarks.speed import BASELINE

SECONDS = 60
BEST_KNOWN = {"01": 5, "02": 24, "03": 64, "04": 35, "05": 284, "07": 6, "11": 0, "12": 294}


def compared(number):
    file, best = DATA / "itc2007" / f"comp{number}.ectt", BEST_KNOWN[number]
    ours = run([*UTP, "solve", file, "--time-limit", SECONDS, "--json"])
    theirs = run([*BASELINE, file, 0, SECONDS])
    cost, peer = json.loads(ours.output).get("objective", "none"), theirs.output.strip() or "none"
    return f"comp{number}", best, int(1.3 * best + 1), cost, peer, f"{ours.megabytes:.0f}"


def main(numbers=()):
    require_data()
    table(["file", "best known", "1.3 × best + 1", "utp", "baseline", "utp MB"], map(compared, numbers or BEST_KNOWN))


if __name__ == "__main__":
    main(sys.argv[1:])
