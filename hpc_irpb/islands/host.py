"""What a run needs from the process that hosts it."""

import time
from collections.abc import Sequence
from typing import Any, Protocol


class Host(Protocol):
    """One of the `members` processes that share a run's islands. Nothing here changes the run's result."""

    member: int
    members: int
    save_due: bool  # the host wants a checkpoint; the run clears this
    suspend_due: bool  # it wants the run to end if a checkpoint can be made; the run clears this
    stopping: bool  # it wants the run to end, with a checkpoint if one can be made

    def exchange(self, messages: Sequence[Any]) -> list[Any]:
        """Send each member its message, and wait for the one that each sends here."""

    def check(self) -> None:
        """Raise if the work in hand must be abandoned."""

    def cpu_seconds(self) -> float:
        """A clock of the CPU time that the run uses here."""


class Alone:
    """The host of a run that has a process to itself."""

    member, members = 0, 1
    save_due = suspend_due = stopping = False

    def exchange(self, messages: Sequence[Any]) -> list[Any]:
        return list(messages)

    def check(self) -> None:
        """It is never abandoned. To end it with the plans found so far, set `stopping`."""

    def cpu_seconds(self) -> float:
        return time.process_time()
