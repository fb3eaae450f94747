"""Fronts: the points, of cost and risk, that no other point beats."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from hpc_irpb.arrays import Floats
from hpc_irpb.problem.plan import TOLERANCE, Plan


@dataclass(frozen=True, eq=False)
class Epoch:
    """A run's front over all its islands, and the effort spent on it so far."""

    evaluations: int
    seconds: float  # CPU time, summed over islands
    front: Floats  # [points, 2]
    iteration: int | None = None  # None in results of format version 1
    values: Mapping[str, float] = field(default_factory=dict)  # what the algorithm logged, as means over its islands


def points_of(plans: Sequence[Plan]) -> Floats:
    """[n, 2]: each plan's stated cost and risk."""
    return np.array([(plan.cost, plan.risk) for plan in plans], dtype=np.float64).reshape(-1, 2)


def select_front(points: Floats) -> NDArray[np.intp]:
    """The rows of `points` that form its front, by rising cost. Values within the model's tolerance are equal."""
    order = np.lexsort((points[:, 1], points[:, 0]))
    risks = points[order, 1]
    order = order[risks < np.minimum.accumulate(np.append(np.inf, risks[:-1]))]
    front = points[order]
    if (np.abs(front[1:] - front[:-1]) > TOLERANCE * np.maximum(1, np.maximum(front[1:], front[:-1]))).all():
        return np.asarray(order)
    kept: list[tuple[int, float, float]] = []
    for row, (cost, risk) in zip(order.tolist(), front.tolist(), strict=True):
        if kept and not _below(risk, kept[-1][2]):
            continue
        if kept and not _below(kept[-1][1], cost):
            kept.pop()
        kept.append((row, cost, risk))
    return np.array([row for row, _, _ in kept], dtype=np.intp)


def _below(low: float, high: float) -> bool:
    return high - low > TOLERANCE * max(1.0, high)
