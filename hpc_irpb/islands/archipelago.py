"""One run: its islands advance epoch by epoch, and exchange migrants in between.

Migrants move only when every island has reached the end of the epoch, and each island has its own stream and its own
share of the budget. So the result depends neither on which process holds which island, nor on when it is saved.
"""

import time
from collections.abc import Callable
from contextlib import closing
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from hpc_irpb.algorithms.thinning import best_points
from hpc_irpb.arrays import Floats, NamedArrays
from hpc_irpb.islands.deadline import Deadline
from hpc_irpb.islands.host import Alone, Host
from hpc_irpb.islands.island import Island, IslandResult
from hpc_irpb.islands.outcome import Outcome, conclude, without_search
from hpc_irpb.islands.settings import RunSetup
from hpc_irpb.islands.state import under_prefix, with_prefix
from hpc_irpb.problem.diagnosis import impossible

# Gets the share of the budget that is spent, and a function that gives the front of the islands in this process.
Report: TypeAlias = Callable[[float, Callable[[], Floats]], None]


def run_islands(
    setup: RunSetup,
    host: Host | None = None,
    *,
    deadline: Deadline | None = None,
    checkpoint: NamedArrays | None = None,
    save: Callable[[NamedArrays], None] | None = None,
    report: Report | None = None,
) -> Outcome | None:
    """Make a run, or go on with it from a `checkpoint` that was given to `save`.

    Every member of the host's team calls this, and the first gets the outcome. If the host ends the run early there
    is none, unless there is no `save` either: then the plans found so far are all that can be kept.
    A budget of seconds is CPU time, or wall time if there is a `deadline`. `report` is called after each epoch.
    """
    host = host or Alone()
    if causes := impossible(setup.instance, setup.protection):
        return without_search(causes) if host.member == 0 else None
    with closing(_Archipelago(setup, host, deadline, save)) as archipelago:
        if checkpoint is None:
            archipelago.start()
        else:
            archipelago.restore(checkpoint)
        return archipelago.conclude() if archipelago.search(report) or save is None else None


class _Status(NamedTuple):
    """What a member tells the others after an epoch. Each field holds for the team if it holds for any member."""

    running: bool
    behind: bool  # an island has not reached the end of the epoch
    save_due: bool
    suspend_due: bool
    stopping: bool


class _Archipelago:
    """The islands that one member of the team holds."""

    def __init__(
        self, setup: RunSetup, host: Host, deadline: Deadline | None, save: Callable[[NamedArrays], None] | None
    ) -> None:
        self._setup, self._host, self._deadline, self._save = setup, host, deadline, save
        self._began = time.monotonic()
        self._epoch = 0  # how many have ended
        self._numbers = range(host.member, setup.islands, host.members)
        self._islands: list[Island] = []
        if deadline:
            deadline.divide(len(self._numbers), setup.max_plans)

    def _island(self, number: int) -> Island:
        return Island(self._setup, number, self._host, self._deadline, resumable=self._save is not None)

    def _front(self) -> Floats:
        return best_points(np.concatenate([island.front() for island in self._islands]), self._setup.max_plans)

    def start(self) -> None:
        for number in self._numbers:
            if self._deadline and self._islands and self._deadline.left() <= 0:
                break
            island = self._island(number)
            island.start()
            self._islands.append(island)

    def restore(self, checkpoint: NamedArrays) -> None:
        self._epoch = checkpoint["epoch"].item()
        self._began -= checkpoint["wall_seconds"].item()
        for number in self._numbers:
            island = self._island(number)
            island.restore(under_prefix(f"island{number}.", checkpoint))
            self._islands.append(island)

    def search(self, report: Report | None) -> bool:
        """Run epochs until every island is done. False if the host ended the run before that."""
        while True:
            until = (self._epoch + 1) * self._setup.migration.interval
            for island in self._islands:
                if not island.advance(until):
                    break
            status = self._team_status(until)
            if not status.running:
                return True
            if not status.behind:
                self._epoch += 1
                self._migrate()
            if status.save_due or status.suspend_due or status.stopping:
                saved = self._checkpoint()
                if status.stopping or (status.suspend_due and saved):
                    return False
            if report:
                report(self._islands[0].progress(), self._front)

    def conclude(self) -> Outcome | None:
        own: list[IslandResult] = []
        for island in self._islands:
            too_late = self._deadline and self._deadline.is_missed() and any(result.plans for result in own)
            own.append(island.result(with_plans=not too_late))
        gathered = self._gather(own)
        if self._host.member:
            return None
        results = sorted((result for part in gathered for result in part), key=lambda result: result.island)
        return conclude(self._setup, results, time.monotonic() - self._began, self._deadline)

    def close(self) -> None:
        for island in self._islands:
            island.close()

    def _team_status(self, until: int) -> _Status:
        host = self._host
        running = [island.iterations for island in self._islands if not island.done]
        behind = min(running, default=until) < until
        own = _Status(bool(running), behind, host.save_due, host.suspend_due, host.stopping)
        return _Status(*map(any, zip(*host.exchange([own] * host.members), strict=True)))

    def _gather(self, part: object) -> list[Any]:
        """Every member's `part`, for the first member."""
        return self._host.exchange([part] + [None] * (self._host.members - 1))

    def _migrate(self) -> None:
        migration, islands, members = self._setup.migration, self._setup.islands, self._host.members
        if not migration.senders(0, islands):
            return
        running = [island for island in self._islands if not island.done]
        messages: list[dict[int, NamedArrays]] = [{} for _ in range(members)]
        for island in running:
            if group := island.emigrants():
                for receiver in migration.receivers(island.number, islands):
                    messages[receiver % members][island.number] = group
        arrived = {sender: group for message in self._host.exchange(messages) for sender, group in message.items()}
        for island in running:
            senders = migration.senders(island.number, islands)
            island.immigrate(arrived[sender] for sender in senders if sender in arrived)

    def _checkpoint(self) -> bool:
        """Save all islands, if they can be saved."""
        states = {island.number: island.state() if self._save else None for island in self._islands}
        able = all(self._host.exchange([None not in states.values()] * self._host.members))
        if able and self._save:
            parts = self._gather(states)
            if self._host.member == 0:
                checkpoint = {"epoch": np.array(self._epoch), "wall_seconds": np.array(time.monotonic() - self._began)}
                for number, state in (item for part in parts for item in part.items()):
                    checkpoint |= with_prefix(f"island{number}.", state)
                self._save(checkpoint)
        self._host.save_due = self._host.suspend_due = False
        return able
