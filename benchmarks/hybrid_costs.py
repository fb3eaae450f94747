"""What `hybrid` costs as instances grow and beside MOICA, and what deciding inventory is worth.

python benchmarks/hybrid_costs.py [--seconds 10]
"""

import argparse
import os
import resource
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from statistics import median

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before NumPy loads

import hpc_irpb
from hpc_irpb.algorithms.hybrid.algorithm import Hybrid
from hpc_irpb.algorithms.quantities import best_quantities
from hpc_irpb.cli.columns import print_columns
from hpc_irpb.problem.front import points_of

CUSTOMERS = (100, 250, 500, 1000)
CUSTOMERS_A_VEHICLE, PERIODS, PRODUCTS, ITERATIONS = 10, 10, 3, 100


def cpu_seconds(instance: hpc_irpb.Instance, algorithm: str, **settings: int) -> float:
    began = time.process_time()
    if not hpc_irpb.solve(instance, algorithm, **settings).plans:
        raise AssertionError(f"{algorithm} found no plan for {instance}")
    return time.process_time() - began


def growth(customers: int) -> tuple[str, ...]:
    """One size, in a process of its own so that the peak memory is its own."""
    size = f"{customers // 2}/{customers // 2}/{PRODUCTS}/{customers // CUSTOMERS_A_VEHICLE}/{PERIODS}"
    hpc_irpb.solve(hpc_irpb.generate("3/3/1/2/2"), iterations=1)
    idle = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    instance = hpc_irpb.generate(size, "timing")
    instance = replace(instance, risk=instance.risk[:1, :1])
    data = instance.demand.nbytes + instance.distance.nbytes + instance.risk.nbytes
    seconds = cpu_seconds(instance, "hybrid", iterations=ITERATIONS)
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - idle
    return size, f"{data / 2**20:.2f}", f"{1000 * seconds / ITERATIONS:.1f}", f"{memory / 2**10:.0f}"


def beside_moica(name: str) -> tuple[str, ...]:
    """Runs as the default study makes them."""
    instance = hpc_irpb.read(name)
    contenders = (("moica", {}), ("hybrid", Hybrid.study_defaults))
    seconds = [[cpu_seconds(instance, a, islands=4, seed=s, **given) for a, given in contenders] for s in range(9)]
    moica, hybrid = map(median, zip(*seconds, strict=True))
    return name, f"{moica:.3f}", f"{hybrid:.3f}", f"{hybrid / moica:.2f}"


def worth_of_inventory(seconds: float) -> list[tuple[str, ...]]:
    """Without stores everyone needs a stop in every period. Those routes then get the real stores' best quantities."""
    instance = hpc_irpb.generate("15/14/10/9/9", "timing")
    storeless = replace(instance, storage=0 * instance.storage, initial_stock=0 * instance.initial_stock)
    daily = [
        best_quantities(instance, hpc_irpb.Protection(), plan)
        for plan in hpc_irpb.solve(storeless, seconds=seconds).plans
    ]
    rows = []
    for label, plans in (("every period", daily), ("decided", hpc_irpb.solve(instance, seconds=seconds).plans)):
        if faults := hpc_irpb.check(instance, plans, hpc_irpb.Protection()):
            raise AssertionError(str(faults[0]))
        points = points_of(plans)
        cheapest, safest = points[points.argmin(axis=0)]
        stops = len(plans[points[:, 0].argmin()].customer)
        rows.append(
            (label, f"{cheapest[0]:,.0f}", f"{cheapest[1]:.1f}", str(stops), f"{safest[0]:,.0f}", f"{safest[1]:.1f}")
        )
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seconds", type=float, default=10, help="for each front of the last table")
    arguments = parser.parse_args()
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        print_columns(("U/W/P/V/T", "data, MB", "an iteration, ms", "memory, MB"), pool.map(growth, CUSTOMERS))
    print()
    print_columns(("a study's run", "MOICA, s", "hybrid, s", "ratio"), map(beside_moica, ("P01", "P02", "P03")))
    print()
    header = ("visits", "cheapest: cost", "risk", "stops", "safest: cost", "risk")
    print_columns(header, worth_of_inventory(arguments.seconds))


if __name__ == "__main__":
    main()
