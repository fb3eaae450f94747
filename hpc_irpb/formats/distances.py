"""Distances from coordinates."""

import numpy as np

from hpc_irpb.arrays import Floats

_EARTH_RADIUS = 6371.0088  # the mean, in kilometres


def between(points: Floats, geographic: bool) -> Floats:
    """[n, n]: the distances that stand in for a table of them."""
    return _great_circles(points) if geographic else straight_lines(points)


def straight_lines(points: Floats) -> Floats:
    """[n, n]: the Euclidean distances between points. They are the same on every platform, which `hypot`'s are not."""
    x, y = points.T
    squares: Floats = np.subtract.outer(x, x) ** 2
    squares += np.subtract.outer(y, y) ** 2
    return np.sqrt(squares, out=squares)


def _great_circles(points: Floats) -> Floats:
    """[n, n]: the kilometres between points of longitude and latitude, on a sphere."""
    longitude, latitude = np.radians(points).T
    haversine = np.sin(np.subtract.outer(longitude, longitude) / 2) ** 2
    haversine *= np.outer(np.cos(latitude), np.cos(latitude))
    haversine += np.sin(np.subtract.outer(latitude, latitude) / 2) ** 2
    kilometres: Floats = 2 * _EARTH_RADIUS * np.arcsin(np.sqrt(haversine.clip(0, 1)))
    # To the millimetre, so that the last bits of a platform's sine do not reach the instance's digest.
    return kilometres.round(6)


def round_half_up(values: Floats) -> Floats:
    """Rounding as the public benchmarks do it. NumPy's own takes halves to the even number."""
    return np.floor(values + 0.5)
