"""Notes about data that is valid, and yet more likely a slip than meant."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hpc_irpb.arrays import Bools, Floats
from hpc_irpb.formats.text import PathLike, listing, note, shown
from hpc_irpb.problem.instance import Instance

_FAR = 20  # times as far from the middle of all places as half of them are
_FAR_DEGREES = 2


def is_half_zeros(matrix: Floats) -> bool:
    """Whether every pair of places has 0 in one direction, and most have more than that in the other."""
    if len(matrix) < 3 or (matrix[0, 1:] * matrix[1:, 0]).any():  # the depot's row settles it for most matrices
        return False
    given = (matrix > 0) & ~np.eye(len(matrix), dtype=np.bool_)
    return not (given & given.T).any() and 4 * int(given.sum()) > given.size - len(given)


def note_slips(source: PathLike, instance: Instance) -> None:
    """Name free roads, and places that lie far from all others."""
    for name in ("distance", "travel_time"):
        if (matrix := getattr(instance, name)) is not None and (free := _free_roads(matrix)).any():
            start, end = _places(instance)[list(divmod(int(free.argmax()), len(free)))]
            note(f"{source}: {name} is 0 from {start} to {end}, and on {free.sum() - 1:,} more arcs. Are they missing?")
    _note_outliers(source, instance)


def _places(instance: Instance) -> NDArray[Any]:
    return np.array(["the depot", *map(shown, instance.customers)], dtype=object)


def _free_roads(matrix: Floats) -> Bools:
    """Arcs of length 0 that do not just join two customers at one address."""
    zero: Bools = matrix == 0
    np.fill_diagonal(zero, False)
    if not zero.any() or not matrix.any():
        return np.zeros((1, 1), np.bool_)
    next_to_all: Bools = zero.sum(axis=1) == len(zero) - 1
    return zero & (~zero.T | next_to_all[:, None])


def _note_outliers(source: PathLike, instance: Instance) -> None:
    if (points := instance.coordinates) is None or len(points) < 3:
        return
    middle = np.median(points, axis=0)
    away, if_swapped = (np.linalg.norm(each - middle, axis=1) for each in (points, points[:, ::-1]))
    far = away > max(_FAR * np.median(away), _FAR_DEGREES * instance.geographic)
    swapped = far & (if_swapped < away / 5)
    names = _places(instance)
    axes = "latitude and longitude" if instance.geographic else "x and y"
    if swapped.any():
        note(f"{source}: far from all other places: {listing(names[swapped])}. Are {axes} swapped there?")
    if instance.geographic and (far & ~swapped).any():
        note(f"{source}: far from all other places: {listing(names[far & ~swapped])}. Are {axes} wrong or swapped?")
