"""Planning `drinks` again when a truck is lost from period 3, with two periods kept and a price on changes.

The targets: those periods are untouched, 85% of the other trucks' later stops keep their day and truck, and the cost is
within 5% of a longer solve that keeps the two periods alone. Starting from a plan on unchanged data makes it no worse.

python benchmarks/replanning.py [--first 60] [--again 10] [--fresh 60] [--change-cost 20] [--seed 1]
"""

import argparse
import sys
from dataclasses import replace

import cases
import numpy as np

import hpc_irpb
from hpc_irpb import Plan

KEEP = 2
LEAST_SHARE, MOST_GAP = 0.85, 0.05


def later_stops(plan: Plan) -> set[tuple[int, int, int]]:
    """The period, vehicle and customer of each stop after the kept periods."""
    return {(t, vehicle, customer) for t, vehicle, customers, _ in plan.routes if t >= KEEP for customer in customers}


def kept_part(plan: Plan) -> list[tuple[int, int, list[int], list[list[float]]]]:
    """The routes and quantities of the kept periods."""
    routes = [(t, v, list(stops), units.round(6).tolist()) for t, v, stops, units in plan.routes if t < KEEP]
    return sorted(routes, key=lambda route: route[:2])


def cheapest(result: hpc_irpb.Result) -> Plan:
    """The first plan of a front, which must have one."""
    if not result.plans:
        sys.exit(result.message)
    return result.plans[0]


def main() -> int:
    """Lose the truck with the most later stops. Exit with 1 if a target is missed."""
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in (("first", 60.0), ("again", 10.0), ("fresh", 60.0), ("change-cost", 20.0), ("seed", 1)):
        parser.add_argument(f"--{name}", type=type(default), default=default)
    arguments = parser.parse_args()
    instance, seed = cases.stored("drinks"), arguments.seed
    first = cheapest(hpc_irpb.solve(instance, seconds=arguments.first, seed=seed))
    same = cheapest(hpc_irpb.solve(instance, start=first, seconds=arguments.again / 5, seed=seed))

    lost = int(np.bincount([vehicle for _, vehicle, _ in later_stops(first)]).argmax())
    unavailable = instance.filled("unavailable").copy()
    unavailable[KEEP:, lost] = True
    changed, given = replace(instance, unavailable=unavailable), {"start": first, "keep": KEEP, "seed": seed}
    again = cheapest(hpc_irpb.solve(changed, change_cost=arguments.change_cost, seconds=arguments.again, **given))
    fresh = cheapest(hpc_irpb.solve(changed, seconds=arguments.fresh, **given))

    others = {stop for stop in later_stops(first) if stop[1] != lost}
    share, gap = len(others & later_stops(again)) / max(len(others), 1), again.cost / fresh.cost - 1
    verdicts = {
        f"unchanged data: {first.cost:,.2f}, then {same.cost:,.2f}": same.cost <= first.cost + 1e-6,
        f"without {instance.vehicles[lost]}, the first {KEEP} periods are untouched": kept_part(again)
        == kept_part(first),
        f"{share:.1%} of the other trucks' {len(others)} later stops stay": share >= LEAST_SHARE,
        f"{again.cost:,.2f} against {fresh.cost:,.2f} with no change cost: {gap:+.1%}": gap <= MOST_GAP,
    }
    for line, met in verdicts.items():
        print(f"{'met   ' if met else 'MISSED'} {line}")
    return int(not all(verdicts.values()))


if __name__ == "__main__":
    sys.exit(main())
