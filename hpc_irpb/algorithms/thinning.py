"""Fronts of a limited size."""

import numpy as np
from numpy.typing import NDArray

from hpc_irpb._kernels.common.thinning import is_front, thin
from hpc_irpb.arrays import Floats
from hpc_irpb.problem.front import select_front


def thinned_front(points: Floats, most: int) -> NDArray[np.intp]:
    """The rows of `select_front`, less those that add least hypervolume if there are over `most`. The ends go last."""
    rows = np.arange(len(points)) if is_front(points) else select_front(points)
    return rows if len(rows) <= most else rows[thin(points[rows], most)]


def best_points(points: Floats, most: int) -> Floats:
    """The points of `thinned_front`."""
    return points if len(points) <= most and is_front(points) else points[thinned_front(points, most)]
