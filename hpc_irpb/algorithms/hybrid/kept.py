"""The first periods of an earlier plan, which stay as they are, and what they leave to the search."""

from dataclasses import dataclass

import numpy as np

from hpc_irpb.algorithms.interface import Start
from hpc_irpb.arrays import Floats, Ints
from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.protection import Protection
from hpc_irpb.problem.timetable import timetable


@dataclass(frozen=True, eq=False)
class KeptPeriods:
    """Without a start, or with nothing to keep, there are none."""

    count: int
    routes: tuple[Ints, Ints, Ints, Ints]  # periods, vehicles, starts and customers, as a `Plan` has them
    moved: Floats  # [count, store, product]
    shortfalls: Floats  # [count, store, product]
    stock: Floats  # [store, product]: after them
    last_stop: Ints  # [customer]: a period, or -1
    supply: Floats  # [period, product]: all that the depot has had by then, less their deliveries
    cost: float
    risk: float


def kept_periods(instance: Instance, protection: Protection, start: Start | None) -> KeptPeriods:
    """What `start.keep` fixes."""
    stores, count = instance.stores, start.keep if start else 0
    moved, shortfalls = np.zeros((2, count, *stores.initial_stock.shape))
    last_stop = np.full(len(instance.customers), -1, np.int32)
    routes = (np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(1, np.int32), np.zeros(0, np.int32))
    cost = risk = 0.0
    if start and count:
        plan = start.plans[0]
        early, period = plan.period < count, plan.period[plan.route_of_stop]
        stops = period < count
        period, customer = period[stops], plan.customer[stops]
        routes = (plan.period[early], plan.vehicle[early], np.append(0, np.diff(plan.start)[early].cumsum()), customer)
        np.maximum.at(last_stop, customer, period)
        if stops.any():
            moved[period, customer] = plan.quantities[stops]
        if plan.collected is not None:
            second = stores.returns_store[customer]
            moved[period[second >= 0], second[second >= 0]] = plan.collected[stops][second >= 0]
        if plan.shortfalls is not None:
            shortfalls[:] = plan.shortfalls[:count]
        cost, risk = _price_routes(instance, start)
        cost += float((np.where(shortfalls > 0, stores.shortage_cost, 0) * shortfalls).sum())
    demand = protection.planning_demand(stores.demand, stores.deviation)[:count]
    change = np.where(stores.linehaul[:, None], 1, -1) * (moved + shortfalls - demand)
    cost += float(((stores.initial_stock + change.cumsum(axis=0)) * stores.holding_cost).sum())
    supply = np.zeros((instance.periods, len(instance.products)))
    if depot := instance.depot:
        supply[:count] = -moved[:, stores.linehaul].sum(axis=1)
        supply = depot.initial_stock + (supply + depot.production).cumsum(axis=0)
        cost += float((supply[:count] * depot.holding_cost).sum())
    stock = stores.initial_stock + change.sum(axis=0)
    return KeptPeriods(count, routes, moved, shortfalls, stock, last_stop, supply, cost, risk)


def _price_routes(instance: Instance, start: Start) -> tuple[float, float]:
    plan = start.plans[0]
    times = timetable(instance, plan)
    fixed, driven, risk = {}, 0.0, 0.0
    for (period, vehicle, customers, _), shift in zip(plan.routes, times.shift, strict=True):
        if period < start.keep:
            nodes = np.array([-1, *customers, -1]) + 1
            time_cost = instance.filled("time_cost")[period, vehicle] * times.duration[shift]
            fixed[period, vehicle] = instance.fixed_cost[period, vehicle] + time_cost
            driven += instance.distance_cost[period, vehicle] * instance.distance[nodes[:-1], nodes[1:]].sum()
            driven += instance.filled("stop_cost")[customers].sum()
            risk += instance.full_risk[period, vehicle, nodes[:-1], nodes[1:]].sum()
    return float(sum(fixed.values()) + driven), float(risk)
