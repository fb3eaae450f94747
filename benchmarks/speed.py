"""Evaluations a second of NSGA-II and MOICA, beside the paper's NSGA-II on pymoo, and the quality of their fronts.

python benchmarks/speed.py FOLDER [--repeats 9] [--instances P01 P02 P03]

FOLDER holds the baseline, peers/pymoo_nsga2.py, and its instances, cases/P0x.json. Runs are whole, on one core and one
island, with the default parameters: ours include set-up, making the plans and checking them. Times are CPU time. The
contenders take turns for each seed, so that a busy machine slows them alike. It exits with 1 if a "must" is missed.
"""

import argparse
import importlib
import math
import os
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from typing import NamedTuple

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before NumPy loads: idle threads spin, and would count as CPU time

import hpc_irpb
from hpc_irpb.arrays import Floats
from hpc_irpb.cli.columns import print_columns

SPEED_UPS = {"P01": (20, 60), "P02": (10, 30), "P03": (5, 15)}  # over the baseline: must, and goal
MOST_MOICA_RATIO, MOST_BUDGET_RATIO = 3, 2
BASELINE_EVALUATIONS = 50 + 50 * 50
RHOS = (0.2, 0.5, 0.7, 1.0)
GAMMAS = (1.5, 5, 20)

Contender = Callable[[int], tuple[Floats | None, int]]  # from a seed to a front and its evaluations


class Figures(NamedTuple):
    """Medians over the seeds. A run without a feasible plan counts as infinitely bad."""

    microseconds: float  # for each evaluation
    cost: float
    risk: float
    failures: int  # how many runs found no feasible plan


def ours(
    instance: hpc_irpb.Instance, algorithm: str, model: str = "nominal", rho: float = 0, gamma: float = 1
) -> Contender:
    def run(seed: int) -> tuple[Floats, int]:
        result = hpc_irpb.solve(instance, algorithm, model=model, rho=rho, gamma=gamma, seed=seed)
        return result.front, result.evaluations

    return run


def baseline(folder: Path, name: str) -> Contender:
    instance = importlib.import_module("common").Instance(folder / "cases" / f"{name}.json")
    search = partial(importlib.import_module("pymoo_nsga2").nsga2, instance)
    return lambda seed: (search(seed=seed), BASELINE_EVALUATIONS)


def measure(contenders: dict[str, Contender], repeats: int) -> dict[str, Figures]:
    samples: dict[str, list[tuple[float, float, float]]] = {name: [] for name in contenders}
    for seed in range(repeats + 1):
        for name, contender in contenders.items():
            started = time.process_time()
            front, evaluations = contender(seed)
            seconds = time.process_time() - started
            cost, risk = (math.inf, math.inf) if front is None or not len(front) else front.min(axis=0)
            if seed:  # seed 0 pays for the imports
                samples[name].append((1e6 * seconds / evaluations, cost, risk))
    figures = {}
    for name, runs in samples.items():
        times, costs, risks = zip(*runs, strict=True)
        figures[name] = Figures(median(times), median(costs), median(risks), costs.count(math.inf))
    return figures


def contenders_for(folder: Path, name: str) -> dict[str, Contender]:
    instance = hpc_irpb.read(name)
    contenders = {"baseline": baseline(folder, name), **{kind: ours(instance, kind) for kind in ("nsga2", "moica")}}
    contenders |= {f"budget {gamma}": ours(instance, "nsga2", "budget", 0.5, gamma) for gamma in GAMMAS}
    return contenders | {
        f"box {kind} {rho}": ours(instance, kind, "box", rho) for kind in ("nsga2", "moica") for rho in RHOS
    }


def column(name: str, figures: dict[str, Figures]) -> dict[str, tuple[str, bool]]:
    """For each row of the table: this instance's cell, and whether it meets its "must"."""
    base, nsga2, moica = figures["baseline"], figures["nsga2"], figures["moica"]
    (must, goal), speed_up = SPEED_UPS[name], base.microseconds / nsga2.microseconds
    cells = {f"{kind}, µs an evaluation": (f"{figures[kind].microseconds:.2f}", True) for kind in list(figures)[:3]}
    cells["nsga2 speed-up (must, goal)"] = f"{speed_up:.1f}× ({must}, {goal})", speed_up >= must
    ratio = moica.microseconds / nsga2.microseconds
    cells[f"moica over nsga2 (at most {MOST_MOICA_RATIO})"] = f"{ratio:.2f}", ratio <= MOST_MOICA_RATIO
    for gamma in GAMMAS:
        ratio = figures[f"budget {gamma}"].microseconds / nsga2.microseconds
        cells[f"budget, Γ = {gamma}, over nominal (at most {MOST_BUDGET_RATIO})"] = (
            f"{ratio:.2f}",
            ratio <= MOST_BUDGET_RATIO,
        )
    for kind, own in (("baseline", base), ("nsga2", nsga2), ("moica", moica)):
        cells[f"{kind}, median best cost"] = f"{own.cost:,.0f}", own.cost <= base.cost
        cells[f"{kind}, median best risk"] = f"{own.risk:.1f}", own.risk <= base.risk
    failures = sum(own.failures for kind, own in figures.items() if kind != "baseline")
    cells["baseline, runs without a plan"] = f"{base.failures}", True
    cells["ours, runs without a plan, at any ρ"] = f"{failures}", not failures
    return cells


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--repeats", type=int, default=9)
    parser.add_argument("--instances", nargs="+", choices=SPEED_UPS, default=list(SPEED_UPS))
    arguments = parser.parse_args()
    if not (arguments.folder / "peers" / "pymoo_nsga2.py").is_file():
        parser.error(f"{arguments.folder} has no peers/pymoo_nsga2.py")
    if arguments.repeats < 1:
        parser.error(f"--repeats is {arguments.repeats}, expected at least 1")
    sys.path.append(str(arguments.folder / "peers"))
    sys.dont_write_bytecode = True  # the folder is not ours
    names = arguments.instances
    columns = [column(name, measure(contenders_for(arguments.folder, name), arguments.repeats)) for name in names]
    rows = [[row, *(cells[row][0] + ("" if cells[row][1] else " MISSED") for cells in columns)] for row in columns[0]]
    print_columns(["", *names], rows, text=[0])
    return int(not all(met for cells in columns for _, met in cells.values()))


if __name__ == "__main__":
    sys.exit(main())
