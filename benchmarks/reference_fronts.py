"""Improves the best known fronts of the built-in instances, in place, with a long run of `hybrid` on each.

python benchmarks/reference_fronts.py [--seconds 120] [--seed 1] [--instances P01 P02 P03]
"""

import argparse
from pathlib import Path

import numpy as np

import hpc_irpb
from hpc_irpb.formats.instances import BUILT_IN
from hpc_irpb.formats.tables.points import read_points
from hpc_irpb.problem.front import select_front

POINTS = 100


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seconds", type=float, default=120)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--instances", nargs="+", choices=list(BUILT_IN), default=list(BUILT_IN))
    arguments = parser.parse_args()
    for name in arguments.instances:
        path = Path(hpc_irpb.__file__).parent / "data" / f"{name}.reference.csv"
        known = read_points(path)
        found = hpc_irpb.solve(hpc_irpb.read(name), seconds=arguments.seconds, seed=arguments.seed, max_plans=300).front
        points = np.concatenate([known, found])
        kept = select_front(points, POINTS)
        np.savetxt(path, points[kept], fmt="%.2f", delimiter=",", header="cost,risk", comments="")
        print(f"{name}: {(kept >= len(known)).sum()} of {len(kept)} points are new")


if __name__ == "__main__":
    main()
