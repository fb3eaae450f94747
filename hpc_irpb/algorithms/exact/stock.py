"""The MILP's rules on stock and loads, and the margins of `budget`. They know routes only by who serves whom."""

import numpy as np

from hpc_irpb.algorithms.exact.program import Program, Term
from hpc_irpb.algorithms.highs import Indices
from hpc_irpb.arrays import Floats
from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.margins import beta
from hpc_irpb.problem.protection import Protection

_LONGEST_CUT = 6  # periods. Longer cuts are many and add little


class StockModel:
    """Adds its variables and constraints to a program.

    `drive` [T, V] says which vehicles have a route, `serve` [T, V, n] where they stop, and `visit` [T, n] who has
    a stop.
    """

    def __init__(self, program: Program, instance: Instance, protection: Protection) -> None:
        self.program, self.instance, self.protection = program, instance, protection
        self.demand = protection.planning_demand(instance.demand)
        self.linehauls, self.backhauls = np.flatnonzero(instance.linehaul), np.flatnonzero(~instance.linehaul)
        periods, n, products = self.demand.shape
        fleet = (periods, len(instance.vehicles))
        self.serve = program.variables("serve", (*fleet, n), upper=1, integer=True)
        self.visit = program.variables("visit", (periods, n), upper=1, integer=True)
        self.drive = program.variables("drive", fleet, cost=instance.fixed_cost, upper=1, integer=True)
        self.quantity = program.variables("quantity", (*fleet, n, products))
        self.stock = program.variables("stock", (periods, n, products), cost=instance.holding_cost)
        program.constrain("one_stop", (periods, n), [(self.serve.swapaxes(1, 2), 1), (self.visit, -1)], 0, 0)
        self._balance()
        self._limit_storage()
        most_moved = self._limit_quantities()
        self._limit_loads(most_moved)
        self._supply_from_depot(most_moved)
        self._cut_by_skipped_visits()
        self._order_equal_vehicles()
        if protection.has_margins:
            self._leave_stock_margins()

    def _balance(self) -> None:
        sign = np.where(self.instance.linehaul, 1.0, -1.0)[:, None]
        change = -sign * self.demand
        change[0] += self.instance.initial_stock
        later = (np.arange(self.instance.periods) > 0)[:, None, None]
        terms: list[Term] = [
            (self.stock, 1.0),
            (np.roll(self.stock, 1, axis=0), -1.0 * later),
            (np.moveaxis(self.quantity, 1, 3), -sign[..., None]),
        ]
        self.program.constrain("balance", self.stock.shape, terms, change, change)

    def _limit_storage(self) -> None:
        instance = self.instance
        peak = instance.storage_limit == "peak"
        limit = instance.storage - self.demand.sum(axis=2) * (peak & instance.linehaul)
        terms: list[Term] = [
            (self.stock, 1.0),
            (self.quantity.swapaxes(1, 2), (peak & ~instance.linehaul)[:, None, None]),
        ]
        self.program.constrain("storage", self.visit.shape, terms, upper=limit)

    def _limit_quantities(self) -> Floats:
        """Nothing moves without a stop. Returns the limits [T, V, n, P]: the smaller, the sooner the solver is done."""
        instance, shape = self.instance, self.serve.shape
        total = self._most_in_all()
        each = np.minimum(self._most_of_each(), total[..., None])[:, None]
        each = np.minimum(each, instance.capacity[:, None, None] / instance.weight)
        self.program.constrain("needs_stop", each.shape, [(self.quantity, 1), (self.serve[..., None], -each)], upper=0)
        if len(instance.products) > 1:
            units = np.minimum(each.sum(axis=3), total[:, None])
            self.program.constrain("stop_units", shape, [(self.quantity, 1), (self.serve, -units)], upper=0)
        if len(instance.products) > 1 or self.protection.has_margins:
            # A stop's own period is always in its window, so its leg leaves at least that margin.
            margin = beta(self.protection.rho * instance.demand * instance.weight, self.protection.gamma)
            weight = np.minimum((each * instance.weight).sum(axis=3), instance.capacity[:, None] - margin[:, None])
            terms: list[Term] = [(self.quantity, instance.weight), (self.serve, -weight)]
            self.program.constrain("stop_weight", shape, terms, upper=0)
        return np.asarray(each)

    def _most_in_all(self) -> Floats:
        """[T, n]: the units that a store lets a stop move."""
        instance = self.instance
        passing = self.demand.sum(axis=2) * (instance.storage_limit != "peak")
        most = instance.storage + passing
        initial = instance.initial_stock.sum(axis=1)
        most[0] = np.where(instance.linehaul, np.maximum(most[0] - initial, 0), initial + self.demand[0].sum(axis=1))
        return np.asarray(most)

    def _most_of_each(self) -> Floats:
        """[T, n, P]: what a stop of some cheapest plan moves at most."""
        instance = self.instance
        piled_up = instance.initial_stock + np.cumsum(self.demand, axis=0)
        with_margins = 1 + self.protection.rho * self.protection.has_margins
        useful = np.cumsum(self.demand[::-1], axis=0)[::-1] * with_margins
        if instance.depot is not None:
            # Where holding is cheaper than at the depot, it pays to deliver what will never be used.
            supply = instance.depot.initial_stock + np.cumsum(instance.depot.production, axis=0)
            useful = np.where(instance.holding_cost < instance.depot.holding_cost, supply[:, None], useful)
        return np.where(instance.linehaul[:, None], useful, piled_up)

    def _limit_loads(self, most_moved: Floats) -> None:
        instance, fleet = self.instance, self.serve.shape[:2]
        for leg, customers in (("delivery", self.linehauls), ("pickup", self.backhauls)):
            if len(customers):
                # A capacity that stands for "unlimited" would ruin the solver's arithmetic.
                heaviest = (most_moved[:, :, customers] + self.demand[:, customers].sum(axis=0)) * instance.weight
                capacity = np.minimum(instance.capacity, heaviest.sum(axis=(2, 3)))
                terms: list[Term] = [(self.quantity[:, :, customers], instance.weight), (self.drive, -capacity)]
                margin = self._leg_margin(leg, customers) if self.protection.has_margins else []
                self.program.constrain(f"{leg}_load", fleet, [*terms, *margin], upper=0)

    def _leg_margin(self, leg: str, customers: Indices) -> list[Term]:
        """Beta in its dual form (Bertsimas and Sim, 2004): gamma times a threshold, plus each term's excess over it."""
        periods, vehicles = self.drive.shape
        weights = self.protection.rho * self.instance.demand[:, customers] * self.instance.weight
        threshold = self.program.variables(f"{leg}_threshold", (periods, vehicles))
        shape = (vehicles, *weights.shape[1:])
        excess = np.zeros((periods, vehicles, *weights.shape), dtype=np.intp)
        for t in range(periods):
            for source in range(t + 1):
                # The demand of period `source` counts if the vehicle stops at t, and nobody has stopped since.
                name, weight = f"{leg}_excess_{t + 1}_{source + 1}", weights[source]
                excess[t, :, source] = self.program.variables(name, shape)
                terms: list[Term] = [
                    (excess[t, :, source], 1.0),
                    (threshold[t, :, None, None], 1.0),
                    (self.serve[t][:, customers, None], -weight),
                    (self.visit[source:t, customers].T[None, :, None], weight[None, ..., None]),
                ]
                self.program.constrain(f"{name}_floor", shape, terms, lower=0)
        return [
            (threshold, min(self.protection.gamma, weights.size)),
            (excess, np.tri(periods)[:, None, :, None, None]),
        ]

    def _supply_from_depot(self, most_moved: Floats) -> None:
        depot = self.instance.depot
        if depot is not None:
            stock = self.program.variables("depot_stock", depot.production.shape, cost=depot.holding_cost)
            # A supply that stands for "unlimited" would ruin the solver's arithmetic. What no plan can draw is left
            # out of the stock, and its holding cost is a constant.
            supply = depot.initial_stock + np.cumsum(depot.production, axis=0)
            usable = np.minimum(supply, most_moved[:, :, self.linehauls].max(axis=1).sum(axis=(0, 1)))
            if idle_cost := ((supply - usable) * depot.holding_cost).sum():
                idle = self.program.variables("idle_stock", (), cost=idle_cost)
                self.program.constrain("idle_stock_held", (), [(idle, 1.0)], 1, 1)
            arriving = np.diff(usable, axis=0, prepend=0)
            later = (np.arange(len(stock)) > 0)[:, None]
            delivered = np.moveaxis(self.quantity[:, :, self.linehauls], 3, 1)
            terms: list[Term] = [(stock, 1.0), (np.roll(stock, 1, axis=0), -1.0 * later), (delivered, 1.0)]
            self.program.constrain("depot", stock.shape, terms, arriving, arriving)

    def _cut_by_skipped_visits(self) -> None:
        """Cuts from lot sizing: demand that no stop reaches in time is in stock, before (linehaul) or after."""
        program, instance, linehauls, backhauls = self.program, self.instance, self.linehauls, self.backhauls
        for first in range(instance.periods):
            for last in range(first, min(first + _LONGEST_CUT, instance.periods)):
                name, periods = f"{first + 1}_{last + 1}", slice(first, last + 1)
                demand = np.moveaxis(self.demand[periods], 0, 2)  # [n, P, periods]
                visits, total = self.visit[periods].T[:, None], demand.sum(axis=2)
                to_come = np.cumsum(demand[..., ::-1], axis=2)[..., ::-1][linehauls]
                if first:
                    terms: list[Term] = [(self.stock[first - 1, linehauls], 1.0), (visits[linehauls], to_come)]
                    program.constrain(f"stocked_{name}", to_come.shape[:2], terms, lower=total[linehauls])
                else:
                    short = np.maximum(total - instance.initial_stock, 0)[linehauls]
                    terms = [(visits[linehauls], np.minimum(to_come, short[..., None]))]
                    program.constrain(f"stocked_{name}", short.shape, terms, lower=short)
                so_far = np.cumsum(demand, axis=2)[backhauls] + instance.initial_stock[backhauls, :, None] * (not first)
                terms = [(self.stock[last, backhauls], 1.0), (visits[backhauls], so_far)]
                program.constrain(f"piled_{name}", so_far.shape[:2], terms, lower=so_far[..., -1])

    def _order_equal_vehicles(self) -> None:
        """Of two vehicles that could swap routes at no cost, the earlier one has the lowest-numbered customer."""
        instance, n = self.instance, self.serve.shape[2]
        for t in range(instance.periods):
            latest: dict[tuple[object, ...], int] = {}
            for v, capacity in enumerate(instance.capacity):
                kind = (
                    capacity,
                    instance.fixed_cost[t, v],
                    instance.distance_cost[t, v],
                    instance.full_risk[t, v].tobytes(),
                )
                if kind in latest:
                    terms: list[Term] = [(self.serve[t, v], 1.0), (self.serve[t, latest[kind]][None], -np.tri(n, k=-1))]
                    self.program.constrain(f"symmetry_{t + 1}_{v + 1}", (n,), terms, upper=0)
                latest[kind] = v

    def _leave_stock_margins(self) -> None:
        """A margin binds if no stop falls in its periods. The longest such run is the window, and asks the most."""
        program, instance, linehauls, backhauls = self.program, self.instance, self.linehauls, self.backhauls
        for last in range(instance.periods):
            for first in range(last + 1):
                name, visits = f"{first + 1}_{last + 1}", self.visit[first : last + 1].T
                window = self.protection.rho * np.moveaxis(instance.demand[first : last + 1], 0, 2)
                safety = beta(window[linehauls], self.protection.gamma)
                terms: list[Term] = [(self.stock[last, linehauls], 1.0), (visits[linehauls, None], safety[..., None])]
                program.constrain(f"safety_stock_{name}", safety.shape, terms, lower=safety)
                room = beta(window.reshape(len(window), -1)[backhauls], self.protection.gamma)
                terms = [(self.stock[last, backhauls], 1.0), (visits[backhauls], -room[:, None])]
                program.constrain(f"spare_room_{name}", room.shape, terms, upper=instance.storage[backhauls] - room)
