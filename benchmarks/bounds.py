"""How close the lower bounds are to the best known plans, and how many small instances `exact` proves.

python benchmarks/bounds.py FOLDER [--rows dimacs-small fronts ...] [--jobs 1] [--share 1] [--branch]

FOLDER holds public/. A gap is (best known - bound) / best known. A run on a public instance ends when its cuts no
longer help, unless --branch lets it use all of its time, as `bound --seconds` does. The row `valid` gives each instance
of the other public lists 2 s. It exits with 1 if a "must" is missed, or a bound is above a known plan.
"""

import argparse
import csv
import os
import sys
import time
from concurrent.futures import Executor, ProcessPoolExecutor
from dataclasses import dataclass
from importlib.resources import as_file, files
from pathlib import Path
from statistics import mean
from typing import NamedTuple

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before NumPy loads

import hpc_irpb
from hpc_irpb.algorithms.bounds.proving import lower_bounds
from hpc_irpb.cli.columns import print_columns
from hpc_irpb.formats.tables.points import read_points

PUBLIC_LISTS = {"dimacs-small": (30, 5, 2), "dimacs-large": (200, 10, 5)}  # seconds each; must and goal in percent
FRONTS = {"P01": (3, 1), "P02": (6, 2), "P03": (10, 3)}
FRONT_SECONDS = EXACT_SECONDS = 60
VALID_SECONDS = 2
PUBLISHED_DECIMALS = 0.01


class Row(NamedTuple):
    work: str
    time: str
    measured: str
    must: str
    goal: str
    met: bool


@dataclass(frozen=True)
class Bench:
    """The runs. Each is a method, so that another process can make it."""

    folder: Path
    share: float  # of the stated times
    branch: bool

    def listed(self) -> list[dict[str, str]]:
        with (self.folder / "public" / "best_known.csv").open(newline="") as table:
            return [row for row in csv.DictReader(table) if row["benchmark"]]

    def read(self, row: dict[str, str]) -> hpc_irpb.Instance:
        paths = (self.folder / "public" / row["set"]).rglob(f"{row['instance']}.*")
        path = next(path for path in paths if path.suffix != ".sol")
        return hpc_irpb.read(path, **({"rounding": row["rounding"]} if row["rounding"] else {}))

    def gap(self, row: dict[str, str], seconds: float) -> tuple[float, float, bool]:
        """In percent; the seconds taken; and whether the bound is no higher than the best known cost."""
        instance, began, best = self.read(row), time.monotonic(), float(row["best_known"])
        value = lower_bounds(instance, hpc_irpb.Protection(), seconds * self.share, branch=self.branch)[0].value
        gap, taken = 100 * (1 - value / best), time.monotonic() - began
        print(f"{row['instance']}: {value:.2f}, {gap:.2f}% in {taken:.1f} s", file=sys.stderr)
        return gap, taken, value <= best + PUBLISHED_DECIMALS

    def ends(self, name: str) -> tuple[float, float, bool]:
        """The gaps in cost and in risk, and whether no known point is below any bound."""
        proven = hpc_irpb.bound(hpc_irpb.read(name), seconds=FRONT_SECONDS * self.share)
        with as_file(files("hpc_irpb.data") / f"{name}.reference.csv") as path:
            known = read_points(path)
        cost, risk = 100 * (1 - (proven.least_cost(), proven.least_risk()) / known.min(axis=0))
        return cost, risk, all((known @ bound[:2]).min() >= bound.value for bound in proven.bounds)

    def proves(self, row: dict[str, str]) -> bool:
        result = hpc_irpb.solve(self.read(row), "exact", seconds=EXACT_SECONDS * self.share)
        print(f"{row['instance']}: {result.front[:, 0]}, {result.details} in {result.seconds:.1f} s", file=sys.stderr)
        return bool(result.details["proven"]) and result.front[0, 0] <= float(row["best_known"]) + PUBLISHED_DECIMALS


def public_rows(bench: Bench, pool: Executor, name: str) -> list[Row]:
    (seconds, must, goal), listed = PUBLIC_LISTS[name], [row for row in bench.listed() if row["benchmark"] == name]
    gaps, taken, valid = zip(*pool.map(bench.gap, listed, [seconds] * len(listed)), strict=True)
    work, limit = f"{name}: mean gap of {len(listed)}", f"{seconds} s, {mean(taken):.0f} s used"
    return [Row(work, limit, f"{mean(gaps):.2f}%", f"{must}%", f"{goal}%", mean(gaps) <= must and all(valid))]


def valid_rows(bench: Bench, pool: Executor) -> list[Row]:
    listed = [row for row in bench.listed() if row["benchmark"] not in PUBLIC_LISTS]
    above = sum(not valid for _, _, valid in pool.map(bench.gap, listed, [VALID_SECONDS] * len(listed)))
    work = f"other lists: bounds above the best known, of {len(listed)}"
    return [Row(work, f"{VALID_SECONDS} s", str(above), "0", "", not above)]


def front_rows(bench: Bench, pool: Executor) -> list[Row]:
    return [
        Row(f"{name}: gap in {end}", f"{FRONT_SECONDS} s", f"{gap:.2f}%", f"{must}%", f"{goal}%", gap <= must and valid)
        for (name, (must, goal)), (*gaps, valid) in zip(FRONTS.items(), pool.map(bench.ends, FRONTS), strict=True)
        for end, gap in zip(("cost", "risk"), gaps, strict=True)
    ]


def exact_rows(bench: Bench, pool: Executor) -> list[Row]:
    listed = [(row, bench.read(row)) for row in bench.listed() if row["benchmark"] == "dimacs-small"]
    small = [row for row, instance in listed if instance.periods == 3 and len(instance.customers) <= 15]
    proven = sum(pool.map(bench.proves, small))
    work, measured = "dimacs-small, 3 periods, up to 15 customers: exact proves", f"{proven} of {len(small)}"
    return [Row(work, f"{EXACT_SECONDS} s", measured, "half", "all", 2 * proven >= len(small))]


def main() -> int:
    others = {"fronts": front_rows, "exact": exact_rows, "valid": valid_rows}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--rows", nargs="+", choices=[*PUBLIC_LISTS, *others], default=[*PUBLIC_LISTS, *others])
    parser.add_argument("--jobs", type=int, default=1, help="runs at a time, each on a core of its own")
    parser.add_argument("--share", type=float, default=1.0, help="of the stated times, for a quick look")
    parser.add_argument("--branch", action="store_true", help="use the time that the cuts leave")
    arguments = parser.parse_args()
    bench, rows = Bench(arguments.folder.resolve(), arguments.share, arguments.branch), []
    with ProcessPoolExecutor(arguments.jobs) as pool:
        for name in arguments.rows:
            rows += others[name](bench, pool) if name in others else public_rows(bench, pool, name)
    header = ("work", "time each", "measured", "must", "goal", "")
    print_columns(header, [(*row[:-1], "" if row.met else "MISSED") for row in rows], text=[0])
    return int(not all(row.met for row in rows))


if __name__ == "__main__":
    sys.exit(main())
