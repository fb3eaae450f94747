"""A limit on wall time, shared fairly among the islands that take turns in one process."""

import time

from hpc_irpb.algorithms.batches import overrun
from hpc_irpb.problem.instance import Instance

# About the seconds that one plan takes: a fixed part, one for each customer and period, and one for each demand.
# On a slower machine the limit is still kept, with fewer plans.
_BUILDING = (2e-5, 0.0, 1e-8)
_CHECKING = (1e-4, 8e-8, 1.6e-8)
_CHECKING_MARGINS = (1e-4, 3e-7, 2e-8)  # on top of that
_WRITING = (1e-4, 1.2e-6, 1.2e-7)
# Time that is kept back for finishing never takes more than this share from the search.
_MOST_KEPT_BACK = 0.3
# On a busy machine, finishing is slowed as much as the search has been, up to this factor.
_MOST_SLOWNESS = 5.0
LEAST_SECONDS = 0.04  # for checking the plans, and again for writing them, however late it is


class Deadline:
    """The moment, by `time.monotonic`, when plans must be built, checked and, if the caller `writes`, written."""

    def __init__(self, moment: float, instance: Instance, *, writes: bool = False) -> None:
        self._moment = moment
        self._began = time.monotonic(), time.process_time()
        self._length = max(0.0, moment - self._began[0])
        self._latest = moment + overrun(self._length)
        self._building = _estimate(_BUILDING, instance)
        self._checking = _estimate(_CHECKING, instance)
        self._writing = writes * _estimate(_WRITING, instance)
        self._for_margins = _estimate(_CHECKING_MARGINS, instance)
        self._kept_back = self._for_reporting = 0.0
        self._checking_share = 1.0  # of the time for reporting
        self._next_estimate = 0.0
        self._spent = 0.0
        self._islands = 1

    def divide(self, islands: int) -> None:
        """Set the number of islands that take turns here."""
        self._islands = islands

    def estimate_due(self) -> bool:
        """Whether to call `expect` now. The fronts grow, so that is needed now and then."""
        return time.monotonic() >= self._next_estimate

    def expect(self, built: int, reported: int, margins: bool) -> None:
        """Keep back time to build this many plans, and to check and write that many, with or without margins."""
        wall, cpu = time.monotonic() - self._began[0], time.process_time() - self._began[1]
        slowness = min(max(1.0, wall / max(cpu, 1e-3)), _MOST_SLOWNESS)
        most = _MOST_KEPT_BACK * self._length
        checking = self._checking + margins * self._for_margins
        self._checking_share = checking / (checking + self._writing / 2)  # ample: no unchecked plan is written
        self._for_reporting = min(slowness * reported * (checking + self._writing), most)
        self._kept_back = min(slowness * built * self._building + self._for_reporting, most)
        self._next_estimate = time.monotonic() + self._length / 20

    def end_search(self) -> None:
        """Give the islands the time that was kept back for building their plans."""
        self._kept_back = self._for_reporting

    def left(self) -> float:
        """The seconds that all islands here may still work."""
        return self._moment - self._kept_back - time.monotonic()

    def is_missed(self) -> bool:
        """Whether it is too late to build any more plans."""
        return time.monotonic() > self._latest - self._for_reporting

    def left_for_checking(self) -> float:
        """The seconds that checking the plans may take from now."""
        return max(self._checking_share * (self._latest - time.monotonic()), LEAST_SECONDS)

    def allowance(self, spent: float) -> float:
        """The seconds in all, past and to come, of an island that has had `spent` so far."""
        left = self.left()
        return min((self._spent + left) / self._islands, spent + left)

    def charge(self, seconds: float) -> None:
        """Note an island's turn."""
        self._spent += seconds


def _estimate(parts: tuple[float, float, float], instance: Instance) -> float:
    return parts[0] + parts[1] * instance.periods * len(instance.customers) + parts[2] * instance.demand.size
