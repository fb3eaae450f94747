"""The MILP's rules that know routes only by who serves whom: loads, and the margins of `budget`."""

import numpy as np

from hpc_irpb.algorithms.highs import Indices, Program, Term
from hpc_irpb.algorithms.stock_model import StockModel
from hpc_irpb.arrays import Floats
from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.margins import beta
from hpc_irpb.problem.protection import Protection

_LONGEST_CUT = 6  # periods. Longer cuts are many and add little


class VisitModel(StockModel):
    """Adds its variables and constraints to a program.

    `drive` [T, V] says which vehicles have a route, `serve` [T, V, n] where they stop, and `visit` [T, n] who has
    a stop.
    """

    def __init__(self, program: Program, instance: Instance, protection: Protection) -> None:
        super().__init__(program, instance, protection)
        self.protection, self.demand = protection, self.bounds.demand
        self.linehauls, self.backhauls = np.flatnonzero(instance.linehaul), np.flatnonzero(~instance.linehaul)
        periods, n, products = self.demand.shape
        fleet = (periods, len(instance.vehicles))
        self.serve = program.variables("serve", (*fleet, n), upper=1, integer=True)
        self.visit = program.variables("visit", (periods, n), upper=1, integer=True)
        self.drive = program.variables("drive", fleet, cost=instance.fixed_cost, upper=1, integer=True)
        self.quantity = program.variables("quantity", (*fleet, n, products))
        program.constrain(
            "by_vehicle", self.moved.shape, [(np.moveaxis(self.quantity, 1, 3), 1), (self.moved, -1)], 0, 0
        )
        program.constrain("one_stop", (periods, n), [(self.serve.swapaxes(1, 2), 1), (self.visit, -1)], 0, 0)
        self._limit_loads(self._limit_quantities())
        self._cut_by_skipped_visits()
        self._order_equal_vehicles()
        if protection.has_margins:
            self._leave_stock_margins()

    def _limit_quantities(self) -> Floats:
        """Nothing moves without a stop. Returns the limits [T, V, n, P]: the smaller, the sooner the solver is done."""
        instance, shape = self.instance, self.serve.shape
        each = np.minimum(self.most_moved[:, None], instance.capacity[:, None, None] / instance.weight)
        self.program.constrain("needs_stop", each.shape, [(self.quantity, 1), (self.serve[..., None], -each)], upper=0)
        if len(instance.products) > 1:
            units = np.minimum(each.sum(axis=3), self.most_units()[:, None])
            self.program.constrain("stop_units", shape, [(self.quantity, 1), (self.serve, -units)], upper=0)
        if len(instance.products) > 1 or self.protection.has_margins:
            # A stop's own period is always in its window, so its leg leaves at least that margin.
            margin = beta(self.bounds.terms * instance.weight, self.protection.gamma)
            weight = np.minimum((each * instance.weight).sum(axis=3), instance.capacity[:, None] - margin[:, None])
            terms: list[Term] = [(self.quantity, instance.weight), (self.serve, -weight)]
            self.program.constrain("stop_weight", shape, terms, upper=0)
        return np.asarray(each)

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
        weights = self.bounds.terms[:, customers] * self.instance.weight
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
        types, (periods, _, n) = self.instance.vehicle_types, self.serve.shape
        for v in range(len(types)):
            for earlier in np.flatnonzero(types[:v] == types[v])[-1:]:
                terms: list[Term] = [(self.serve[:, v], 1.0), (self.serve[:, earlier, None], -np.tri(n, k=-1))]
                self.program.constrain(f"symmetry_{v + 1}", (periods, n), terms, upper=0)

    def _leave_stock_margins(self) -> None:
        """A margin binds if no stop falls in its periods. The longest such run is the window, and asks the most."""
        program, instance, linehauls, backhauls = self.program, self.instance, self.linehauls, self.backhauls
        for last in range(instance.periods):
            for first in range(last + 1):
                name, visits = f"{first + 1}_{last + 1}", self.visit[first : last + 1].T
                window = np.moveaxis(self.bounds.terms[first : last + 1], 0, 2)
                safety = beta(window[linehauls], self.protection.gamma)
                terms: list[Term] = [(self.stock[last, linehauls], 1.0), (visits[linehauls, None], safety[..., None])]
                program.constrain(f"safety_stock_{name}", safety.shape, terms, lower=safety)
                room = beta(window.reshape(len(window), -1)[backhauls], self.protection.gamma)
                terms = [(self.stock[last, backhauls], 1.0), (visits[backhauls], -room[:, None])]
                program.constrain(f"spare_room_{name}", room.shape, terms, upper=instance.storage[backhauls] - room)
