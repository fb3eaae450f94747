"""A linear program over arcs and stock, summed over the vehicles, whose rows and arcs are added as they are needed."""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from hpc_irpb.algorithms import highs
from hpc_irpb.algorithms.bounds.cuts import Cuts
from hpc_irpb.algorithms.bounds.goods import all_goods
from hpc_irpb.algorithms.bounds.weighting import Fleet, Weighting, arc_costs, typical
from hpc_irpb.algorithms.highs import Indices, Program, Rows, Term
from hpc_irpb.algorithms.visit_model import LONGEST_CUT, VisitModel
from hpc_irpb.arrays import Floats
from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.protection import Protection

Limits: TypeAlias = dict[int, tuple[float, float]]  # the least and the most of some columns

_NEAREST = 5  # arcs of each customer at the start
_DEAREST = 1e9  # times a typical cost. Dearer ones are cut down to this, which can only lower a bound
_IDLE_SOLVES = 4  # after so many without a dual value, a cut is dropped
_ROUNDING = 1e-13  # of the sizes of the numbers that a bound adds up
_OPTIONS: highs.Options = {
    "presolve": "off",
    "simplex_iteration_limit": 1000,  # between two looks at the clock
    "large_matrix_value": math.inf,
}


class ArcLp:
    """An arc costs what the best vehicle for it would pay. If costs are symmetric, an edge stands for both arcs.

    Bounds come from weak duality, over all arcs, and with no help from the solver's arithmetic: any dual values give a
    true one. So neither its tolerances, nor a solve that is cut short, nor a missing arc can make a bound too high.
    """

    def __init__(self, instance: Instance, protection: Protection, weighting: Weighting) -> None:
        program, fleet = Program(), Fleet(instance)
        self.model = model = VisitModel(program, instance, protection)
        self.routes = self._add_fleet(fleet)  # [T]
        self._fixed = Rows.joined(program.rows)
        program.rows.clear()
        model.add_cuts()
        if protection.has_margins:
            model.leave_stock_margins(LONGEST_CUT)
        self._pool = Rows.joined(program.rows)

        periods, nodes = instance.periods, len(instance.distance)
        costs = np.full((periods, nodes, nodes), np.inf)
        for t, kind in np.argwhere(fleet.most_routes):
            np.minimum(costs[t], arc_costs(instance, weighting, t, fleet.vehicle[kind]), out=costs[t])
        self._symmetric = np.array_equal(costs, costs.swapaxes(1, 2))
        self._most = np.isfinite(costs).astype(np.float64)  # [T, N, N]: how often each arc may be driven
        if self._symmetric:
            self._most = np.triu(self._most)
            self._most[:, 0] *= 2  # there and back

        columns = program.columns()
        self._unit = typical(np.r_[weighting.cost * columns.cost, costs.min(axis=2).ravel()]) or 1.0
        self._arc_cost = np.minimum(costs / self._unit, _DEAREST)
        self._cost = np.minimum(weighting.cost * columns.cost / self._unit, _DEAREST)
        self.lower, self.upper = columns.lower, columns.upper  # of every column, the arcs last
        relaxed = columns._replace(cost=self._cost, integer=np.zeros_like(columns.integer))
        self._solver = highs.load(relaxed, [self._fixed], _OPTIONS)

        self._arcs = np.zeros((3, 0), np.intp)  # the period, tail and head of those that have a column
        self.cuts = self._plain(self._pool.only(np.zeros(len(self._pool.lower), np.bool_)))
        self._idle = np.zeros(0, np.intp)
        self._missing = self._arcs
        self._limited: set[int] = set()
        self.values: Floats | None = None  # of the last solve's columns, if it reached an optimum
        self.add_cuts(self._degrees())
        nearest = np.argsort(np.argsort(costs, axis=2, kind="stable"), axis=2) < _NEAREST
        nearest[:, 0] = True
        self._add_arcs(np.array(np.nonzero((nearest | nearest.swapaxes(1, 2)) & (self._most > 0))))

    def _add_fleet(self, fleet: Fleet) -> Indices:
        model, program, periods = self.model, self.model.program, len(fleet.most_routes)
        by_type = program.variables("by_type", fleet.most_routes.shape, fleet.route_cost, upper=fleet.most_routes)
        routes = program.variables("routes", (periods,), upper=fleet.most_routes.sum(axis=1))
        program.constrain("routes", (periods,), [(by_type, 1), (routes, -1)], 0, 0)
        for goods in all_goods(model.instance, model.bounds):
            heaviest = (model.most_moved[:, goods.stores] @ goods.size).sum(axis=1, keepdims=True)
            capacity = np.minimum(goods.capacity[fleet.vehicle], heaviest)
            terms: list[Term] = [(model.moved[:, goods.stores], goods.size), (by_type, -capacity)]
            program.constrain("fleet_load", (periods,), terms, upper=0)
        return routes

    def _degrees(self) -> Cuts:
        """A node is entered as often as it has a stop or a route. To leave it is to enter the set of all others."""
        stops = np.column_stack([self.routes, self.model.visit])
        period, node = np.indices(stops.shape).reshape(2, -1)
        ones = np.ones(stops.size)
        rows = Rows(ones.astype(np.intp), stops.ravel(), -ones, 0 * ones, 0 * ones)
        entered = Cuts(node[:, None] == np.arange(stops.shape[1]), period[:, None] == np.arange(len(stops)), rows)
        return entered if self._symmetric else Cuts.joined([entered, entered._replace(members=~entered.members)])

    def _plain(self, rows: Rows) -> Cuts:
        periods, nodes = (np.zeros((len(rows.lower), size), np.bool_) for size in self._most.shape[:2])
        return Cuts(nodes, periods, rows)

    @property
    def _share(self) -> float:
        """The entries that one use of a column stands for: an edge is half an arc each way."""
        return 0.5 if self._symmetric else 1.0

    def add_cuts(self, cuts: Cuts) -> None:
        """Add rows."""
        row, arc = cuts.counting(self._arcs, self._symmetric)
        highs.add_rows(self._solver, cuts.rows.with_entries(row, arc + len(self._cost), self._share))
        self.cuts, self._idle = Cuts.joined([self.cuts, cuts]), np.r_[self._idle, np.zeros(len(cuts.members), np.intp)]

    def _add_arcs(self, arcs: Indices) -> None:
        row, column = self.cuts.counting(arcs, self._symmetric)
        cost, most = self._arc_cost[*arcs], self._most[*arcs]
        entries = column, row + len(self._fixed.lower), np.full(len(row), self._share)
        highs.add_columns(self._solver, cost, most, *entries)
        self._arcs = np.hstack([self._arcs, arcs])
        self.lower, self.upper = np.r_[self.lower, 0 * most], np.r_[self.upper, most]

    def solve(self, limits: Limits, should_stop: Callable[[], bool]) -> float:
        """A bound for the plans that keep some columns within these `limits`: infinite if there are none."""
        solver, lower, upper = self._solver, self.lower.copy(), self.upper.copy()
        for column, (least, most) in limits.items():
            lower[column], upper[column] = least, most
        changed = np.array([*(self._limited | limits.keys())], np.int32)
        solver.changeColsBounds(len(changed), changed, lower[changed], upper[changed])
        self._limited = set(limits)
        highs.run(solver)
        while solver.getModelStatus().name == "kIterationLimit" and not should_stop():
            highs.run(solver)
        status, solution = solver.getModelStatus().name, solver.getSolution()
        self.values = np.array(solution.col_value) if status == "kOptimal" else None
        if status == "kInfeasible":
            ray = np.asarray(solver.getDualRay()[2])  # type: ignore[attr-defined]
            return math.inf if self._dual_bound(ray / (np.abs(ray).max() or 1.0), 0.0, lower, upper) > 1e-6 else 0.0
        duals = np.array(solution.row_dual) if solution.dual_valid else np.zeros(solver.getNumRow())
        self._idle = np.where(duals[len(self._fixed.lower) :] == 0, self._idle + 1, 0)
        return self._unit * self._dual_bound(duals, 1.0, lower, upper)

    def _dual_bound(self, duals: Floats, objective: float, lower: Floats, upper: Floats) -> float:
        """The Lagrangian bound. Without the `objective`, one above 0 proves that there is no solution (Farkas)."""
        rows = Rows.joined([self._fixed, self.cuts.rows])
        sides = np.where(duals > 0, rows.lower, rows.upper)
        duals, sides = (np.where(np.isfinite(sides), values, 0) for values in (duals, sides))
        charged = np.bincount(rows.columns, rows.values * np.repeat(duals, rows.lengths), len(self._cost))
        arcs, of_cuts = objective * self._arc_cost, duals[len(self._fixed.lower) :]
        for t, reduced in enumerate(arcs):
            used = self.cuts.periods[:, t] & (of_cuts != 0)
            members = self.cuts.members[used]
            entering = ~members.T @ (of_cuts[used, None] * members)
            reduced -= (entering + entering.T) / 2 if self._symmetric else entering
        reduced = np.r_[objective * self._cost - charged, arcs[*self._arcs]]
        arcs[*self._arcs] = 0
        arcs *= self._most
        best = np.flatnonzero(arcs < -1e-7)
        best = best[np.argsort(arcs.flat[best], kind="stable")[: arcs.shape[0] * arcs.shape[1]]]
        self._missing = np.array(np.unravel_index(best, arcs.shape))
        parts = np.r_[duals * sides, reduced * np.where(reduced > 0, lower, upper), arcs[arcs < 0]]
        return float(parts.sum() - _ROUNDING * np.abs(parts).sum())

    def add_missing_arcs(self) -> bool:
        """Add the arcs that would have improved the last solve most. False if there are none."""
        if self._missing.size:
            self._add_arcs(self._missing)
        return bool(self._missing.size)

    def flow(self, values: Floats) -> Floats:
        """[T, N, N]: half the use of the arcs between two nodes."""
        flow = np.zeros(self._most.shape)
        flow[*self._arcs] = np.maximum(values[len(self._cost) :], 0) / 2
        return flow + flow.swapaxes(1, 2)

    def whole_routes(self, values: Floats) -> list[tuple[int, list[int]]]:
        """The period and the customers of each route in a solution that has whole arcs and no subtour."""
        left = np.zeros(self._most.shape, np.intp)
        left[*self._arcs] = np.round(values[len(self._cost) :])
        left = left + left.swapaxes(1, 2) * self._symmetric
        routes = []
        for period, arcs in enumerate(left):
            while arcs[0].any():
                nodes = [0]
                while len(nodes) == 1 or nodes[-1]:
                    nodes.append(int(arcs[nodes[-1]].argmax()))
                    arcs[nodes[-2], nodes[-1]] -= 1
                    arcs[nodes[-1], nodes[-2]] -= self._symmetric
                routes.append((period, [node - 1 for node in nodes[1:-1]]))
        return routes

    def violated_in_pool(self, values: Floats) -> Cuts:
        """The visit model's own cuts and margins are many, so they too are added only when they are violated."""
        pool = self._pool
        sums = np.bincount(pool.row_of_entry(), pool.values * values[pool.columns], len(pool.lower))
        excess = np.maximum(pool.lower - sums, sums - pool.upper)
        return self._plain(pool.only(excess > 1e-4 * np.maximum(np.abs(sums), 1)))

    def drop_idle_cuts(self) -> None:
        """Keeps the program small. Only rows that are basic go, so that the next solve starts where the last ended."""
        idle = (self._idle >= _IDLE_SOLVES) & (self.cuts.rows.lower < self.cuts.rows.upper)
        if idle.sum() > len(idle) / 5:
            first = len(self._fixed.lower)
            basic = self._solver.getBasicVariables()[1]  # type: ignore[attr-defined]
            idle &= np.isin(np.arange(len(idle)) + first, -1 - basic)
            rows = (np.flatnonzero(idle) + first).astype(np.int32)
            highs.require(self._solver.deleteRows(len(rows), rows), "drop rows")
            self.cuts, self._idle = self.cuts.only(~idle), self._idle[~idle]

    def binding_cuts(self) -> Cuts:
        """Those on arcs that had a dual value in the last solve."""
        return self.cuts.only((self._idle == 0) & self.cuts.members.any(axis=1) & (self.cuts.rows.upper == np.inf))

    def arc_columns(self) -> Indices:
        """The columns of the arcs that are in the program."""
        return np.arange(len(self._cost), len(self.lower))
