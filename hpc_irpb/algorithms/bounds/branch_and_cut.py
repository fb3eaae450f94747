"""Raises the bound of the LP over arcs: by cuts until they no longer help, and then by branching."""

import heapq
import itertools
import math
from collections.abc import Callable

import numpy as np

from hpc_irpb.algorithms.bounds.arc_lp import ArcLp, Limits
from hpc_irpb.algorithms.bounds.cuts import Cuts, Separator
from hpc_irpb.algorithms.bounds.weighting import Weighting
from hpc_irpb.arrays import Floats
from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.protection import Protection

_LEAST_GAIN = 1e-4  # relative, in so many rounds of cuts:
_ROUNDS_AT_ROOT = 6
_ROUNDS_AT_NODE = 1
_WHOLE = 1e-4


class BranchAndCut:
    """It always takes up the node with the lowest bound, which is the bound of the whole."""

    def __init__(
        self, instance: Instance, protection: Protection, weighting: Weighting, should_stop: Callable[[], bool]
    ) -> None:
        self._lp, self._should_stop = ArcLp(instance, protection, weighting), should_stop
        self.routes: list[tuple[int, list[int]]] | None = None  # periods and customers, if it ends on a whole solution
        self._separator = Separator(self._lp.model)
        self._distance = instance.distance[0, 1:] + instance.distance[1:, 0]

    def root(self) -> float:
        """The bound without branching."""
        return self._cut({}, 0.0, _ROUNDS_AT_ROOT)[0]

    def cuts(self) -> Cuts:
        """The inequalities that the last bound rests on."""
        return self._lp.binding_cuts()

    def branch(self, root: float, enough: float = math.inf) -> float:
        """The bound when told to stop, when it is `enough`, or when the relaxation has a whole solution."""
        order = itertools.count()
        nodes: list[tuple[float, int, Limits]] = [(root, next(order), {})]
        while nodes[0][0] < enough and not self._should_stop():
            bound, _, limits = heapq.heappop(nodes)
            bound, values = self._cut(limits, bound, _ROUNDS_AT_NODE)
            column = None if values is None else self._fractional(values)
            if values is None or column is None:
                if not nodes or bound <= nodes[0][0]:
                    self.routes = None if values is None else self._lp.whole_routes(values)
                    return bound
                heapq.heappush(nodes, (bound, next(order), limits))
                continue
            least, most = limits.get(column, (self._lp.lower[column], self._lp.upper[column]))
            for side in ((least, math.floor(values[column])), (math.ceil(values[column]), most)):
                heapq.heappush(nodes, (bound, next(order), limits | {column: side}))
        return nodes[0][0]

    def _cut(self, limits: Limits, bound: float, rounds: int) -> tuple[float, Floats | None]:
        """A node's bound, and its solution if there is one."""
        lp, bounds = self._lp, [-math.inf] * rounds
        while True:
            bound = max(bound, lp.solve(limits, self._should_stop))
            if bound == math.inf or self._should_stop():
                return bound, None
            lp.drop_idle_cuts()
            if (values := lp.values) is None:
                if lp.add_missing_arcs():
                    continue
                return bound, None
            # A whole solution must meet every cut, or the search would end on it.
            whole = self._fractional(values) is None
            stalled = bound - bounds[-rounds] <= _LEAST_GAIN * bound and not whole
            bounds.append(bound)
            found = [] if stalled else self._separator.violated(values, lp.flow(values), whole, self._should_stop)
            cuts = Cuts.joined([lp.violated_in_pool(values), *found])
            if len(cuts.members):
                lp.add_cuts(cuts)
            if not lp.add_missing_arcs() and not len(cuts.members):
                return bound, values

    def _fractional(self, values: Floats) -> int | None:
        """The column to branch on: a period's number of routes, or else a far customer's stop, or else an arc."""
        lp = self._lp
        far = np.tile(self._distance + self._distance.mean() + 1e-9, len(lp.routes))
        for columns, weight in ((lp.routes, 1.0), (lp.model.visit.ravel(), far), (lp.arc_columns(), 1.0)):
            fraction = np.abs(values[columns] - np.round(values[columns]))
            if (fraction > _WHOLE).any():
                return int(columns[np.argmax(fraction * (fraction > _WHOLE) * weight)])
        return None
