"""What `hybrid` works out once for a problem. The islands of one process share it."""

from functools import lru_cache

import numpy as np

from hpc_irpb._kernels.common.model import Problem
from hpc_irpb._kernels.search.hops import Hops
from hpc_irpb._kernels.search.intervals import Intervals
from hpc_irpb.algorithms.hybrid.kept import kept_periods
from hpc_irpb.algorithms.hybrid.neighbours import neighbours_and_kin, renumbered
from hpc_irpb.algorithms.interface import Start
from hpc_irpb.arrays import Bools, Floats, Ints
from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.protection import Protection

MOST_TINY_STOPS, MOST_TINY_CELLS = 40, 400
SPARE_ROUTES = 4  # in a shift, beyond twice those that could carry a whole horizon's goods
USUAL_NEIGHBOUR = 3  # the rank of the neighbour whose arc is taken as typical
NEGLIGIBLE = 0.03  # a share of an arc's weighted price that changes no list of neighbours


class Tables:
    """Read-only data for the search kernels, in the search's own numbering of the customers."""

    def __init__(self, given: Instance, protection: Protection, start: Start | None) -> None:
        instance, self.customers = renumbered(given)  # the user's number for each of the search's customers
        self.instance, self.kept = instance, kept_periods(given, protection, start)
        self.number = np.argsort(self.customers).astype(np.int32)  # the other way round
        owners = instance.stores.customer[len(self.customers) :]
        self.stores = np.append(self.customers, given.stores.returns_store[self.customers[owners]])
        self.periods = instance.periods - self.kept.count  # those that are planned

        self.change_cost = start.change_cost if start else 0.0
        self.earlier_vehicle = np.full((instance.periods, len(self.customers)), -1, np.int32)
        if start and self.change_cost:
            plan, route = start.plans[0], start.plans[0].route_of_stop
            self.earlier_vehicle[plan.period[route], self.number[plan.customer]] = plan.vehicle[route]
            self.earlier_vehicle[: self.kept.count] = -1
        self.all_changed = self.change_cost * int((self.earlier_vehicle >= 0).sum())

        types = np.arange(len(instance.vehicles)) if self.change_cost else instance.vehicle_types
        self.vehicle_type = np.unique(types, return_inverse=True)[1].astype(np.int32)
        self.most_routes = _most_routes(instance)
        self.first_slot = np.append(0, self.most_routes.cumsum())
        self.vehicle_of_slot = np.repeat(np.arange(len(instance.vehicles)), self.most_routes)
        self.slots = len(self.vehicle_of_slot)  # for routes, in each period
        self.available: Bools = ~instance.filled("unavailable")
        self.available[: self.kept.count] = False
        self.allowed: Bools = instance.filled("allowed")
        self.can_stop: Bools = (self.available.astype(np.float32) @ self.allowed.T > 0) & ~instance.filled("closed")

        self.intervals = Intervals(
            Problem(instance, protection),
            self.kept.count,
            self.kept.stock[self.stores].ravel(),
            self.kept.last_stop[self.customers],
            self.kept.supply.ravel(),
            self.kept.cost + self.all_changed,
        )
        self.hops = Hops(self.intervals, np.ascontiguousarray(self.can_stop.T).view(np.uint8))
        self.flexible = self.hops.has_room or self.intervals.has_shortfalls  # whether quantities are a choice
        self.cells = instance.stores.demand.size
        self.tiny = self.periods * len(self.customers) <= MOST_TINY_STOPS and self.cells <= MOST_TINY_CELLS

        self.distance_reversed, self.risk_reversed = _reversed(instance.distance), _reversed(instance.risk)
        self.arc_length, self.arc_risk = _mean_arc(instance.distance), _mean_arc(instance.risk)
        self.arc_cost = float(self.arc_length * instance.distance_cost.mean() + instance.fixed_cost.mean() / 10) or 1.0
        self._neighbours: dict[float, tuple[Ints, Ints]] = {}
        nearest = self.neighbours((1.0, 0.0))[0]
        origins, targets = nearest[:, 0] + 1, nearest[:, min(USUAL_NEIGHBOUR, nearest.shape[1] - 1)] + 1
        self.near_length = float(instance.distance[origins, targets].mean()) or self.arc_length or 1.0
        timed = instance.travel_time is not None or instance.speed is not None
        travel = instance.filled("travel_time")[origins, targets].mean() if timed else 0.0
        self.near_time = float(travel + instance.filled("service_time").mean() / 4) or 1.0

    def risk_share(self, weights: tuple[float, float]) -> float:
        """In the weighted price of a mean arc."""
        cost, risk = weights[0] * self.arc_cost, weights[1] * self.arc_risk
        return risk / (cost + risk)

    def neighbours(self, weights: tuple[float, float]) -> tuple[Ints, Ints]:
        """Those of the nearest of a few weightings. Risk that differs by vehicle or period counts by its mean."""
        share = self.risk_share(weights)
        level = 0.0 if share < NEGLIGIBLE else round(3 * share - 0.5) / 3 + 1 / 6 if share < 1 - NEGLIGIBLE else 0.99
        if level not in self._neighbours:
            weighting = (1 - level) / self.arc_cost, level and level / self.arc_risk
            self._neighbours[level] = neighbours_and_kin(self.instance, *weighting)
        return self._neighbours[level]


@lru_cache(maxsize=1)
def tables_for(instance: Instance, protection: Protection, start: Start | None) -> Tables:
    """The tables of one instance under one protection."""
    return Tables(instance, protection, start)


def _most_routes(instance: Instance) -> Ints:
    """In a shift. `max_routes` may stand for no limit at all, and every route that could be driven costs time."""
    most = np.minimum(instance.filled("max_routes"), len(instance.customers))
    if most.max() > SPARE_ROUTES:
        goods = instance.stores.initial_stock.sum(axis=0) + 2 * instance.stores.demand.sum(axis=(0, 1))
        volume = goods @ instance.filled("volume") / np.maximum(instance.filled("volume_capacity"), 1e-300)
        most = np.minimum(most, SPARE_ROUTES + 2 * np.maximum(goods @ instance.weight / instance.capacity, volume))
    return np.asarray(most, np.int32)


def _mean_arc(matrices: Floats) -> float:
    """The mean off the diagonal, which no route drives."""
    return float(matrices.mean(where=~np.eye(matrices.shape[-1], dtype=bool)))


def _reversed(matrices: Floats) -> Floats:
    transposed = np.swapaxes(matrices, -1, -2)
    return (matrices if np.array_equal(matrices, transposed) else transposed).ravel()
