"""Choosing one plan of a front."""

import numpy as np

from hpc_irpb.arrays import Floats

CHOICES = ("cheapest", "balanced", "safest")


def choose(points: Floats) -> dict[str, int]:
    """The rows of the `cheapest`, the `balanced` and the `safest` of at least one point of cost and risk.

    The balanced point is the nearest to the least cost and the least risk, when each is scaled to the range between
    the other two points. Ties go to the cheaper.
    """
    cost, risk = points.T
    cheapest, safest = int(np.lexsort((risk, cost))[0]), int(np.lexsort((cost, risk))[0])
    extent = np.abs(points[cheapest] - points[safest])
    scaled = (points - points.min(axis=0)) / np.where(extent > 0, extent, 1.0)
    balanced = int(np.lexsort((risk, cost, np.hypot(*scaled.T)))[0])
    return {"cheapest": cheapest, "balanced": balanced, "safest": safest}


def marks(points: Floats) -> list[str]:
    """For each point, what it is chosen as: `"cheapest"`, `"cheapest, balanced"` or, for most, `""`."""
    chosen = choose(points) if len(points) else {}
    return [", ".join(choice for choice, row in chosen.items() if row == index) for index in range(len(points))]
