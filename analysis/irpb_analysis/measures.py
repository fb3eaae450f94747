"""The paper's measures of one front. They describe a front; none can tell which of two is better."""

import math
from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike

from hpc_irpb.arrays import Floats
from hpc_irpb.problem.validation import refusal

MEASURES = ("np", "dm", "sm", "mid", "cost", "risk")


def front_measures(front: ArrayLike) -> dict[str, float]:
    """NP, DM, SM and MID of a front's distinct points, and their mean cost and risk.

    With R the front's range in each objective and g the gaps between neighbours, DM = |R|,
    SM = Σ|g − mean g| / ((n − 1) · mean g), and MID is the mean of |point / R|.
    DM and MID need two points and SM needs three; with fewer they are NaN.

    >>> front_measures([(0, 4), (3, 0)])["dm"]
    5.0
    """
    points = np.unique(_points(front), axis=0)
    count = len(points)
    measures = dict.fromkeys(MEASURES, math.nan) | {"np": count}
    if count >= 1:
        measures["cost"], measures["risk"] = points.mean(axis=0).tolist()
    if count >= 2:
        extent = np.ptp(points, axis=0)
        measures["dm"] = math.hypot(*extent)
        if extent.all():
            measures["mid"] = float(np.linalg.norm(points / extent, axis=1).mean())
    if count >= 3:
        gaps = np.linalg.norm(np.diff(points, axis=0), axis=1)
        measures["sm"] = float(np.abs(gaps - gaps.mean()).sum() / gaps.sum())
    return measures


def _points(front: ArrayLike) -> Floats:
    with suppress(TypeError, ValueError):
        points = np.asarray(front, dtype=np.float64)
        if (points.shape[1:] == (2,) or not points.size) and np.isfinite(points).all():
            return points.reshape(-1, 2)
    raise refusal("front", front, "a row of a finite cost and risk for each point")
