"""What happens when plans are carried out: the checker's arithmetic, for a batch of plans at once.

B plans are laid end to end in time, as one plan of B * T periods whose stock starts afresh every T periods.
"""

import math
from collections.abc import Sequence

import numpy as np

from hpc_irpb.arrays import Floats
from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.plan import Plan
from hpc_irpb.problem.protection import Protection


class Routes:
    """The R routes and S stops of some plans, in one list. Each plan must have a quantity for each product."""

    def __init__(self, plans: Sequence[Plan], products: int) -> None:
        self.plans = len(plans)
        self.plan = np.repeat(np.arange(len(plans)), [len(plan.period) for plan in plans])  # [R]
        self.period = np.concatenate([plan.period for plan in plans], dtype=np.intp)  # [R]
        self.vehicle = np.concatenate([plan.vehicle for plan in plans], dtype=np.intp)  # [R]
        steps = np.diff(np.concatenate([plan.start for plan in plans]))
        self.stops = steps[np.arange(len(self.plan)) + self.plan]  # [R]: how many
        self.route = np.repeat(np.arange(len(self.stops)), self.stops)  # [S]
        self.customer = np.concatenate([plan.customer for plan in plans], dtype=np.intp)  # [S]
        self.quantities = np.concatenate([plan.quantities.reshape(-1, products) for plan in plans])  # [S, P]


class Trajectory:
    """The visits and the stock that follow from routes whose periods, vehicles and customers all exist."""

    def __init__(self, instance: Instance, demand: Floats, routes: Routes) -> None:
        periods, n, products = demand.shape
        self.instance, self.routes = instance, routes
        self.route_period = routes.plan * periods + routes.period  # [R], end to end
        self.period = self.route_period[routes.route]  # [S], end to end
        self.cell = self.period * n + routes.customer  # [S]
        self.linehaul = instance.linehaul[routes.customer]  # [S]
        self.leg = 2 * routes.route + ~self.linehaul  # [S]: route r has the delivery leg 2r and the pickup leg 2r + 1
        self.visits = np.bincount(self.cell, minlength=routes.plans * periods * n).reshape(-1, n)  # [B * T, n]

        moved: Floats = np.zeros((self.visits.size, products))
        if self.visits.max() > 1:
            np.add.at(moved, self.cell, routes.quantities)
        else:
            moved[self.cell] = routes.quantities
        moved = moved.reshape(-1, periods, n, products)
        self.depot_stock: Floats | None = None  # [B * T, P]
        if instance.depot is not None:
            change = instance.depot.production - moved[:, :, instance.linehaul].sum(axis=2)
            self.depot_stock = (instance.depot.initial_stock + np.cumsum(change, axis=1)).reshape(-1, products)

        stock = np.subtract(moved, demand, out=moved)
        stock *= np.where(instance.linehaul, 1.0, -1.0).repeat(products).reshape(n, products)
        stock[:, 0] += instance.initial_stock
        for t in range(1, periods):  # several times as fast as cumsum along that axis
            stock[:, t] += stock[:, t - 1]
        self.stock = stock.reshape(-1, n, products)  # [B * T, n, P]
        self.units: Floats = np.einsum("tip->ti", self.stock)  # [B * T, n]

    def prices(self) -> tuple[Floats, Floats]:
        """Each plan's cost, and each plan's risk."""
        instance, routes = self.instance, self.routes
        # All routes as one tour, which is at the depot before each route and after the last.
        tour = np.zeros(len(routes.route) + len(routes.stops) + 1, dtype=np.intp)
        tour[np.arange(len(routes.route)) + routes.route + 1] = routes.customer + 1
        arc = tour[:-1] * len(instance.distance) + tour[1:]
        route = np.repeat(np.arange(len(routes.stops)), routes.stops + 1)
        length = np.bincount(route, instance.distance.ravel()[arc], minlength=len(routes.stops))
        driving = routes.period, routes.vehicle
        route_cost = instance.fixed_cost[driving] + instance.distance_cost[driving] * length

        holding = np.einsum("tip,ip->t", self.stock, instance.holding_cost)
        if instance.depot is not None and self.depot_stock is not None:
            holding += np.einsum("tp,p->t", self.depot_stock, instance.depot.holding_cost)
        cost = holding.reshape(routes.plans, -1).sum(axis=1) + np.bincount(routes.plan, route_cost, routes.plans)

        # Where one matrix stands for all periods or all vehicles, the index along that axis is 0.
        matrix = np.ravel_multi_index(driving, instance.risk.shape[:2], mode="clip")
        risks = instance.risk.ravel()[matrix[route] * instance.distance.size + arc]
        return cost, np.bincount(routes.plan[route], risks, routes.plans).astype(np.float64)


class Margins:
    """The margins that `budget` asks of plans."""

    def __init__(self, instance: Instance, protection: Protection) -> None:
        self.linehaul = instance.linehaul
        self.gamma = protection.gamma
        self.terms = protection.rho * instance.demand
        # Which terms count on a leg depends on the plan, but their order by weight does not.
        weights = np.sort(self.terms * instance.weight, axis=2)[:, :, ::-1][:, :, : math.ceil(self.gamma)]
        order = np.argsort(-weights, axis=None)
        self.falling_weights = weights.ravel()[order]
        self.falling_cells = order // weights.shape[2]

    def of_stock(self, trajectory: Trajectory) -> tuple[Floats, Floats]:
        """The stock [B * T, n, P] that linehauls must keep, and the room [B * T, n] that backhauls must leave."""
        periods, n, _ = self.terms.shape
        now = np.arange(periods)[:, None]
        last_stop = np.maximum.accumulate(np.where(trajectory.visits.reshape(-1, periods, n) > 0, now, -1), axis=1)
        since_stop = (now - last_stop).reshape(-1, n)  # where there is no stop, the length of the window
        safety, room = np.zeros(trajectory.stock.shape), np.zeros(since_stop.shape)
        for length in range(1, since_stop.max() + 1):
            t, i = np.nonzero(since_stop == length)
            window = self.terms[t[:, None] % periods - np.arange(length), i[:, None]]  # [cells, length, P]
            safety[t, i] = self._beta(window.swapaxes(1, 2)) * self.linehaul[i, None]
            room[t, i] = self._beta(window.reshape(len(t), -1)) * ~self.linehaul[i]
        return safety, room

    def of_legs(self, trajectory: Trajectory) -> Floats:
        """[2R]: the capacity that each leg must leave free."""
        plans, legs = trajectory.routes.plans, 2 * len(trajectory.routes.stops)
        # A demand is in the window of its customer's next stop. After the last stop it goes to a spare leg.
        leg_of_cell = np.full((plans, *self.terms.shape[:2]), legs, dtype=np.min_scalar_type(legs))
        leg_of_cell.put(trajectory.cell, trajectory.leg)
        for t in reversed(range(len(self.terms) - 1)):
            np.copyto(leg_of_cell[:, t], leg_of_cell[:, t + 1], where=leg_of_cell[:, t] == legs)
        leg = leg_of_cell.reshape(plans, -1).take(self.falling_cells, axis=1).ravel()
        counts = np.bincount(leg, minlength=legs + 1)
        by_leg = np.tile(self.falling_weights, plans)[np.argsort(leg, kind="stable")]
        margins = np.zeros(legs)
        first, count = (np.cumsum(counts) - counts)[:legs], counts[:legs]
        for rank in range(min(math.ceil(self.gamma), count.max(initial=0))):
            margins += min(self.gamma - rank, 1) * by_leg.take(first + rank, mode="clip") * (rank < count)
        return margins

    def _beta(self, terms: Floats) -> Floats:
        shares = np.clip(self.gamma - np.arange(terms.shape[-1]), 0, 1)
        return np.asarray((np.sort(terms, axis=-1) * shares[::-1]).sum(axis=-1))
