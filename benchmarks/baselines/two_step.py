"""A week as planners make it: each day, choose the customers by their stock, and route them with PyVRP.

A customer must have a stop if it would break a stock rule before its next open day, and may have one if it would within
a few days more. A stop fills the store as far as the week needs, and collects all returns. Several policies share the
time, and the cheapest week counts. It knows the rules that `drinks` and `tanks` use, and ignores risk.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pyvrp
from numpy.typing import ArrayLike, NDArray
from pyvrp.stop import MaxRuntime

from hpc_irpb import Instance
from hpc_irpb.arrays import Floats

SCALE, CENTS, NEVER = 1000, 100, 10**9  # PyVRP counts in whole numbers
POLICIES = [(0, 0), (1, 0.5), (2, 0.5), (4, 0.25), (2, 1.5), (4, 1)]  # days of look-ahead, and the prize for them
URGENT_PRIZE = 1000


class Order(NamedTuple):
    customer: int
    delivery: Floats
    pickup: Floats
    prize: float


def whole(values: ArrayLike) -> NDArray[np.int64]:
    return np.ceil(np.asarray(values) * SCALE - 1e-9).astype(np.int64)


def route(instance: Instance, day: int, orders: list[Order], seconds: float, seed: int) -> tuple[list[Order], float]:
    """The orders that are served, and the cost of that."""
    field, customers = instance.filled, [order.customer for order in orders]
    sizes, nodes = np.c_[instance.weight, field("volume")], [0, *(customer + 1 for customer in customers)]
    distance, fleet = instance.distance[np.ix_(nodes, nodes)], np.flatnonzero(~field("unavailable")[day])
    clients = [
        pyvrp.Client(
            node,
            whole(order.delivery @ sizes),
            whole(order.pickup @ sizes),
            whole(field("service_time")[order.customer]),
            *whole(field("window")[day, order.customer]),
            prize=int(order.prize * SCALE * CENTS),
            required=False,
        )
        for node, order in enumerate(orders, 1)
    ]
    types = [
        pyvrp.VehicleType(
            1,
            whole([instance.capacity[vehicle], np.nan_to_num(field("volume_capacity")[vehicle], posinf=0)]),
            fixed_cost=int(instance.fixed_cost[day, vehicle] * SCALE * CENTS),
            tw_early=whole(field("hours")[day, vehicle, 0]),
            tw_late=whole(field("hours")[day, vehicle, 1]),
            shift_duration=whole(field("max_duration")[vehicle]),
            unit_distance_cost=round(instance.distance_cost[day, vehicle] * CENTS),
            unit_duration_cost=round(field("time_cost")[day, vehicle] * CENTS),
            profile=profile,
            reload_depots=[1],
            max_reloads=field("max_routes")[vehicle] - 1,
        )
        for profile, vehicle in enumerate(fleet)
    ]
    roads = ~np.eye(len(nodes), dtype=bool)
    data = pyvrp.ProblemData(
        [pyvrp.Location(0, 0)] * len(nodes),
        clients,
        [pyvrp.Depot(0), pyvrp.Depot(0, service_duration=whole(field("reload_time")[fleet[0]]))],
        types,
        [whole(distance) + NEVER * (roads & np.r_[False, ~field("allowed")[customers, v]]) for v in fleet],
        [whole(distance / instance.speed)] * len(fleet),
    )
    best = pyvrp.solve(data, MaxRuntime(seconds), seed, collect_stats=False).best
    if not best.is_feasible():
        return [], 0.0
    served = [orders[stop.idx] for shift in best.routes() for stop in shift if stop.is_client()]
    return served, (best.distance_cost() + best.duration_cost() + best.fixed_vehicle_cost()) / SCALE / CENTS


class Week:
    """The stock of every store, day after day."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.stores, self.closed = instance, instance.stores, instance.filled("closed")
        self.stock, self.end_stock = self.stores.initial_stock.copy(), np.nan_to_num(self.stores.end_stock)
        self.returns = {customer: store for store, customer in enumerate(self.stores.customer) if store != customer}

    def in_lots(self, units: Floats, rounded: Callable[[Floats], Floats]) -> Floats:
        lot = self.instance.filled("lot")
        return np.maximum(0, np.where(lot > 0, lot * rounded((units / np.where(lot > 0, lot, 1)).round(9)), units))

    def breaks_a_rule(self, customer: int, day: int, days: int) -> bool:
        """Within so many days without a stop."""
        stores, stock, demand = self.stores, self.stock, self.stores.demand[day : day + days]
        breach = np.maximum(0, stores.safety_stock[customer] + demand[:, customer].sum(axis=0) - stock[customer]).sum()
        if store := self.returns.get(customer):
            breach += max(0, stock[store].sum() + demand[:, store].sum() - stores.storage[store])
        return bool(breach > 1e-9)

    def order(self, customer: int, day: int, ahead: int, eagerness: float) -> Order | None:
        stores, stock, demand = self.stores, self.stock, self.stores.demand[day:]
        days = 1 + int(np.r_[self.closed[day + 1 :, customer], False].argmin())
        if self.closed[day, customer] or not self.breaks_a_rule(customer, day, days + ahead):
            return None
        needed = demand[:, customer].sum(axis=0) + np.maximum(self.end_stock, stores.safety_stock)[customer]
        room = stores.max_stock[customer] + demand[0, customer] - stock[customer]
        delivery = np.minimum(self.in_lots(needed - stock[customer], np.ceil), self.in_lots(room, np.floor))
        store = self.returns.get(customer)
        pickup = self.in_lots(stock[store] + demand[0, store], np.floor) if store else 0 * delivery
        prize = eagerness * (10 + self.instance.distance[0, customer + 1] * self.instance.distance_cost[day, 0])
        return Order(customer, delivery, pickup, URGENT_PRIZE if self.breaks_a_rule(customer, day, days) else prize)

    def end_day(self, day: int, served: list[Order]) -> float:
        """The cost of its shortfalls and stock."""
        stores, stock, delivered = self.stores, self.stock, self.stores.linehaul[:, None]
        for order in served:
            stock[order.customer] += order.delivery
            stock[self.returns.get(order.customer, order.customer)] -= order.pickup
        stock += np.where(delivered, -1, 1) * stores.demand[day]
        has_opened = ~self.closed[: day + 1, stores.customer].all(axis=0)[:, None]
        lost = np.maximum(0, has_opened * stores.safety_stock - stock) * delivered
        spilt = stock * np.maximum(0, 1 - stores.storage / np.maximum(stock.sum(axis=1), 1e-9))[:, None] * ~delivered
        stock += lost - spilt
        short = lost + spilt
        return float((short[short > 0] * stores.shortage_cost[short > 0]).sum() + (stock * stores.holding_cost).sum())

    def cost(self, ahead: int, eagerness: float, seconds: float, seed: int) -> float:
        instance, cost = self.instance, 0.0
        for day in range(instance.periods):
            orders = [self.order(customer, day, ahead, eagerness) for customer in range(len(instance.customers))]
            orders = [order for order in orders if order]
            served, driving = route(instance, day, orders, seconds / instance.periods, seed) if orders else ([], 0.0)
            cost += driving + self.end_day(day, served)
        lacking = np.maximum(0, self.end_stock - self.stock) * self.stores.linehaul[:, None]
        return cost + float((lacking * np.nan_to_num(self.stores.end_cost, posinf=0)).sum())


def least_cost(instance: Instance, seconds: float, seed: int) -> float:
    """Of the best policy's week, to within PyVRP's rounding of times."""
    return min(Week(instance).cost(*policy, seconds / len(POLICIES), seed) for policy in POLICIES)
