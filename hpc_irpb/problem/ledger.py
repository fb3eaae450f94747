"""The accounts of a feasible plan, for people to read: its stock, and where its cost and risk come from."""

import numpy as np

from hpc_irpb.arrays import Floats
from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.plan import Plan
from hpc_irpb.problem.protection import Protection


class Ledger:
    """What a plan of R routes implies. The plan has passed the checker."""

    def __init__(self, instance: Instance, protection: Protection, plan: Plan) -> None:
        self.instance, self.protection, self.plan = instance, protection, plan
        self.routes = sorted(plan.routes, key=lambda route: (route.period, route.vehicle))
        self.visited = np.zeros(instance.demand.shape[:2], dtype=np.bool_)  # [T, n]
        self.moved = np.zeros_like(instance.demand)  # [T, n, P]
        self.length, self.risk, self.fixed_cost, self.distance_cost = np.zeros((4, len(self.routes)))  # each [R]
        self.loads = np.zeros((len(self.routes), 2))  # the weight of each delivery leg and pickup leg
        risk = instance.full_risk
        for index, (period, vehicle, customers, quantities) in enumerate(self.routes):
            self.visited[period, customers], self.moved[period, customers] = True, quantities
            self.loads[index] = np.bincount(~instance.linehaul[list(customers)], quantities @ instance.weight, 2)
            nodes = [0, *(customer + 1 for customer in customers), 0]
            self.length[index] = instance.distance[nodes[:-1], nodes[1:]].sum()
            self.risk[index] = risk[period, vehicle, nodes[:-1], nodes[1:]].sum()
            self.fixed_cost[index] = instance.fixed_cost[period, vehicle]
            self.distance_cost[index] = instance.distance_cost[period, vehicle] * self.length[index]

        self._gain = np.where(instance.linehaul, 1.0, -1.0)[:, None]  # what a stop's quantity does to the stock
        change = self._gain * (self.moved - protection.planning_demand(instance.demand))
        self.stock: Floats = instance.initial_stock + change.cumsum(axis=0)  # [T, n, P], at the end of each period
        self.holding_cost: Floats = (self.stock * instance.holding_cost).sum(axis=(1, 2))  # [T]
        self.depot_stock = np.zeros((instance.periods, len(instance.products)))
        self.depot_holding_cost = np.zeros(instance.periods)
        if depot := instance.depot:
            delivered = self.moved[:, instance.linehaul].sum(axis=1)
            self.depot_stock = depot.initial_stock + (depot.production - delivered).cumsum(axis=0)
            self.depot_holding_cost = self.depot_stock @ depot.holding_cost

    def by_period(self, of_routes: Floats) -> Floats:
        """[T]: the sums of a value that each route has."""
        periods = np.array([route.period for route in self.routes], dtype=np.intp)
        return np.bincount(periods, of_routes, self.instance.periods).astype(np.float64)

    def costs(self) -> dict[str, Floats]:
        """The parts of the cost, each [T]."""
        costs = {"fixed cost": self.by_period(self.fixed_cost), "distance cost": self.by_period(self.distance_cost)}
        costs["holding cost"] = self.holding_cost
        return costs | {"depot holding cost": self.depot_holding_cost} if self.instance.depot else costs

    def expected(self) -> Floats:
        """[T, n, P]: what each stop moves to reach its planned stock, if demand turns out as forecast."""
        stock, expected = np.array(self.instance.initial_stock), np.zeros_like(self.moved)
        for period, demand in enumerate(self.instance.demand):
            stock -= self._gain * demand
            request = np.maximum(self._gain * (self.stock[period] - stock), 0)
            expected[period] = request * self.visited[period, :, None]
            stock += self._gain * expected[period]
        return expected
