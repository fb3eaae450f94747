"""The beta of the `budget` model, for solvers and proofs. The checker has its own."""

import numpy as np
from numpy.typing import NDArray

from hpc_irpb.arrays import Floats


def beta(terms: Floats, gamma: float) -> Floats:
    """Along the last axis: the sum of the `gamma` largest terms, the last of them counted in part."""
    falling = -np.sort(-terms, axis=-1)
    return np.asarray((falling * np.clip(gamma - np.arange(terms.shape[-1]), 0, 1)).sum(axis=-1))


def beta_by_group(terms: Floats, group: NDArray[np.intp], groups: int, gamma: float) -> Floats:
    """[groups]: the beta of each group's terms. `group` broadcasts to the shape of `terms`."""
    terms, group = terms.ravel(), np.broadcast_to(group, terms.shape).ravel()
    order = np.lexsort((-terms, group))
    group = group[order]
    rank = np.arange(len(group)) - np.searchsorted(group, group)
    return np.bincount(group, terms[order] * np.clip(gamma - rank, 0, 1), minlength=groups).astype(np.float64)
