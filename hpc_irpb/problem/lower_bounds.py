"""Lower bounds on weighted sums of cost and risk. Together they are a line that no plan can pass."""

import math
from collections.abc import Sequence
from typing import NamedTuple


class LowerBound(NamedTuple):
    """No plan has `cost_weight * cost + risk_weight * risk` below `value`. That is infinite if no plan exists."""

    cost_weight: float
    risk_weight: float
    value: float


def least_cost(bounds: Sequence[LowerBound], risk: float = math.inf) -> float:
    """No plan with at most this risk costs less."""
    costs = [(value - (weight and weight * risk)) / of_cost for of_cost, weight, value in bounds if of_cost]
    return max([0.0, *costs])


def least_risk(bounds: Sequence[LowerBound], cost: float = math.inf) -> float:
    """No plan with at most this cost is safer."""
    return least_cost([LowerBound(of_risk, of_cost, value) for of_cost, of_risk, value in bounds], cost)


def excess(value: float, bound: float) -> float:
    """By what share of the bound a value lies above it. The best possible is no further away."""
    return max(value / bound - 1, 0.0) if bound > 0 else math.inf if value > 0 else 0.0
