"""How good the plans of `hybrid` and `exact` are: against exact fronts, best known costs and PyVRP.

python benchmarks/quality.py FOLDER [--rows tiny exact fronts dimacs-small ...] [--seed 1] [--jobs 1] [--share 1]

FOLDER holds cases/, peers/ and public/. Each run has one core and the default parameters, its time is wall time, and
its plans pass the checker. All rows take about 35 minutes of one core. It exits with 1 if a "must" is missed.
"""

import argparse
import csv
import importlib
import json
import math
import os
import sys
import time
from concurrent.futures import Executor, ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from statistics import mean
from types import ModuleType
from typing import NamedTuple

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before NumPy loads

import numpy as np

import hpc_irpb
from hpc_irpb.arrays import Floats
from hpc_irpb.cli.columns import print_columns
from hpc_irpb.formats.json.front import read_front
from hpc_irpb.formats.json.write_instance import format_instance
from hpc_irpb.formats.tables.points import read_points
from hpc_irpb.problem.front import points_of

FRONT_SECONDS = {"P01": 2, "P02": 10, "P03": 30}
PUBLIC_LISTS = {  # seconds for each instance, and the mean gap in percent: must, and goal
    "dimacs-small": (10, 0.5, 0.05),
    "dimacs-large": (60, 2, 0.10),
    "vrpb-classic": (5, 0.1, 0.0),
    "vrpb-large": (60, 1.6, 0.5),
}


class Row(NamedTuple):
    work: str
    time: str
    measured: str
    must: str = ""
    goal: str = ""
    pyvrp: str = ""
    met: bool = True


@dataclass(frozen=True)
class Bench:
    """The runs. Each is a method, so that another process can make it."""

    folder: Path
    seed: int
    share: float  # of the stated times

    def peer(self, name: str) -> ModuleType:
        sys.path.insert(0, str(self.folder))
        return importlib.import_module(f"peers.{name}")

    def solve(self, path: Path, seconds: float, protection: hpc_irpb.Protection | None = None) -> Floats:
        instance, protection = hpc_irpb.read(path), protection or hpc_irpb.Protection()
        began = time.monotonic()
        result = hpc_irpb.solve(instance, **vars(protection), seed=self.seed, seconds=seconds * self.share)
        taken = time.monotonic() - began
        if faults := hpc_irpb.check(instance, result.plans, protection):
            raise AssertionError(f"{path}: {faults[0]}")
        cheapest = result.front[0, 0] if result.plans else math.inf
        print(f"{path.stem}: {len(result.plans)} plans from {cheapest:.2f} in {taken:.2f} s", file=sys.stderr)
        return result.front

    def tiny(self, path: Path, algorithm: str) -> tuple[int, int, bool]:
        """The exact points found, how many there are, and whether the front is the same and proven."""
        instance = hpc_irpb.read(path)
        stated = read_front(path.with_suffix(".front.json"), instance)
        if algorithm == "exact":
            result = hpc_irpb.solve(instance, "exact", **vars(stated.protection))
            front, proven = result.front, bool(result.details["proven"])
        else:
            front, proven = self.solve(path, 2, stated.protection), False
        found = sum(np.isclose(front, point, 1e-6, 1e-6).all(axis=1).any() for point in points_of(stated.plans))
        return int(found), len(stated.plans), proven and found == len(front) == len(stated.plans)

    def sweep(self, path: Path, seconds: float) -> Floats:
        instance = self.peer("common").Instance(path)
        points = self.peer("pyvrp_sweep").sweep(instance, seconds * self.share, seed=self.seed)
        return np.array([point[:2] for point in points])

    def pyvrp_cost(self, path: Path, seconds: float) -> float:
        instance = self.peer("common").Instance(json.loads("".join(format_instance(hpc_irpb.read(path)))))
        return self.peer("pyvrp_vrpb").vrpb(instance, seconds * self.share, self.seed) or math.inf


def tiny_rows(bench: Bench, pool: Executor, algorithm: str) -> list[Row]:
    cases = sorted((bench.folder / "cases").glob("tiny?.json"))
    found, points, proven = map(sum, zip(*pool.map(bench.tiny, cases, [algorithm] * len(cases)), strict=True))
    if algorithm == "exact":
        measured = f"{proven} of {len(cases)}"
        return [Row("tiny: fronts that exact proves", "", measured, "all", met=proven == len(cases))]
    measured = f"{found} of {points}"
    return [Row("tiny: exact points that hybrid finds", "2 s", measured, "95%", "all", met=found >= 0.95 * points)]


def front_rows(bench: Bench, pool: Executor) -> list[Row]:
    ratio = bench.peer("common").hypervolume_ratio
    rows = []
    for name, seconds in FRONT_SECONDS.items():
        path = bench.folder / "cases" / f"{name}.json"
        runs = [(bench.solve, seconds), (bench.sweep, seconds), (bench.solve, seconds / 10)]
        ours, sweep, quick = (job.result() for job in [pool.submit(run, path, limit) for run, limit in runs])
        reference = read_points(path.with_suffix(".reference.csv"))
        to_sweep, to_reference = ratio(ours, sweep), ratio(ours, reference)
        work, limit, theirs = f"{name}: hypervolume ratio to the", f"{seconds} s", f"{ratio(sweep, reference):.3f}"
        rows += [
            Row(f"{work} sweep", limit, f"{to_sweep:.3f}", "1.00", met=to_sweep >= 1),
            Row("  in a tenth of its time", f"{seconds / 10:g} s", f"{ratio(quick, sweep):.3f}", goal="1.00"),
            Row(f"{work} reference", limit, f"{to_reference:.3f}", "0.99", "1.02", theirs, to_reference >= 0.99),
        ]
    return rows


def public_rows(bench: Bench, pool: Executor, name: str) -> list[Row]:
    seconds, must, goal = PUBLIC_LISTS[name]
    with (bench.folder / "public" / "best_known.csv").open(newline="") as table:
        listed = [row for row in csv.DictReader(table) if row["benchmark"] == name]
    paths = [next((bench.folder / "public" / row["set"]).glob(f"{row['instance']}.*")) for row in listed]
    ours, theirs = [], []
    for path in paths:  # side by side, so that a slow minute hits both
        ours.append(pool.submit(bench.solve, path, seconds))
        theirs += [pool.submit(bench.pyvrp_cost, path, seconds)] if name.startswith("vrpb") else []

    def gap(costs: list[float]) -> float:
        return mean(100 * (cost / float(row["best_known"]) - 1) for cost, row in zip(costs, listed, strict=True))

    measured = gap([job.result()[:, 0].min(initial=math.inf) for job in ours])
    peer = f"{gap([job.result() for job in theirs]):.2f}%" if theirs else ""
    work = f"{name}: mean gap of {len(listed)}"
    return [Row(work, f"{seconds} s", f"{measured:.3f}%", f"{must}%", f"{goal:.2f}%", peer, measured <= must)]


def rows_of(name: str, bench: Bench, pool: Executor) -> list[Row]:
    if name in PUBLIC_LISTS:
        return public_rows(bench, pool, name)
    if name == "fronts":
        return front_rows(bench, pool)
    return tiny_rows(bench, pool, "exact" if name == "exact" else "hybrid")


def main() -> int:
    names = ["tiny", "exact", "fronts", *PUBLIC_LISTS]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--rows", nargs="+", choices=names, default=names)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=1, help="runs at a time, each on a core of its own")
    parser.add_argument("--share", type=float, default=1.0, help="of the stated times, for a quick look")
    arguments = parser.parse_args()
    bench = Bench(arguments.folder.resolve(), arguments.seed, arguments.share)
    with ProcessPoolExecutor(arguments.jobs) as pool:
        rows = [row for name in arguments.rows for row in rows_of(name, bench, pool)]
    header = ("work", "time each", "measured", "must", "goal", "PyVRP", "")
    print_columns(header, [(*row[:-1], "" if row.met else "MISSED") for row in rows], text=[0])
    return int(not all(row.met for row in rows))


if __name__ == "__main__":
    sys.exit(main())
