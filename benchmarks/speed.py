"""Evaluations a second of NSGA-II and MOICA, beside the paper's NSGA-II on pymoo, and the quality of their fronts.

python benchmarks/speed.py [--against CHECKOUT] [--repeats 21] [--instances P01 P02 P03]

CHECKOUT is another copy of the project, with its kernels built in place, to be measured side by side. Runs are whole,
on one core and one island, with the default parameters: ours include set-up, making the plans and checking them. Times
are CPU time. The contenders take turns for each seed, so that a busy machine slows them alike, and a ratio is the
median over the seeds. It needs the `pymoo` extra, and exits with 1 if a "must" is missed.
"""

import argparse
import functools
import json
import math
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before NumPy loads: idle threads spin, and would count as CPU time

import hpc_irpb

SPEED_UPS = {"P01": (20, 60), "P02": (10, 45), "P03": (5, 25)}  # over the baseline: must, and goal
MOST_MOICA_RATIO, MOST_BUDGET_RATIO = 3, 2
ALGORITHMS = ("nsga2", "moica")
RHOS = (0.2, 0.5, 0.7, 1.0)
GAMMAS = (1.5, 5, 20)


class Run(NamedTuple):
    """A run without a feasible plan has an infinite cost and risk."""

    microseconds: float  # for each evaluation
    cost: float
    risk: float


Contender = Callable[..., Run]  # takes an instance's name, a seed, and the other arguments of `solve`
read = functools.cache(hpc_irpb.read)


def timed(name: str, seed: int, algorithm: str, **protection: Any) -> Run:
    instance = read(name)
    started = time.process_time()
    if algorithm == "baseline":
        from baselines.pymoo_nsga2 import search

        front, evaluations = search(instance, seed)
    else:
        result = hpc_irpb.solve(instance, algorithm, seed=seed, **protection)
        front, evaluations = result.front, result.evaluations
    microseconds = 1e6 * (time.process_time() - started) / evaluations
    return Run(microseconds, *((math.inf, math.inf) if front is None or not len(front) else front.min(axis=0).tolist()))


def serve() -> None:
    """Say which package was imported, then make a run for each line of standard input."""
    print(hpc_irpb.__file__, flush=True)
    for line in sys.stdin:
        print(json.dumps(timed(**json.loads(line))), flush=True)


@contextmanager
def process_of(checkout: Path) -> Iterator[Contender]:
    """Runs in a process that has imported this checkout's package."""
    command, environment = [sys.executable, "-B", __file__, "--serve"], {**os.environ, "PYTHONPATH": str(checkout)}
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=environment
    ) as process:
        requests, answers = process.stdin, process.stdout
        assert requests and answers  # noqa: PT018

        def run(name: str, seed: int, **arguments: object) -> Run:
            print(json.dumps({"name": name, "seed": seed, **arguments}), file=requests, flush=True)
            return Run(*json.loads(answers.readline() or sys.exit(f"{checkout} failed: are its kernels built?")))

        if not Path(answers.readline().strip()).is_relative_to(checkout):
            sys.exit(f"hpc_irpb could not be imported from {checkout}")
        yield run


def measure(name: str, ours: Contender, theirs: Contender | None, repeats: int) -> dict[str, list[Run]]:
    contenders: dict[str, Contender] = {"baseline": functools.partial(timed, algorithm="baseline")}
    for kind in ALGORITHMS:
        contenders[kind] = functools.partial(ours, algorithm=kind)
        contenders |= {f"other {kind}": functools.partial(theirs, algorithm=kind)} if theirs else {}
    for gamma in GAMMAS:
        contenders[f"budget {gamma}"] = functools.partial(contenders["nsga2"], model="budget", rho=0.5, gamma=gamma)
    runs: dict[str, list[Run]] = {kind: [] for kind in contenders}
    for seed in range(repeats + 1):
        # Whoever follows the baseline finds the processor's caches coldest, so the order alternates.
        for kind in list(contenders)[:: (-1) ** seed]:
            run = contenders[kind](name, seed)
            runs[kind] += [run] if seed else []  # seed 0 pays for the imports
    boxes = [{"algorithm": kind, "model": "box", "rho": rho} for kind in ALGORITHMS for rho in RHOS]
    return runs | {"box": [ours(name, seed + 1, **box) for seed in range(repeats) for box in boxes]}


def column(name: str, runs: dict[str, list[Run]]) -> dict[str, tuple[str, bool]]:
    """For each row of the table: this instance's cell, and whether it meets its "must"."""

    def ratio(slow: str, quick: str) -> float:
        return median(one.microseconds / other.microseconds for one, other in zip(runs[slow], runs[quick], strict=True))

    def at_most(value: float, limit: float, style: str = ".2f") -> tuple[str, bool]:
        return format(value, style), value <= limit

    medians = {kind: Run(*map(median, zip(*runs[kind], strict=True))) for kind in ("baseline", *ALGORITHMS)}
    cells = {f"{kind}, µs an evaluation": (f"{run.microseconds:.2f}", True) for kind, run in medians.items()}
    (must, goal), speed_up = SPEED_UPS[name], ratio("baseline", "nsga2")
    cells["nsga2 speed-up (must, goal)"] = f"{speed_up:.1f}× ({must}, {goal})", speed_up >= must
    for kind in ALGORITHMS if "other nsga2" in runs else ():
        same = sum(one[1:] == other[1:] for one, other in zip(runs[kind], runs[f"other {kind}"], strict=True))
        cells[f"{kind} speed-up over the other checkout"] = f"{ratio(f'other {kind}', kind):.2f}×", True
        cells[f"{kind}, seeds with its best cost and risk"] = f"{same} of {len(runs[kind])}", True
    cells[f"moica over nsga2 (at most {MOST_MOICA_RATIO})"] = at_most(ratio("moica", "nsga2"), MOST_MOICA_RATIO)
    for gamma in GAMMAS:
        row = f"budget, Γ = {gamma}, over nominal (at most {MOST_BUDGET_RATIO})"
        cells[row] = at_most(ratio(f"budget {gamma}", "nsga2"), MOST_BUDGET_RATIO)
    for kind, run in medians.items():
        cells[f"{kind}, median best cost"] = at_most(run.cost, medians["baseline"].cost, ",.0f")
        cells[f"{kind}, median best risk"] = at_most(run.risk, medians["baseline"].risk, ".1f")
    failures = {kind: sum(run.cost == math.inf for run in made) for kind, made in runs.items() if "other" not in kind}
    cells["baseline, runs without a plan"] = f"{failures.pop('baseline')}", True
    cells["ours, runs without a plan, at any ρ"] = at_most(sum(failures.values()), 0, "d")
    return cells


def main() -> int:
    from hpc_irpb.cli.columns import print_columns  # the other checkout may not have it

    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--against", type=Path, metavar="CHECKOUT")
    parser.add_argument("--repeats", type=int, default=21)
    parser.add_argument("--instances", nargs="+", choices=SPEED_UPS, default=list(SPEED_UPS))
    arguments = parser.parse_args()
    if arguments.repeats < 1:
        parser.error(f"--repeats is {arguments.repeats}, expected at least 1")
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])
    with ExitStack() as processes:
        ours = processes.enter_context(process_of(Path(hpc_irpb.__file__).parents[1]))
        theirs = arguments.against and processes.enter_context(process_of(arguments.against.resolve()))
        columns = [column(name, measure(name, ours, theirs, arguments.repeats)) for name in arguments.instances]
    rows = [[row, *(cells[row][0] + ("" if cells[row][1] else " MISSED") for cells in columns)] for row in columns[0]]
    print_columns(["", *arguments.instances], rows, text=[0])
    return int(not all(met for cells in columns for _, met in cells.values()))


if __name__ == "__main__":
    if sys.argv[1:] == ["--serve"]:
        serve()
    else:
        sys.exit(main())
