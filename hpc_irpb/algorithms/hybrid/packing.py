"""Plans as the search kernels pack them (see search/evaluation.pyx), and as routes that Python can change."""

from collections import Counter
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from hpc_irpb.algorithms.hybrid.tables import Tables
from hpc_irpb.arrays import Floats, Ints, NamedArrays
from hpc_irpb.problem.plan import Plan

Routes: TypeAlias = dict[tuple[int, int], list[int]]  # the customers of each period and slot that is used
NO_ROUTES = np.zeros(0)  # packed


def routes_of(packed: Floats, tables: Tables) -> Routes:
    """Without the quantities."""
    routes, place = {}, 0
    while place < len(packed) and packed[place] >= 0:
        end = place + 2 + int(packed[place + 1])
        routes[divmod(int(packed[place]), tables.slots)] = packed[place + 2 : end].astype(int).tolist()
        place = end
    return routes


def quantities_of(packed: Floats) -> Floats:
    """All that follows the routes."""
    counts = _counts(packed)
    return packed[2 * len(counts) + sum(counts) :]


def without_quantities(packed: Floats) -> Floats:
    """Its routes alone, which stand for the least quantities."""
    return packed[: len(packed) - len(quantities_of(packed))]


def stops_in(packed: Floats) -> int:
    """How many there are."""
    return sum(_counts(packed))


def _counts(packed: Floats) -> list[int]:
    counts, place = [], 0
    while place < len(packed) and packed[place] >= 0:
        counts.append(int(packed[place + 1]))
        place += 2 + counts[-1]
    return counts


def packed(routes: Routes, tables: Tables) -> Floats:
    """The routes, less the stops that no quantities could make right, and with their deliveries first if need be."""
    numbers: list[int] = []
    instance, visited = tables.instance, np.zeros_like(tables.can_stop)
    for (period, slot), listed in sorted(routes.items()):
        vehicle, stops = tables.vehicle_of_slot[slot], np.array(list(dict.fromkeys(listed)), int)
        stops = stops[tables.can_stop[period, stops] & tables.allowed[stops, vehicle] & ~visited[period, stops]]
        if len(stops) and tables.available[period, vehicle]:
            if instance.order != "free":
                stops = stops[np.argsort(~instance.linehaul[stops], kind="stable")]
            visited[period, stops] = True
            numbers += [period * tables.slots + slot, len(stops), *stops.tolist()]
    return np.array(numbers, float)


def routes_of_plan(plan: Plan, tables: Tables) -> Routes:
    """A user's plan. Routes that its vehicles cannot drive are left out."""
    routes: Routes = {}
    driven: Counter[tuple[int, int]] = Counter()
    for period, vehicle, customers, _ in plan.routes:
        if len(customers) and driven[period, vehicle] < tables.most_routes[vehicle]:
            routes[period, int(tables.first_slot[vehicle]) + driven[period, vehicle]] = tables.number[
                customers
            ].tolist()
            driven[period, vehicle] += 1
    return routes


def routes_of_first_format(row: Ints, tables: Tables) -> Routes:
    """A plan of a version 1 checkpoint: for each period, each vehicle's customers and then a -1."""
    routes: Routes = {}
    for period, listed in enumerate(row.reshape(tables.instance.periods, -1)):
        vehicles = np.cumsum(listed < 0)[listed >= 0]
        for vehicle, customer in zip(vehicles.tolist(), listed[listed >= 0].tolist(), strict=True):
            routes.setdefault((period, vehicle), []).append(customer)
    return routes


def joined(name: str, points: Floats, plans: Sequence[Floats]) -> NamedArrays:
    """Plans of different lengths with their costs and risks, for a checkpoint or for another island."""
    sizes = np.array([len(plan) for plan in plans], np.int64)
    return {f"{name}_points": points, f"{name}_sizes": sizes, f"{name}_plans": np.concatenate([np.zeros(0), *plans])}


def parted(name: str, arrays: NamedArrays) -> list[tuple[float, float, Floats]]:
    """The inverse of `joined`."""
    plans = np.split(arrays[f"{name}_plans"], arrays[f"{name}_sizes"].cumsum())
    return [(cost, risk, plan) for (cost, risk), plan in zip(arrays[f"{name}_points"].tolist(), plans, strict=False)]
