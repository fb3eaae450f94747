"""Ends a solve in time, although HiGHS looks up from its work only now and then."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

from hpc_irpb.algorithms import highs

if TYPE_CHECKING:
    from highspy import Highs
    from highspy.highs import HighsCallbackEvent

_ROUND_OVER_LONGEST = 3  # how much longer a round of cuts can be than any before it


class TimeLimit:
    """Keeps one solve within the seconds that are left, which may be wall time or CPU time.

    With `slow_cuts`, a round of cuts at the root takes up to a second, in which HiGHS heeds no limit. So none is begun
    that might not end in time.
    """

    def __init__(self, seconds_left: Callable[[], float], should_stop: Callable[[], bool], slow_cuts: bool) -> None:
        self._seconds_left, self._should_stop, self._slow_cuts = seconds_left, should_stop, slow_cuts
        self._at_first = self._left = seconds_left()
        self._longest_silence = 0.0

    def run(self, solver: "Highs") -> None:
        """Solve. If `should_stop` raises, HiGHS is let stop in good order before the error goes on."""
        raised: list[BaseException] = []

        def ask(event: "HighsCallbackEvent") -> None:
            try:
                if raised or self._should_stop():
                    event.interrupt()
                elif math.isfinite(self._left):
                    at_root = event.data_out.mip_node_count == 0
                    _set_limit(solver, limit := self.time_limit(event.data_out.running_time, at_root))
                    event.interrupt(limit <= 0)
            except BaseException as error:
                raised.append(error)
                event.interrupt()

        _set_limit(solver, self._left)
        solver.cbMipInterrupt.subscribe(ask)
        highs.run(solver)
        if raised:
            raise raised[0]

    def time_limit(self, running: float, at_root: bool) -> float:
        """When HiGHS must end by its own clock, which shows `running` seconds of wall time. 0 for at once."""
        before, self._left = self._left, self._seconds_left()
        self._longest_silence = max(self._longest_silence, before - self._left)
        if self._left <= _ROUND_OVER_LONGEST * self._longest_silence * (self._slow_cuts and at_root):
            return 0.0
        spent = self._at_first - self._left
        slowness = max(1.0, running / spent) if spent > 0 else 1.0  # on a shared core, CPU time passes more slowly
        return running + slowness * self._left


def _set_limit(solver: "Highs", seconds: float) -> None:
    highs.require(solver.setOptionValue("time_limit", max(seconds, 0.0)), "set a time limit")
