"""Improves the best known fronts of the built-in instances, in place, with long runs of `hybrid`.

python benchmarks/reference_fronts.py [--seconds 120] [--seed 1] [--instances P01 P02 P03]
python benchmarks/reference_fronts.py --suite [--seconds 180]

Most of the time goes to a run on risk alone, whose plan the run on both objectives starts from. With --suite, the
suite's twelve instances share the seconds in proportion to their sizes.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np

import hpc_irpb
from hpc_irpb.algorithms.thinning import thinned_front
from hpc_irpb.arrays import Floats
from hpc_irpb.formats.instances import BUILT_IN
from hpc_irpb.formats.tables.points import read_points
from hpc_irpb.study.benchmarks import suite

POINTS = 100
RISK_ALONE = 0.75  # of the time


def front_of(instance: hpc_irpb.Instance, seconds: float, seed: int) -> Floats:
    free = {field: 0 * getattr(instance, field) for field in ("fixed_cost", "distance_cost", "holding_cost")}
    safest = hpc_irpb.solve(replace(instance, **free), seconds=RISK_ALONE * seconds, seed=seed).plans
    return hpc_irpb.solve(instance, seconds=(1 - RISK_ALONE) * seconds, seed=seed, max_plans=300, start=safest).front


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seconds", type=float)
    parser.add_argument("--suite", action="store_true")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--instances", nargs="+", choices=list(BUILT_IN), default=list(BUILT_IN))
    arguments = parser.parse_args()
    if arguments.suite:
        share = (arguments.seconds or 180) / sum(instance.demand.size for instance in suite().values())
        seconds = {instance: share * instance.demand.size for instance in suite().values()}
    else:
        seconds = {hpc_irpb.read(name): arguments.seconds or 120 for name in arguments.instances}
    for instance, limit in seconds.items():
        path = Path(hpc_irpb.__file__).parent / "data" / f"{instance.name}.reference.csv"
        known = read_points(path) if path.exists() else np.empty((0, 2))
        points = np.concatenate([known, front_of(instance, limit, arguments.seed)])
        kept = thinned_front(points, POINTS)
        np.savetxt(path, points[kept], fmt="%.2f", delimiter=",", header="cost,risk", comments="")
        print(f"{instance.name}: {(kept >= len(known)).sum()} of {len(kept)} points are new")


if __name__ == "__main__":
    main()
