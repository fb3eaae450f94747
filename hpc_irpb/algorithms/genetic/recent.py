"""Tells a child that is a mere copy of its parent from a new one, whoever's operators made it."""

from itertools import islice

import numpy as np

from hpc_irpb.arrays import Ints, NamedArrays
from hpc_irpb.problem.stream import Stream

# With fewer, long-lived parents are forgotten. With more, a child that repeats a long-dead individual goes free.
# At this number, the count is within about 1% of NSGA-II's own, which compares each child with its two parents.
GENERATIONS = 8


class RecentIndividuals:
    """The 64-bit hashes of the individuals that were evaluated last: `GENERATIONS` times the largest batch."""

    def __init__(self) -> None:
        self._hashes: dict[int, None] = {}  # the oldest first
        self._room = 0

    def count_new(self, given: Ints, repaired: Ints) -> int:
        """Note a batch. Returns how many of it were not among the recent ones, or were changed by repair."""
        factors = Stream(0).bits(given.shape[1]).view(np.int64)
        before, after = (given @ factors).tolist(), (repaired @ factors).tolist()
        new = sum(old != now or old not in self._hashes for old, now in zip(before, after, strict=True))
        for now in after:
            self._hashes[now] = self._hashes.pop(now, None)
        self._room = max(self._room, GENERATIONS * len(after))
        for oldest in list(islice(self._hashes, max(0, len(self._hashes) - self._room))):
            del self._hashes[oldest]
        return new

    def state(self) -> NamedArrays:
        """All that `restore` needs."""
        return {"hashes": np.array(list(self._hashes), np.int64), "room": np.array([self._room])}

    def restore(self, state: NamedArrays) -> None:
        """Go on from a `state`. With an empty one, every individual is new."""
        self._hashes = dict.fromkeys(state["hashes"].tolist()) if state else {}
        self._room = state["room"].item() if state else 0
