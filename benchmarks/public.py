"""The gaps of `hybrid` to the best known costs of the public lists, with PyVRP beside it on the routing lists.

python benchmarks/public.py FOLDER [--rows dimacs-large risk middle windows ...] [--seed 1] [--jobs 1] [--share 1]

The rows `risk` and `middle` are dimacs-large disguised as the whole problem, with the same optimum. Each run has one
core and the default parameters. All rows take about 75 minutes of one core.
"""

import csv
import json
import math
import multiprocessing
import sys
from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial
from pathlib import Path
from statistics import mean
from typing import Any, NamedTuple

from runs import Bench, Row, main, read_content  # isort: skip

import hpc_irpb
from hpc_irpb.formats.json.write_instance import format_instance

MOST_QUICK_STOPS, QUICK, SLOW = 200, 10, 60  # the seconds of a routing list go by the size of each instance
BEHIND_PYVRP = 0.5  # points, at most
PATIENCE = 20  # seconds by which PyVRP may pass its limit. It can hang, and then counts as having no plan
ROUTING = ("capacity", "windows", "windows-large", "fleet", "access", "pickups", "backhaul-windows")


class Target(NamedTuple):
    benchmark: str
    seconds: float | None = None
    must: float | None = None  # the mean gap in percent. The worst may be three times as large
    goal: float | None = None
    disguise: str = ""


TARGETS = {
    "dimacs-small": Target("dimacs-small", 10, 0.5, 0.05),
    "dimacs-large": Target("dimacs-large", 60, 0.1, 0.0),
    "risk": Target("dimacs-large", 60, 1.0, 0.3, "products,fleet,risk"),
    "middle": Target("dimacs-large", 60, 1.5, 0.5, "products,fleet,middle"),
    "vrpb-classic": Target("vrpb-classic", 5, 0.1, 0.0),
    "vrpb-large": Target("vrpb-large", 60, 0.6, 0.3),
    **{name: Target(name) for name in ROUTING},
}


def path_of(bench: Bench, listed: dict[str, str]) -> Path:
    return next((bench.folder / "public" / listed["set"]).glob(f"{listed['instance']}.*"))


def read(bench: Bench, target: Target, listed: dict[str, str]) -> tuple[hpc_irpb.Instance, float]:
    """An instance of the list, and its seconds."""
    if target.disguise:
        content = bench.peer("peers.disguise").disguise(path_of(bench, listed), target.disguise.split(","), bench.seed)
        instance = read_content(content | {"name": f"{listed['instance']} ({target.disguise})"})
    else:
        instance = hpc_irpb.read(path_of(bench, listed), rounding=listed["rounding"] or None)
    return instance, target.seconds or (QUICK if len(instance.customers) <= MOST_QUICK_STOPS else SLOW)


def our_cost(bench: Bench, target: Target, listed: dict[str, str]) -> float:
    front = bench.solve(*read(bench, target, listed))
    return float((front.sum(axis=1) if target.disguise.endswith("middle") else front[:, 0]).min(initial=math.inf))


def pyvrp_cost(bench: Bench, target: Target, listed: dict[str, str]) -> float:
    instance, seconds = read(bench, target, listed)
    with multiprocessing.get_context("fork").Pool(1) as child:
        job = child.apply_async(run_pyvrp, (bench, instance, seconds * bench.share))
        job.wait(seconds * bench.share + PATIENCE)
        cost = (job.get() if job.ready() else None) or math.inf
    print(f"{instance.name}: PyVRP {cost:.2f}", file=sys.stderr, flush=True)
    return cost


def run_pyvrp(bench: Bench, instance: hpc_irpb.Instance, seconds: float) -> float | None:
    content: dict[str, Any] = json.loads("".join(format_instance(instance)))
    if not instance.rules_used and not instance.linehaul.all():
        return bench.peer("peers.pyvrp_vrpb").vrpb(bench.peer("peers.common").Instance(content), seconds, bench.seed)
    for vehicle in content["vehicles"]:
        vehicle |= {key: vehicle[key][0] for key in ("fixed_cost", "distance_cost") if isinstance(vehicle[key], list)}
    return bench.peer("peers.pyvrp_rules").pyvrp_cost({"speed": 1} | content, seconds, bench.seed)


def gaps(name: str, bench: Bench, pool: Executor) -> Callable[[], list[Row]]:
    target = TARGETS[name]
    with (bench.folder / "public" / "best_known.csv").open(newline="") as table:
        listed = [row for row in csv.DictReader(table) if row["benchmark"] == target.benchmark]
    solvers = (our_cost, pyvrp_cost) if name in ROUTING else (our_cost,)
    # Side by side, so that a slow minute hits both.
    jobs = [[pool.submit(solver, bench, target, row) for solver in solvers] for row in listed]

    def rows() -> list[Row]:
        found = [
            [100 * (job.result() / float(row["best_known"]) - 1) for job in pair]
            for pair, row in zip(jobs, listed, strict=True)
        ]
        ours = [pair[0] for pair in found]
        work, measured = f"{name}: mean and worst gap of {len(listed)}", f"{mean(ours):.3f}%, {max(ours):.2f}%"
        if target.must is not None:
            met = mean(ours) <= target.must and max(ours) <= 3 * target.must
            return [Row(work, f"{target.seconds} s", measured, f"{target.must}%", f"{target.goal}%", met=met)]
        solved = [pair for pair in found if math.isfinite(pair[1])]
        theirs = mean(pair[1] for pair in solved) if solved else math.inf
        baseline = f"{theirs:.3f}%" + f" on the {len(solved)} that it solved" * (len(solved) < len(found))
        met = math.isfinite(max(ours)) and (not solved or mean(pair[0] for pair in solved) <= theirs + BEHIND_PYVRP)
        return [Row(work, f"{QUICK} or {SLOW} s", measured, f"PyVRP + {BEHIND_PYVRP}", "PyVRP", baseline, met)]

    return rows


if __name__ == "__main__":
    sys.exit(main(__doc__, {name: partial(gaps, name) for name in TARGETS}))
