"""A running task's view of its worker."""

import queue
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from hpc_irpb.parallel.messages import Assign, Parcel, Saved
from hpc_irpb.parallel.post import Post


class Abandoned(BaseException):
    """Unwinds a task whose result is no longer wanted. `except Exception` does not catch it."""


class Forward(NamedTuple):
    """From a task to the main thread, which alone calls MPI: send this message."""

    rank: int
    message: object


class Seat:
    """One place in a task's team. The worker sets the flags, and the task looks at them between its steps."""

    def __init__(self, post: Post, assignment: Assign, cpu_seconds: Callable[[], float]) -> None:
        self.ticket = assignment.ticket
        self.member, self.members = assignment.team.index(post.rank), len(assignment.team)
        self.save_due = self.leave_due = self.stopping = False
        self.waiting = False  # for its team
        self._post, self._team, self._cpu_seconds = post, assignment.team, cpu_seconds
        self._abandoned = False
        self._parcels: list[queue.SimpleQueue[Any]] = [queue.SimpleQueue() for _ in assignment.team]

    def check(self) -> None:
        """Raise if the task is abandoned, and give way to the main thread if that has work."""
        if self._post.awake.locked() and not self._abandoned:
            with self._post.awake:
                pass
        if self._abandoned:
            raise Abandoned

    def cpu_seconds(self) -> float:
        """A clock of the CPU time that tasks use on this rank."""
        return self._cpu_seconds()

    def exchange(self, parcels: Sequence[Any]) -> list[Any]:
        """Send each member its parcel, and wait for the one that each sends here."""
        if self.members == 1:
            return list(parcels)
        self.waiting = True
        self._parcels[self.member].put(parcels[self.member])
        for rank, content in zip(self._team, parcels, strict=True):
            if rank != self._post.rank:
                self._send(rank, Parcel(self.ticket, self.member, content))
        arrived = [parcels_from.get() for parcels_from in self._parcels]
        self.waiting = False
        self.check()
        return arrived

    def save(self, content: object) -> None:
        """Hand the job something to keep."""
        self._send(0, Saved(self.ticket, content))

    def _send(self, rank: int, message: object) -> None:
        if self._abandoned:
            raise Abandoned
        self._post.send(self._post.rank, Forward(rank, message))

    def deliver(self, parcel: Parcel) -> None:
        """For the worker: pass on a team mate's parcel."""
        self._parcels[parcel.member].put(parcel.content)

    def abandon(self) -> None:
        """For the worker: make the task raise at its next look, or now if it waits for its team."""
        self._abandoned = True
        for parcels_from in self._parcels:
            parcels_from.put(None)
