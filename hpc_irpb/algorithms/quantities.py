"""The cheapest quantities for fixed routes: the program of docs/quantities.md."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from hpc_irpb.algorithms import highs
from hpc_irpb.algorithms.highs import Program, values_of
from hpc_irpb.algorithms.stock_model import StockModel, sizes
from hpc_irpb.arrays import Bools, Floats
from hpc_irpb.problem.checker.rules import price
from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.margins import beta
from hpc_irpb.problem.plan import TOLERANCE, Plan
from hpc_irpb.problem.protection import Protection

if TYPE_CHECKING:
    from highspy import Highs

_OVERLOAD = 0.01  # what a unit too many on board counts, against one short: a full route is blamed, not its stores
_COST_RANGE = 1e6  # the dearest unit's cost in the program, if it is more or far less in the instance


def best_quantities(
    instance: Instance, protection: Protection, plan: Plan, seconds: float | None = None, fixed: ArrayLike | None = None
) -> Plan | None:
    """The plan's routes with the cheapest feasible quantities and shortfalls, and its cost and risk.

    `fixed` is a mask of what stays as it is in the plan: [stops], or [stops, 2, P] for single `quantities` and
    `collected`. The plan's other quantities and its shortfalls are ignored, and so are the rules that no quantity can
    mend, such as windows. No customer may have two stops in a period.

    None if no quantities are feasible, or none were found in `seconds`. With lots, those found by then may not be the
    cheapest.
    """
    problem = _Quantities(instance, protection, plan, fixed, elastic=False)
    return problem.solve(seconds) if problem.fixed_are_allowed() else None


def closest_quantities(
    instance: Instance, protection: Protection, plan: Plan, seconds: float | None = None, fixed: ArrayLike | None = None
) -> Plan | None:
    """As `best_quantities`, but where none are feasible, the cheapest of those that break the limits least in sum.

    None only if `seconds` ran out.
    """
    half = None if seconds is None else seconds / 2
    best = best_quantities(instance, protection, plan, half, fixed)
    return best or _Quantities(instance, protection, plan, fixed, elastic=True).solve(half)


class _Quantities:
    def __init__(
        self, instance: Instance, protection: Protection, plan: Plan, fixed: ArrayLike | None, elastic: bool
    ) -> None:
        self._instance, self._protection, self._plan = instance, protection, plan
        stores, customers = instance.stores, len(instance.customers)
        self._period = plan.period[plan.route_of_stop]
        self._returns = np.full(customers, -1)  # each customer's second store
        self._returns[stores.customer[customers:]] = np.arange(customers, len(stores.customer))
        visited = np.zeros((instance.periods, customers), dtype=np.bool_)
        visited[self._period, plan.customer] = True
        self._visited = visited[:, stores.customer]
        self._given = self._given_quantities(fixed)
        self._model = StockModel(Program(elastic), instance, protection, self._given)
        self._model.require_lots(np.isnan(self._given))
        self._terms = _window_terms(self._model.bounds.terms, self._visited, protection.gamma)
        if protection.has_margins:
            self._leave_stock_margins()
        for period, vehicle, stops, _ in plan.routes:
            if stops:
                self._limit_loads(period, vehicle, np.array(stops))

    def _given_quantities(self, fixed: ArrayLike | None) -> Floats:
        plan, products = self._plan, len(self._instance.products)
        given = np.where(self._visited[..., None], np.full(products, np.nan), 0)
        if fixed is not None and len(plan.customer):
            mask = np.asarray(fixed, np.bool_)
            mask = np.broadcast_to(mask[:, None, None] if mask.ndim == 1 else mask, (len(plan.customer), 2, products))
            given[self._period, plan.customer] = np.where(mask[:, 0], plan.quantities, np.nan)
            collected = np.where(mask[:, 1], 0 if plan.collected is None else plan.collected, np.nan)
            second = self._returns[plan.customer]
            given[self._period[second >= 0], second[second >= 0]] = collected[second >= 0]
        return given

    def fixed_are_allowed(self) -> bool:
        """Whether the fixed quantities are whole lots, and not below 0."""
        given, lot = np.nan_to_num(self._given), self._instance.filled("lot")
        return bool((given >= -TOLERANCE).all() and (np.abs(given - _in_lots(given, lot)) <= TOLERANCE).all())

    def _leave_stock_margins(self) -> None:
        model, gamma, stores = self._model, self._protection.gamma, self._instance.stores
        each, in_all = beta(self._terms, gamma), beta(self._terms.reshape(*self._visited.shape, -1), gamma)
        drained, filling = ~self._visited & stores.linehaul, ~self._visited & ~stores.linehaul
        for name, stock, sign, most in (
            ("stock_margin", model.stock[drained], -1, -each[drained]),
            ("max_stock_margin", model.stock[filling], 1, (model.bounds.max_stock - each)[filling]),
            ("storage_margin", model.stock[filling], 1, (model.bounds.storage - in_all)[filling]),
        ):
            model.program.limit(name, most.shape, [(stock, sign)], most)

    def _limit_loads(self, period: int, vehicle: int, stops: highs.Indices) -> None:
        linehaul, second = self._instance.linehaul[stops], self._returns[stops]
        stores, place = np.r_[stops, second[second >= 0]], np.r_[np.arange(len(stops)), np.flatnonzero(second >= 0)]
        # Arc k leads to stop k. Its load can be the greatest only after a pickup and before a delivery.
        arcs = np.flatnonzero(np.r_[True, ~linehaul | (second >= 0)] & np.r_[linehaul, True])
        on_board = (place >= arcs[:, None]) == self._instance.stores.linehaul[stores]
        for name, (size, capacity) in sizes(self._instance).items():
            shares = on_board[..., None] * size
            terms = (shares[..., None] * self._terms[period, stores]).reshape(len(arcs), -1)
            most = capacity[vehicle] - beta(terms, self._protection.gamma)
            load: list[highs.Term] = [(self._model.moved[None, period, stores], shares)]
            self._model.program.limit(name, arcs.shape, load, most, weight=_OVERLOAD / size.max())

    def solve(self, seconds: float | None) -> Plan | None:
        program, limit = self._model.program, math.inf if seconds is None else max(float(seconds), 0.0)
        columns = program.columns()
        dearest = columns.cost[columns.lower < columns.upper].max(initial=0.0) or 1.0
        cost = columns.cost * (columns.lower < columns.upper) / dearest * np.clip(dearest, 1, _COST_RANGE)
        # Far below the checker's tolerance, yet above the rounding of the largest sums.
        tolerance = float(np.clip(1e-14 * self._model.bounds.demand.sum(axis=0).max(), 1e-9, 5e-7))
        options: highs.Options = {
            "primal_feasibility_tolerance": tolerance,
            "mip_feasibility_tolerance": tolerance,
            "mip_rel_gap": TOLERANCE / 10,
            "mip_abs_gap": 0.0,
            "large_matrix_value": math.inf,
            "time_limit": limit / (1 + program.elastic),
        }
        rows, closest = program.rows, None
        if program.elastic:
            violation = np.zeros(len(cost))
            for variables, weight in program.violations:
                violation[variables] = weight
            over = violation > 0
            if (closest := _solution(highs.load(columns._replace(cost=violation), rows, options))) is None:
                return None
            # Which limits are broken is settled, and by how much: cost chooses only among the rest.
            columns.lower[over] = columns.upper[over] = closest[over]
        cheapest = _solution(highs.load(columns._replace(cost=cost), rows, options))
        solution = closest if cheapest is None else cheapest
        return None if solution is None else self._plan_of(solution)

    def _plan_of(self, solution: Floats) -> Plan:
        instance, plan, model = self._instance, self._plan, self._model
        moved = _in_lots(_tidy(values_of(model.moved, solution)), instance.filled("lot"))
        moved = np.where(np.isnan(self._given), moved, self._given)
        second, shortfalls = self._returns[plan.customer], _tidy(values_of(model.shortfall, solution))
        plan = replace(
            plan,
            quantities=moved[self._period, plan.customer],
            collected=None
            if instance.returns is None
            else np.where(second[:, None] >= 0, moved[self._period, second], 0),
            shortfalls=shortfalls if shortfalls.any() else None,
        )
        cost, risk = price(instance, plan, self._protection)
        return replace(plan, cost=cost, risk=risk)


def _solution(solver: "Highs") -> Floats | None:
    highs.run(solver)
    feasible = solver.getInfo().primal_solution_status == 2
    return np.array(solver.getSolution().col_value) if feasible else None


def _window_terms(terms: Floats, visited: Bools, gamma: float) -> Floats:
    """[T, S, P, k]: the largest terms in each window, as many as a margin can count."""
    largest = np.zeros((*terms.shape, min(math.ceil(gamma), len(terms))))
    for t in range(len(terms)):
        earlier = largest[t - 1] * ~visited[t - 1, :, None, None]
        largest[t] = np.sort(np.concatenate([earlier, terms[t, ..., None]], axis=2))[..., 1:]
    return largest


def _in_lots(quantities: Floats, lot: Floats) -> Floats:
    return np.where(lot > 0, np.round(quantities / np.where(lot > 0, lot, 1)) * lot, quantities)


def _tidy(quantities: Floats) -> Floats:
    """Without the solver's noise: 26 rather than 25.999999999999996, and nothing below 0."""
    rounded = np.round(quantities, 6)
    return np.maximum(np.where(np.abs(rounded - quantities) < 1e-11, rounded, quantities), 0) + 0.0
