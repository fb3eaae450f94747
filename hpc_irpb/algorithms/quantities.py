"""The cheapest quantities for fixed routes: the linear program of docs/quantities.md."""

from dataclasses import replace

import numpy as np

from hpc_irpb.algorithms import highs
from hpc_irpb.algorithms.highs import Program
from hpc_irpb.algorithms.stock_model import StockModel
from hpc_irpb.arrays import Bools, Floats
from hpc_irpb.problem.checker.rules import price
from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.margins import beta
from hpc_irpb.problem.plan import Plan
from hpc_irpb.problem.protection import Protection


def best_quantities(
    instance: Instance, protection: Protection, plan: Plan, seconds: float | None = None
) -> Plan | None:
    """The plan's routes with the cheapest feasible quantities, and its cost and risk.

    None if no quantities are feasible, or if the solver has not finished in `seconds`. The plan's own quantities are
    ignored. Its routes must obey the rules `visit`, `vehicle` and `order`.
    """
    program = Program()
    model = StockModel(program, instance, protection)
    stops = plan.period[plan.route_of_stop], plan.customer
    visited = np.zeros(model.moved.shape[:2], dtype=np.bool_)
    visited[stops] = True
    terms = _window_terms(model.bounds.terms, visited, protection.gamma)
    if protection.has_margins:
        _leave_stock_margins(model, terms, ~visited, protection.gamma)
    _limit_loads(model, plan, terms, protection.gamma)

    columns = program.columns()
    columns.upper[model.moved[~visited]] = 0
    columns.cost[:] /= columns.cost.max() or 1.0
    options: highs.Options = {
        # Far below the checker's tolerance, yet above the rounding of the largest sums.
        "primal_feasibility_tolerance": np.clip(1e-14 * model.bounds.demand.sum(axis=0).max(), 1e-9, 5e-7),
        "dual_feasibility_tolerance": 1e-9,
        "time_limit": np.inf if seconds is None else max(float(seconds), 0.0),
    }
    solver = highs.load(columns, program.rows, options)
    highs.run(solver)
    if solver.getModelStatus().name != "kOptimal":
        return None
    plan = replace(plan, quantities=_tidy(np.array(solver.getSolution().col_value)[model.moved[stops]]))
    cost, risk = price(instance, plan, protection)
    return replace(plan, cost=cost, risk=risk)


def _window_terms(terms: Floats, visited: Bools, gamma: float) -> Floats:
    """[T, n, P, k]: the largest terms in each window, as many as a margin can count."""
    largest = np.zeros((*terms.shape, min(int(np.ceil(gamma)), len(terms))))
    for t in range(len(terms)):
        earlier = largest[t - 1] * ~visited[t - 1, :, None, None]
        largest[t] = np.sort(np.concatenate([earlier, terms[t, ..., None]], axis=2))[..., 1:]
    return largest


def _leave_stock_margins(model: StockModel, terms: Floats, skipped: Bools, gamma: float) -> None:
    instance, program = model.instance, model.program
    least = beta(terms, gamma)[skipped & instance.linehaul]
    program.constrain("stock_margin", least.shape, [(model.stock[skipped & instance.linehaul], 1.0)], lower=least)
    most = (instance.storage - beta(terms.reshape(*skipped.shape, -1), gamma))[skipped & ~instance.linehaul]
    program.constrain("storage_margin", most.shape, [(model.stock[skipped & ~instance.linehaul], 1.0)], upper=most)


def _limit_loads(model: StockModel, plan: Plan, terms: Floats, gamma: float) -> None:
    instance = model.instance
    for period, vehicle, customers, _ in plan.routes:
        legs = np.stack([instance.linehaul[customers], ~instance.linehaul[customers]])
        weights = legs[..., None] * instance.weight
        margin = beta((weights[..., None] * terms[period, customers]).reshape(len(legs), -1), gamma)
        load = [(model.moved[None, period, customers], weights)]
        model.program.constrain("load", margin.shape, load, upper=instance.capacity[vehicle] - margin)


def _tidy(quantities: Floats) -> Floats:
    """Without the solver's noise: 26 rather than 25.999999999999996, and nothing below 0."""
    rounded = np.round(quantities, 6)
    return np.maximum(np.where(np.abs(rounded - quantities) < 1e-11, rounded, quantities), 0) + 0.0
