"""The beta of the `budget` model, for solvers and proofs. The checker has its own."""

import numpy as np

from hpc_irpb.arrays import Floats


def beta(terms: Floats, gamma: float) -> Floats:
    """Along the last axis: the sum of the `gamma` largest terms, the last of them counted in part."""
    falling = -np.sort(-terms, axis=-1)
    return np.asarray((falling * np.clip(gamma - np.arange(terms.shape[-1]), 0, 1)).sum(axis=-1))
