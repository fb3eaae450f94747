"""Random plans that use every part of a plan, and care for no rule."""

import numpy as np

from hpc_irpb.problem.plan import Plan, Route
from tests.support import Dice


def any_plan(instance, seed):
    """Shifts of up to three routes, listed in any order. Each customer has at most one stop in a period."""
    dice, routes = Dice("any plan", seed), []
    (periods, stores, products), vehicles = instance.stores.demand.shape, len(instance.vehicles)
    for period in range(periods):
        stops = np.array(dice.shuffled(np.flatnonzero(dice.chance(0.8, len(instance.customers)))), int)
        route_of_stop = dice.stream.integers(vehicles * dice.pick(1, 3), len(stops))
        for route in np.unique(route_of_stop).tolist():
            served = stops[route_of_stop == route].tolist()
            routes.append(Route(period, route % vehicles, served, dice.uniform(0, 30, len(served), products)))
    plan = Plan.from_routes(routes := dice.shuffled(routes))
    has_returns = instance.stores.returns_store[plan.customer, None] >= 0
    may_be_short = np.isfinite(instance.stores.shortage_cost) & dice.chance(0.5, periods, stores, products)
    return Plan.from_routes(
        routes,
        collected=dice.uniform(0, 20, *plan.quantities.shape) * has_returns if instance.returns else None,
        shortfalls=dice.uniform(0, 15, periods, stores, products) * may_be_short if may_be_short.any() else None,
    )
