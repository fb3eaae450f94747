"""The cheapest quantities for fixed routes: a linear program.

A *span* is the time from one of a customer's stops up to its next. Each customer's first span starts at time 0, before
period 1, with no stop. The variables are, for each span and product, all that has been moved for the customer so far.
Stock is then a constant plus or minus one variable, so its floor and its margins are mere bounds. With every variable
at its cheaper bound we have the greedy quantities: where those fit there is nothing to solve, and otherwise the dual
simplex starts from them.
"""

from dataclasses import replace

import numpy as np

from hpc_irpb.algorithms import highs
from hpc_irpb.algorithms.highs import Columns, Indices, Rows
from hpc_irpb.arrays import Floats
from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.margins import beta_by_group
from hpc_irpb.problem.plan import Plan
from hpc_irpb.problem.protection import Protection


def best_quantities(
    instance: Instance, protection: Protection, plan: Plan, seconds: float | None = None
) -> Plan | None:
    """The plan's routes with the cheapest feasible quantities, and its cost and risk.

    None if no quantities are feasible, or if the solver has not finished in `seconds`. The plan's own quantities are
    ignored. Its routes must obey the rules `visit`, `vehicle` and `order`.
    """
    spans = _Spans(instance, protection, plan)
    totals = _solve(spans, seconds)
    if totals is None:
        return None
    route_cost, risk = _price_routes(instance, plan)
    quantities = _tidy(totals[spans.of_stop] - totals[spans.of_stop - 1])
    return replace(plan, quantities=quantities, cost=route_cost + spans.holding_cost(totals), risk=risk)


class _Spans:
    """The K spans of a plan, by customer and then by time, and the program over them."""

    def __init__(self, instance: Instance, protection: Protection, plan: Plan) -> None:
        self.instance, self.protection = instance, protection
        periods, n, products = instance.demand.shape
        route = plan.route_of_stop
        time = plan.period[route] + 1
        self.opens = np.zeros((n, periods + 1), dtype=np.bool_)  # whether a span starts at this customer and time
        self.opens[:, 0] = self.opens[plan.customer, time] = True
        self.at = np.cumsum(self.opens).reshape(self.opens.shape) - 1  # the span at each customer and time
        self.customer, self.first = np.nonzero(self.opens)
        self.last = self.first + np.bincount(self.at.ravel()) - 1
        self.of_stop = self.at[plan.customer, time]
        self.linehaul = instance.linehaul[self.customer]
        self.columns = np.arange(len(self.first) * products).reshape(-1, products)

        self.leg = 2 * route + ~instance.linehaul[plan.customer]  # of each stop
        self.payload = np.repeat(instance.capacity[plan.vehicle], 2)  # of each leg

        sign = np.where(instance.linehaul, 1.0, -1.0)
        self.sign = sign[self.customer]
        changes = protection.planning_demand(instance.demand).swapaxes(0, 1) * -sign[:, None, None]
        # [n, T + 1, P]: the stock if nothing were ever moved
        self.unserved = np.cumsum(np.concatenate([instance.initial_stock[:, None], changes], axis=1), axis=1)
        self.room = self._room()
        self.lower = np.maximum(-self.unserved[self.customer, self.last], 0)
        if protection.has_margins:
            self._leave_margins()
        # A linehaul takes at most what fills its store, a backhaul gives at most what has piled up.
        fills = self.lower + (self.room - self.lower.sum(axis=1))[:, None]
        self.upper = np.where(self.linehaul[:, None], fills, self.unserved[self.customer, self.first])
        self.upper[self.first == 0] = 0

        rate = instance.holding_cost[self.customer] * self.sign[:, None]
        self.supply = None
        if instance.depot is not None:
            self.supply = instance.depot.initial_stock + np.cumsum(instance.depot.production, axis=0)
            rate -= instance.depot.holding_cost * self.linehaul[:, None]
        self.cost = rate * (self.last - self.first + 1)[:, None]

    def _room(self) -> Floats:
        """[K]: the storage rule, as a limit on `sign` times the sum of a span's variables."""
        instance = self.instance
        free = instance.storage[:, None] - self.unserved.sum(axis=2)
        limit = np.full(free.shape, np.inf)
        if instance.storage_limit == "peak":
            # A linehaul is fullest after its stop and before its demand, a backhaul the other way round.
            limit[instance.linehaul, 1:] = free[instance.linehaul, :-1]
            limit[~instance.linehaul, :-1] = free[~instance.linehaul, 1:]
        else:
            limit[:, 1:] = free[:, 1:]
        return np.minimum.reduceat(limit.ravel(), np.flatnonzero(self.opens))

    def _leave_margins(self) -> None:
        """Tighten the limits by the margins of `budget`. Those on stock are tightest in a span's last period."""
        instance, gamma, count = self.instance, self.protection.gamma, len(self.first)
        terms = self.protection.rho * instance.demand.swapaxes(0, 1)
        idle = ~self.opens[:, 1:]
        if idle.any():
            span, left = self.at[:, 1:][idle], self.unserved[self.customer, self.last]
            safety = beta_by_group(terms[idle], self.columns[span], self.columns.size, gamma).reshape(left.shape)
            # A total never falls, so a safety stock once delivered is a floor for the later spans too.
            floor = np.maximum.accumulate((safety - left)[self.at], axis=1)[self.opens]
            self.lower = np.maximum(floor, 0) * self.linehaul[:, None]
            spare = beta_by_group(terms[idle], span[:, None], count, gamma)
            room = instance.storage[self.customer] - left.sum(axis=1) - spare
            self.room = np.where(~self.linehaul & (self.last > self.first), np.minimum(self.room, room), self.room)
        # A period's demand is in the window of the stop that ends the span of the time before, if a stop does.
        legs = len(self.payload)
        ending_leg = np.full(count, legs)
        ending_leg[self.of_stop - 1] = self.leg
        margins = beta_by_group(terms * instance.weight, ending_leg[self.at[:, :-1], None], legs + 1, gamma)
        self.payload = self.payload - margins[:legs]

    def fits(self, totals: Floats, tolerance: float) -> bool:
        """Whether values within their bounds meet every row."""
        moved = totals[self.of_stop] - totals[self.of_stop - 1]
        loads = np.bincount(self.leg, (moved * self.instance.weight).sum(axis=1), minlength=len(self.payload))
        return bool(
            (loads <= self.payload + tolerance).all()
            and (moved >= -tolerance).all()
            and (self.sign * totals.sum(axis=1) <= self.room + tolerance).all()
            and (self.supply is None or (totals[self._drawing()].sum(axis=0) <= self.supply + tolerance).all())
        )

    def rows(self) -> list[Rows]:
        """No negative quantity, then the rules `storage`, `load` and `depot`."""
        products = self.columns.shape[1]
        # A quantity is the difference of two totals.
        pairs = np.stack([self.columns[self.of_stop], self.columns[self.of_stop - 1]], axis=2)
        signs = np.tile([1.0, -1.0], (*pairs.shape[:2], 1))
        stops = np.bincount(self.leg, minlength=len(self.payload))
        weights = signs * self.instance.weight[:, None]
        blocks = [
            _at_most(2, pairs, -signs, np.zeros(pairs.size // 2)),
            _at_most(products, self.columns, np.repeat(self.sign, products), self.room),
            _at_most(2 * products * stops, pairs, weights, self.payload),
        ]
        if self.supply is not None:
            drawn = self.columns[self._drawing()].transpose(1, 2, 0)
            blocks.append(_at_most(drawn.shape[2], drawn, np.ones(drawn.size), self.supply.ravel()))
        return blocks

    def holding_cost(self, totals: Floats) -> float:
        """Of the customers and the depot."""
        instance = self.instance
        stock = self.unserved[:, 1:] + (self.sign[:, None] * totals)[self.at[:, 1:]]
        cost = (stock.sum(axis=1) * instance.holding_cost).sum()
        if instance.depot is not None and self.supply is not None:
            cost += ((self.supply - totals[self._drawing()].sum(axis=0)) * instance.depot.holding_cost).sum()
        return float(cost)

    def _drawing(self) -> Indices:
        """[linehauls, T]: the spans whose totals have left the depot by each period."""
        return self.at[self.instance.linehaul, 1:]


def _solve(spans: _Spans, seconds: float | None) -> Floats | None:
    # Far below the checker's tolerance, yet above the rounding of the largest totals.
    tolerance = min(max(1e-9, 1e-14 * float(np.abs(spans.unserved).max())), 5e-7)
    if (spans.lower > spans.upper + tolerance).any():
        return None
    upper = np.maximum(spans.upper, spans.lower)
    greedy = np.where((spans.cost >= 0) & spans.linehaul[:, None], spans.lower, upper)
    if spans.fits(greedy, tolerance):
        return greedy
    options: highs.Options = {
        "presolve": "off",  # it takes longer than the few pivots that it saves
        "primal_feasibility_tolerance": tolerance,
        "dual_feasibility_tolerance": 1e-9,
        "time_limit": np.inf if seconds is None else max(float(seconds), 0.0),
    }
    cost = spans.cost.ravel() / (np.abs(spans.cost).max() or 1.0)
    columns = Columns(cost, spans.lower.ravel(), upper.ravel(), np.zeros(cost.size, dtype=np.bool_))
    solver = highs.load(columns, spans.rows(), options)
    highs.run(solver)
    if solver.getModelStatus().name != "kOptimal":
        return None
    return np.array(solver.getSolution().col_value).reshape(greedy.shape)


def _at_most(lengths: int | Indices, columns: Indices, values: Floats, upper: Floats) -> Rows:
    return Rows(np.full(len(upper), lengths), columns.ravel(), values.ravel(), np.full(len(upper), -np.inf), upper)


def _tidy(quantities: Floats) -> Floats:
    """Without the noise that subtracting totals leaves: 26 rather than 25.999999999999996, and nothing below 0."""
    rounded = np.round(quantities, 6)
    return np.maximum(np.where(np.abs(rounded - quantities) < 1e-11, rounded, quantities), 0) + 0.0


def _price_routes(instance: Instance, plan: Plan) -> tuple[float, float]:
    """The cost of driving, and the risk."""
    route = plan.route_of_stop
    # All routes as one walk, which is at the depot before each route and after the last.
    walk = np.zeros(len(route) + len(plan.period) + 1, dtype=np.intp)
    walk[np.arange(len(route)) + route + 1] = plan.customer + 1
    tail, head = walk[:-1], walk[1:]
    driven = np.cumsum(tail == 0) - 1
    period, vehicle = plan.period[driven], plan.vehicle[driven]
    cost = instance.fixed_cost[plan.period, plan.vehicle].sum()
    cost += (instance.distance_cost[period, vehicle] * instance.distance[tail, head]).sum()
    return float(cost), float(instance.full_risk[period, vehicle, tail, head].sum())
