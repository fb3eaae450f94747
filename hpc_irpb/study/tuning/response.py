"""What a tuning maximises: a front's hypervolume, as a share of the box that holds all the fronts compared."""

from collections.abc import Sequence

import numpy as np

from hpc_irpb.arrays import Floats

_MARGIN = 0.1  # of the fronts' range: how far the reference point lies beyond their worst cost and risk


def bounding_box(fronts: Sequence[Floats]) -> tuple[Floats, Floats]:
    """The ideal point of all the fronts, and a reference point that each of their points beats."""
    points = np.concatenate(fronts)
    if not len(points):
        return np.zeros(2), np.ones(2)
    ideal, worst = points.min(axis=0), points.max(axis=0)
    extent = np.where(worst - ideal > 1e-6 * np.maximum(1, worst), worst - ideal, np.maximum(1, worst))
    return ideal, worst + _MARGIN * extent


def hypervolume_shares(fronts: Sequence[Floats]) -> list[float]:
    """Each front's share of their `bounding_box`. An empty front has none."""
    import moocore

    ideal, reference = bounding_box(fronts)
    scaled = ((front - ideal) / (reference - ideal) for front in fronts)
    return [float(moocore.hypervolume(front, ref=[1.0, 1.0])) if len(front) else 0.0 for front in scaled]
