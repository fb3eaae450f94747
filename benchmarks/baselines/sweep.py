"""PyVRP on each period at several weightings, and the best sums of those.

Every customer gets each period's demand in that period. That suits the paper's instances, whose stores are small.
"""

import warnings

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime

from hpc_irpb import Instance
from hpc_irpb.algorithms.thinning import thinned_front
from hpc_irpb.arrays import Floats
from hpc_irpb.problem.front import select_front

RISK_SHARES = np.linspace(0.02, 0.98, 11)
NEVER, MOST_POINTS = 10**8, 100
PARAMETERS = pyvrp.SolveParams(penalty=pyvrp.PenaltyParams(solutions_between_updates=20, max_penalty=200.0))


def period_point(instance: Instance, period: int, share: float, seconds: float, seed: int) -> Floats | None:
    """The cost and the risk of one period's routes, at one share of risk."""
    loads = np.ceil((100 * instance.demand[period] @ instance.weight).round(6)).astype(np.int64)
    clients = [
        pyvrp.Client(node, [load * delivered], [load * (not delivered)])
        for node, (load, delivered) in enumerate(zip(loads.tolist(), instance.linehaul.tolist(), strict=True), 1)
    ]
    fixed, risk = instance.fixed_cost[period], instance.full_risk[period]
    cost = instance.distance_cost[period, :, None, None] * instance.distance
    per_risk = instance.distance_cost.mean() * instance.distance.mean() / risk.mean()
    out_of_order = np.outer(np.r_[False, ~instance.linehaul], np.r_[False, instance.linehaul])
    arcs = np.where(out_of_order, NEVER, np.rint(10 * ((1 - share) * cost + share * per_risk * risk))).astype(np.int64)
    fleet = [
        pyvrp.VehicleType(1, [int(100 * capacity)], profile=v, fixed_cost=round(10 * (1 - share) * fixed[v]))
        for v, capacity in enumerate(instance.capacity)
    ]
    places = [pyvrp.Location(0, 0)] * (len(clients) + 1)
    data = pyvrp.ProblemData(places, clients, [pyvrp.Depot(0)], fleet, list(arcs), list(0 * arcs))
    with warnings.catch_warnings(action="ignore"):
        best = pyvrp.solve(data, MaxRuntime(seconds), seed, collect_stats=False, params=PARAMETERS).best
    if not best.is_feasible() or best.distance() >= NEVER:
        return None
    point = np.zeros(2)
    for route in best.routes():
        vehicle, path = route.vehicle_type(), [0, *(stop.idx + 1 for stop in route if stop.is_client()), 0]
        driven = vehicle, path[:-1], path[1:]
        point += fixed[vehicle] + cost[driven].sum(), risk[driven].sum()
    return point


def sweep(instance: Instance, seconds: float, seed: int) -> Floats:
    """The front."""
    each, sums = seconds / (instance.periods * len(RISK_SHARES)), np.zeros((1, 2))
    for period in range(instance.periods):
        found = (period_point(instance, period, share, each, seed) for share in RISK_SHARES)
        points = np.reshape([point for point in found if point is not None], (-1, 2))
        sums = (sums[:, None] + points).reshape(-1, 2)
        sums = sums[select_front(sums)]
    return sums[thinned_front(sums, MOST_POINTS)]
