"""`exact`: the whole front of a small instance, by the epsilon-constraint method.

Each step finds the cheapest plan that is safer than the last one, until there is none.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np

from hpc_irpb.algorithms.exact.milp import Milp, check_memory, count_variables
from hpc_irpb.algorithms.genetic.evaluator import Evaluator
from hpc_irpb.algorithms.hybrid.algorithm import Hybrid
from hpc_irpb.algorithms.interface import Algorithm, Context
from hpc_irpb.algorithms.parameters import Parameter, Value, resolve_parameters
from hpc_irpb.algorithms.quantities import best_quantities
from hpc_irpb.arrays import Bools, NamedArrays
from hpc_irpb.errors import InputError
from hpc_irpb.problem.front import points_of, select_front
from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.plan import TOLERANCE, Plan
from hpc_irpb.problem.precision import imprecision
from hpc_irpb.problem.protection import Protection

_PLAN_ARRAYS = ("period", "vehicle", "start", "customer", "quantities")
_MOST_DECIMALS = 6  # risks that differ only further on are equal
_CLOSING_SECONDS = 0.02  # kept for the last plan's quantities
_RESERVE_STEPS = 30


class Exact(Algorithm):
    """The MILP on HiGHS. An iteration is one point of the front, and an evaluation one set of routes that it gave."""

    parameters: ClassVar[Mapping[str, Parameter]] = {
        "iterations": Parameter(1_000_000_000, low=1),  # in effect, until the front is complete
        "epsilon": Parameter(0.0, low=0),  # the step in risk; 0 takes that of the risk data
        "max_variables": Parameter(5000, low=1),  # a larger model is refused
    }
    local_search = True
    single_island = True

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._milp = Milp(context.instance, context.protection)
        self._risk_step = risk_step(context.instance)
        self._epsilon: float = context.parameters["epsilon"] or self._risk_step or TOLERANCE
        self._found: list[Plan] = []
        self._bounds: dict[float, float] = {}  # the least cost that is still possible, by limit on risk
        self._most_risk = math.inf  # of the next point. Below 0 once the front is complete
        self._cut_short = False
        self._reserve: Sequence[Plan] = []  # reported only if time runs out

    @classmethod
    def accept(cls, instance: Instance, protection: Protection, parameters: Mapping[str, Value]) -> None:
        variables = count_variables(instance, protection)
        if variables > parameters["max_variables"]:
            raise InputError(
                f"{instance.name} (size {instance.size}) is too large for exact: its model has about {variables:,} "
                f"variables, expected at most {parameters['max_variables']:,}. Use hybrid, or raise the parameter "
                "max_variables and set a time limit"
            )
        check_memory(instance, protection)
        if why := imprecision(instance, protection):
            raise InputError(f"exact can prove nothing about {instance.name}: {why}")

    def start(self) -> None:
        # HiGHS can take long over its first plan, and longer to reach the safe end of the front.
        if self.context.seconds_left() is not None:
            self._reserve = _quick_front(self.context)

    def step(self) -> None:
        # HiGHS meets its rows only within tolerances. So its routes get their quantities and their price afresh, and
        # if they then fall short of what it claimed, they are excluded and it is asked again.
        limit = self._most_risk
        excluded: list[Bools] = []
        while True:
            answer = self._milp.solve(limit, excluded, self._seconds_to_solve, self.context.should_stop)
            if answer.chosen is not None:
                excluded.append(answer.chosen)
                self._keep(self._milp.routes(answer.chosen))
            best = min((plan for plan in self._found if plan.risk <= limit), key=lambda plan: plan.cost, default=None)
            cost = math.inf if best is None else best.cost
            if math.isfinite(bound := min(answer.bound, cost)):
                # A lower limit on risk cannot make a plan cheaper.
                self._bounds[limit] = max([bound, *self._bounds.values()])
            if not answer.complete:
                self._cut_short = True
                return
            if cost <= answer.bound + TOLERANCE * max(1.0, answer.bound):
                self._most_risk = -1.0 if best is None else self._limit_below(best.risk)
                return

    def _seconds_to_solve(self) -> float:
        left = self.context.seconds_left()
        return math.inf if left is None else left - _CLOSING_SECONDS

    def _keep(self, routes: Plan) -> None:
        self.context.evaluator.count(1)
        plan = best_quantities(self.context.instance, self.context.protection, routes)
        if plan is not None:
            self._found.append(plan)

    def _limit_below(self, risk: float) -> float:
        """A step below `risk`. It is a little short, so that rounding cannot lose a plan just one step away."""
        return risk - 0.999 * max(self._epsilon, TOLERANCE * max(1.0, risk))

    def finished(self) -> bool:
        return self._most_risk < 0 or self._cut_short

    def plans(self) -> Sequence[Plan]:
        plans = [*self._found, *(self._reserve if self._most_risk >= 0 else [])]
        return [plans[row] for row in select_front(points_of(plans), self.context.max_plans)]

    def details(self) -> Mapping[str, object]:
        whole = len(select_front(points_of(self._found))) <= self.context.max_plans
        fine = self._risk_step is not None and (self._epsilon <= self._risk_step or self._risk_step == 0)
        bounds = [
            {"risk_at_most": limit if math.isfinite(limit) else None, "cost_at_least": cost}
            for limit, cost in self._bounds.items()
        ]
        # That there is no plan at all is proven whatever the step.
        proven = self._most_risk < 0 and whole and (fine or not self._found)
        return {"proven": proven, "epsilon": self._epsilon, "bounds": bounds}

    def state(self) -> NamedArrays:
        plans = {f"{field}.{k}": getattr(plan, field) for k, plan in enumerate(self._found) for field in _PLAN_ARRAYS}
        bounds = np.array(list(self._bounds.items())).reshape(-1, 2)
        return {"most_risk": np.array([self._most_risk]), "bounds": bounds, "points": points_of(self._found), **plans}

    def restore(self, state: NamedArrays) -> None:
        self.start()
        self._most_risk = state["most_risk"].item()
        self._bounds = dict(state["bounds"].tolist())
        self._found = [
            Plan(**{field: state[f"{field}.{k}"] for field in _PLAN_ARRAYS}, cost=cost, risk=risk)
            for k, (cost, risk) in enumerate(state["points"].tolist())
        ]


def _quick_front(context: Context) -> Sequence[Plan]:
    """The plans of a very short run of `hybrid`."""
    steps = 0
    search = Hybrid(
        replace(
            context,
            parameters=resolve_parameters(Hybrid.parameters, {}),
            evaluator=Evaluator(context.instance, context.protection),
            progress=lambda: steps / _RESERVE_STEPS,
            seconds_left=lambda: None,
        )
    )
    search.start()
    while steps < _RESERVE_STEPS and not context.should_stop():
        search.step()
        steps += 1
    return search.plans()


def risk_step(instance: Instance) -> float | None:
    """The largest number that every arc's risk is a multiple of: 0 without risk, and None if it has many decimals."""
    risks = np.unique(instance.risk[:, :, ~np.eye(len(instance.distance), dtype=np.bool_)])
    for decimals in range(_MOST_DECIMALS + 1):
        scaled = risks * 10**decimals
        if np.allclose(scaled, np.round(scaled), rtol=1e-13, atol=0):
            return float(math.gcd(*map(round, scaled.tolist())) / 10**decimals)
    return None
