"""What the proofs share: comparing with the model's tolerance, and keeping a list of causes short."""

import numpy as np

from hpc_irpb.arrays import Bools, Floats
from hpc_irpb.problem.plan import TOLERANCE

_MOST_NAMED = 5  # causes of one kind; the rest are counted


def with_tolerance(allowed: Floats) -> Floats:
    """The most that may pass for a limit."""
    return allowed + TOLERANCE * np.maximum(1, allowed)


def exceeds(needed: Floats, allowed: Floats) -> Bools:
    """Where a limit is surely broken."""
    return needed > with_tolerance(allowed)


def earliest(broken: Bools) -> list[list[int]]:
    """For each place of `broken` [T, ...] that is true in some period: the first such period, and the place."""
    ever = broken.any(axis=0)
    return list(np.column_stack([broken[:, ever].argmax(axis=0), np.argwhere(ever)]).tolist())


def first_few(causes: list[str]) -> list[str]:
    """Some causes of one kind, and a count of the rest."""
    more = len(causes) - _MOST_NAMED
    return causes if more <= 1 else [*causes[:_MOST_NAMED], f"and {more} more of this kind"]
