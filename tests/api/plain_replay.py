"""The oracle of replay: the model's steps in plain Python, for one plan and one scenario."""

import math

import numpy as np

from hpc_irpb.problem.checker.rules import price

TOLERANCE = 1e-6


def plain_replay(instance, plan, protection, demand):
    """The cost, risk, extra trips and their cost, and the set of (period, store) that needed extra trips."""
    stores = instance.stores
    sign = np.where(stores.linehaul, 1.0, -1.0)[:, None]
    moved = np.zeros_like(demand)
    for stop, (period, customer) in enumerate(zip(plan.period[plan.route_of_stop], plan.customer, strict=True)):
        moved[period, customer] += plan.quantities[stop]
        if plan.collected is not None and stores.returns_store[customer] >= 0:
            moved[period, stores.returns_store[customer]] += plan.collected[stop]
    shortfalls = np.zeros_like(demand) if plan.shortfalls is None else plan.shortfalls
    change = moved + shortfalls - protection.planning_demand(stores.demand, stores.deviation)
    planned = stores.initial_stock + sign * change.cumsum(axis=0)

    # The routes and the shortfalls cost what they did in the plan.
    total = np.array([*price(instance, plan, protection), 0, 0])
    total[0] -= _stock_cost(instance, planned, moved, -np.inf)
    stock, history, served_in, stock_outs = stores.initial_stock.copy(), [], np.zeros_like(demand), set()
    for period in range(instance.periods):
        stock += sign * (shortfalls[period] - demand[period])
        if plan.shortfalls is not None:
            stock[~stores.linehaul] = np.maximum(0, stock[~stores.linehaul])
        asked = np.maximum(0, sign * (planned[period] - stock))
        served = served_in[period]
        for route in plan.routes:
            if route.period == period:
                _drive(instance, route, asked, served)
        after = stock + sign * served
        dry = after.min(axis=1) < -TOLERANCE
        full = (after.sum(axis=1) > stores.storage + TOLERANCE) | (after > stores.max_stock + TOLERANCE).any(axis=1)
        for store in np.flatnonzero(np.where(stores.linehaul, dry, full)).tolist():
            total += _extra_trips(instance, period, stores.customer[store], asked[store] - served[store])
            served[store] = asked[store]
            stock_outs.add((period, store))
        stock += sign * served
        history.append(stock.copy())
    total[0] += _stock_cost(instance, np.array(history), served_in, 0)
    return total, stock_outs


def _stock_cost(instance, stock, moved, least_at_depot):
    stores, depot = instance.stores, instance.depot
    missed = np.where(stores.linehaul, 1, -1)[:, None] * (stores.end_stock - stock[-1])
    targets = np.isfinite(stores.end_stock) & np.isfinite(stores.end_cost)
    cost = (stores.holding_cost * stock).sum() + stores.end_cost[targets] @ np.maximum(0, missed[targets])
    if depot:
        left = depot.initial_stock + (depot.production - moved[:, stores.linehaul].sum(axis=1)).cumsum(axis=0)
        cost += (depot.holding_cost * np.maximum(least_at_depot, left)).sum()
    return cost


def _sizes(instance, amounts):
    return np.array([amounts @ instance.weight, amounts @ instance.filled("volume")])


def _capacity(instance, vehicle):
    return np.array([instance.capacity[vehicle], instance.filled("volume_capacity")[vehicle]])


def _drive(instance, route, asked, served):
    room = _capacity(instance, route.vehicle)

    def load(store):
        sizes = zip(_sizes(instance, asked[store]), room, strict=True)
        served[store] = asked[store] * min(
            max(0, left) / size if size > left + TOLERANCE else 1 for size, left in sizes
        )
        room[:] -= _sizes(instance, served[store])

    for customer in route.customers:
        if instance.linehaul[customer]:
            load(customer)
    for customer in route.customers:
        if instance.linehaul[customer]:
            room += _sizes(instance, served[customer])
        for store in np.flatnonzero((instance.stores.customer == customer) & ~instance.stores.linehaul):
            load(store)


def _extra_trips(instance, period, customer, amounts):
    arcs, offers = ([0, customer + 1], [customer + 1, 0]), []
    duration = instance.filled("travel_time")[arcs].sum() + instance.filled("service_time")[customer]
    for vehicle in np.flatnonzero(instance.filled("allowed")[customer]):
        trips = max(1, math.ceil(((_sizes(instance, amounts) - TOLERANCE) / _capacity(instance, vehicle)).max()))
        cost = (
            instance.fixed_cost[period, vehicle]
            + instance.distance_cost[period, vehicle] * instance.distance[arcs].sum()
            + instance.filled("stop_cost")[customer]
            + instance.filled("time_cost")[period, vehicle] * duration
        )
        offers.append(trips * np.array([cost, instance.full_risk[period, vehicle][arcs].sum(), 1, cost]))
    return min(offers, key=lambda offer: offer[0])
