"""Prices the routes of one period.

Periods are tied only by stock, which can take weight off a route. So a route here carries its customers' demand, may
be overloaded by as much as stock could save, and pays for each unit of overload the least cost of holding one.
"""

from typing import NamedTuple

import numpy as np

from hpc_irpb._kernels.bounds.ng_paths import Labelling
from hpc_irpb.algorithms.bounds.goods import Goods
from hpc_irpb.algorithms.bounds.weighting import Weighting
from hpc_irpb.algorithms.highs import Indices
from hpc_irpb.arrays import Bools, Floats
from hpc_irpb.problem.instance import Instance

_NEIGHBOURS = 5
_ROUTES_OF_A_TYPE = 6  # found at once


class Leg:
    """The deliveries or the pickups of one period. A customer that could be skipped weighs nothing."""

    def __init__(self, instance: Instance, weighting: Weighting, goods: Goods, t: int) -> None:
        adds, saves = goods.ends(t, t + 1)
        self.nodes: Indices = np.r_[0, goods.nodes]
        self._least = np.r_[0, goods.least_moved(t, t + 1)]
        self.forced: Bools = self._least > 1e-5
        self.load: Floats = np.r_[0, goods.demand[t] + goods.lowest[adds] - goods.lowest[saves]] * self.forced
        holding = instance.holding_cost[goods.stores] / goods.size
        self.overload_cost = weighting.cost * float(holding.min()) if holding.size else 0.0
        if not self.overload_cost:  # then the least loads are all that matters
            self.load = self._least * self.forced

    def most_load(self, capacity: float) -> float:
        """Of customers whose least weights fit in a vehicle: a fractional knapsack."""
        least, load = self._least[self.forced], self.load[self.forced]
        order = np.argsort(least / load)
        most = np.interp(capacity + 1e-5, np.r_[0, least[order].cumsum()], np.r_[0, load[order].cumsum()])
        return float(most * (1 + 1e-9))


class Column(NamedTuple):
    """A route of one type of vehicle."""

    kind: int
    nodes: list[int]
    cost: float


class Pricing:
    """The routes of one type of vehicle. The pickup leg is searched backwards, so both legs start at the depot."""

    def __init__(self, kind: int, costs: Floats, legs: list[Leg], capacity: float, unit: float) -> None:
        self.kind, self._costs, self._legs, self._capacity, self._unit = kind, costs, legs, capacity, unit
        self._within = [arcs[np.ix_(leg.nodes, leg.nodes)] for leg, arcs in zip(legs, (costs, costs.T), strict=True)]
        self._across = costs[np.ix_(legs[0].nodes, legs[1].nodes)]
        self._most_load = [leg.most_load(capacity) for leg in legs]
        self._neighbours = []
        for arcs in self._within:
            apart = np.where(np.arange(len(arcs)) == 0, np.inf, np.minimum(arcs, arcs.T))
            self._neighbours.append(np.argsort(apart)[:, : np.clip(len(arcs) - 2, 0, _NEIGHBOURS)].copy())

    def cheapest(self, duals: Floats, labelling: Labelling) -> tuple[float, list[Column]] | None:
        """The least reduced cost of any route, and the best few. None if there are too many to search.

        A node whose dual value is minus infinity is barred.
        """
        ends, paths = [], []
        for leg, arcs, neighbours, most in zip(
            self._legs, self._within, self._neighbours, self._most_load, strict=True
        ):
            limits = self._capacity, leg.overload_cost / self._unit, most
            ends.append(labelling.search(arcs - duals[leg.nodes], leg.load, neighbours, *limits))
            paths.append(labelling.paths())
        if ends[0] is None or ends[1] is None:
            return None
        reduced = ends[0][:, None] + self._across + ends[1]
        # One route for each last delivery and for each first pickup at most, so that they differ.
        routes, least = [], float(reduced.min())
        for _ in range(_ROUTES_OF_A_TYPE):
            last, first = divmod(int(reduced.argmin()), reduced.shape[1])
            if reduced[last, first] == np.inf:
                break
            nodes = self._legs[0].nodes[paths[0][last]].tolist() + self._legs[1].nodes[paths[1][first][::-1]].tolist()
            routes.append(Column(self.kind, nodes, reduced[last, first] + duals[nodes].sum()))
            reduced[last if last else slice(0), :] = reduced[:, first if first else slice(0)] = np.inf
            reduced[last, first] = np.inf
        return least, routes
