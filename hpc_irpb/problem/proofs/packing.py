"""Proofs that loads which cannot be split do not fit into some routes, though their sum does."""

import numpy as np

from hpc_irpb.arrays import Floats

_MOST_SEARCHED = 40  # loads. If the largest do not fit, neither do all


class Packer:
    """Tries a limited number of placements in all, so that it never delays a run."""

    def __init__(self, placements: int = 30_000) -> None:
        self.placements = placements

    def cannot_pack(self, loads: Floats, capacities: Floats) -> bool:
        """True only if that is proved."""
        loads = -np.sort(-loads[loads > 0])
        if not len(loads) or surely_fit(loads, capacities):
            return False
        sizes, counts = np.unique(capacities, return_counts=True)
        places = np.floor(sizes / loads[:, None]) @ counts  # for loads at least as large as each
        if (places <= np.arange(len(loads))).any():
            return True
        return not self._may_fit(loads[:_MOST_SEARCHED].tolist(), np.sort(capacities)[-_MOST_SEARCHED:].tolist())

    def _may_fit(self, loads: list[float], rooms: list[float]) -> bool:
        self.placements -= 1
        if not loads or self.placements < 0:
            return True
        if sum(room for room in rooms if room >= loads[-1]) < sum(loads):
            return False
        for room in sorted({room for room in rooms if room >= loads[0]}):
            left = rooms.copy()
            left[rooms.index(room)] -= loads[0]
            if self._may_fit(loads[1:], left):
                return True
        return False


def surely_fit(loads: Floats, capacities: Floats) -> bool:
    """A load is left over only once every route has less room than it needs."""
    return bool(loads.sum() <= np.maximum(capacities - loads.max(), 0).sum())
