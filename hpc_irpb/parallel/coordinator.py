"""Rank 0's part: it decides which worker does which task, and passes the results to the job."""

import itertools
import math
import time
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal

from hpc_irpb.parallel.mailbox import Mailbox
from hpc_irpb.parallel.messages import Assign, Command, Ended, Saved, Signalled, Stop
from hpc_irpb.parallel.sharing import Sharing
from hpc_irpb.parallel.tasks import Job, Policy, Task
from hpc_irpb.parallel.worker import SECONDS_TO_STOP, timed_out

# A worker holds at least one task in advance, and as many more as it gets through in this time, or in twice
# the time for which rank 0 has lately been kept from answering, by a task that holds the GIL or by the disk.
_SECONDS_IN_ADVANCE = 0.1
_MOST_HELD = 16
# A task that has run for this long is worth moving to a larger team.
_SECONDS_BEFORE_MOVING = 2.0
# A rank that is silent for this long after it should have answered is held by code that never releases the GIL.
SECONDS_TO_ANSWER = 5.0
_SECONDS_BETWEEN_REVIEWS = 0.1


@dataclass(eq=False)
class _Attempt:
    id: int
    task: Task
    team: tuple[int, ...]
    busy: set[int]  # the members that have not reported its end
    report: Ended  # what counts: the first failure, or else the first member's report
    commands: set[str] = field(default_factory=set)


def team_size(width: int, available: int) -> int:
    """The fewest workers that do a task of `width` equal parts as fast as all the `available` ones would."""
    return math.ceil(width / math.ceil(width / max(1, available)))


class Coordinator:
    """Lives in rank 0's main thread. `handle` takes its messages, and `tick` does what is due."""

    def __init__(
        self, mailbox: Mailbox, workers: Sequence[int], job: Job, tasks: Iterable[Task], policy: Policy
    ) -> None:
        self.stopping = False
        self.lost: set[int] = set()
        self._mailbox, self._job, self._policy = mailbox, job, policy
        self._sharing = Sharing(mailbox, job.data)
        self._waiting = deque(tasks)
        self._spent: dict[Task, float] = {}  # on tasks that were suspended
        self._attempt_ids = itertools.count()
        self._attempts: dict[int, _Attempt] = {}
        self._held: dict[int, list[_Attempt]] = {rank: [] for rank in workers}  # the first is running
        self._since = dict.fromkeys(workers, 0.0)  # when that one started, as far as is known here
        # The workers that hold no task, one task and so on. Each is an ordered set.
        self._holding: list[dict[int, None]] = [dict.fromkeys(workers)] + [{} for _ in range(_MOST_HELD)]
        self._usual_seconds = _SECONDS_IN_ADVANCE
        self._longest_silence, self._last_tick = 0.0, time.monotonic()
        self._next_review = 0.0
        self._stop_by = math.inf

    @property
    def over(self) -> bool:
        """Whether nothing more will happen."""
        return not self._attempts and (self.stopping or not self._waiting or not self._held)

    @property
    def complete(self) -> bool:
        """Whether every task has finished or failed."""
        return not self._attempts and not self._waiting

    def handle(self, rank: int, message: object) -> None:
        """Act on a worker's message."""
        match message:
            case Ended() if rank not in self.lost:
                self._end(rank, message)
            case Saved(attempt_id, content) if attempt_id in self._attempts:
                self._job.saved(self._attempts[attempt_id].task, content)
            case Signalled():
                self.stop()

    def stop(self) -> None:
        """Start no further task, and have the running ones save themselves."""
        if not self.stopping:
            self.stopping = True
            self._stop_by = time.monotonic() + SECONDS_TO_STOP + SECONDS_TO_ANSWER
            for rank in self._held:
                self._mailbox.send(rank, Stop())

    def tick(self) -> None:
        """Hand out tasks, and now and then look over the running ones."""
        now = time.monotonic()
        self._longest_silence, self._last_tick = max(self._longest_silence, now - self._last_tick), now
        while self._waiting and not self.stopping and (team := self._team_for(self._waiting[0])):
            self._assign(self._waiting.popleft(), team)
        if now >= self._next_review:
            self._next_review = now + _SECONDS_BETWEEN_REVIEWS
            self._drop_silent_ranks(now)
            if self._holding[0] and not self._waiting and not self.stopping and not self._recall():
                self._widen(now)
        self._job.tick(self.stopping)

    def _team_for(self, task: Task) -> tuple[int, ...]:
        """The workers that should get the task now, if any should."""
        idle, workers = self._holding[0], len(self._held)
        if self._policy.always_split and (size := team_size(task.width, workers)) > 1:
            return tuple(itertools.islice(idle, size)) if len(idle) >= size else ()
        if idle:
            return tuple(itertools.islice(idle, team_size(task.width, len(idle) // len(self._waiting))))
        if len(self._waiting) < workers:
            return ()  # the last tasks are kept for whoever is free first
        most = min(_MOST_HELD, 1 + math.ceil(max(_SECONDS_IN_ADVANCE, 2 * self._longest_silence) / self._usual_seconds))
        return next(((next(iter(ranks)),) for ranks in self._holding[1:most] if ranks), ())

    def _assign(self, task: Task, team: tuple[int, ...]) -> None:
        attempt_id = next(self._attempt_ids)
        attempt = self._attempts[attempt_id] = _Attempt(attempt_id, task, team, set(team), Ended(attempt_id))
        assignment = Assign(attempt_id, task, self._job.extra(task), team, self._policy, self._spent.get(task, 0.0))
        for rank in team:
            self._sharing.provide(rank, task.data)
            self._mailbox.send(rank, assignment)
            self._hold(rank, [*self._held[rank], attempt])

    def _hold(self, rank: int, attempts: list[_Attempt]) -> None:
        before, self._held[rank] = self._held[rank], attempts
        del self._holding[len(before)][rank]
        self._holding[len(attempts)][rank] = None
        if attempts[:1] != before[:1]:
            self._since[rank] = time.monotonic()

    def _end(self, rank: int, report: Ended) -> None:
        attempt = self._attempts[report.attempt_id]
        attempt.busy.remove(rank)
        self._hold(rank, [held for held in self._held[rank] if held is not attempt])
        if not attempt.report.failure and (report.failure or rank == attempt.team[0]):
            attempt.report = report
        if report.failure:
            self._command(attempt, "cancel")
        if not attempt.busy:
            self._conclude(self._attempts.pop(report.attempt_id))

    def _conclude(self, attempt: _Attempt) -> None:
        task, (_, result, failure, seconds) = attempt.task, attempt.report
        spent = self._spent.pop(task, 0.0) + seconds
        if failure:
            next_tasks = list(self._job.failed(task, failure))
        elif result is None:
            next_tasks, self._spent[task] = [task], spent
        else:
            next_tasks = list(self._job.finished(task, result))
            self._usual_seconds += (max(seconds, 1e-4) - self._usual_seconds) / 16
            self._longest_silence *= 1 - 1 / (16 * len(self._since))
        self._waiting.extendleft(reversed(next_tasks))

    def _command(self, attempt: _Attempt, kind: Literal["recall", "suspend", "cancel"]) -> None:
        if kind not in attempt.commands:
            attempt.commands.add(kind)
            for rank in attempt.busy:
                self._mailbox.send(rank, Command(attempt.id, kind))

    def _recall(self) -> bool:
        """Take back, for the idle workers, tasks that others hold in advance. False if there are none."""
        in_advance = [(place, attempt) for held in self._held.values() for place, attempt in enumerate(held) if place]
        in_advance.sort(key=lambda pair: -pair[0])
        for _, attempt in in_advance[: max(len(self._holding[0]), len(in_advance) // 2)]:
            self._command(attempt, "recall")
        return bool(in_advance)

    def _widen(self, now: float) -> None:
        """Ask one long task that the idle workers could speed up to suspend itself, so that it gets a larger team."""
        for attempt in self._attempts.values():
            members = len(attempt.team)
            gains = team_size(attempt.task.width, members + len(self._holding[0])) > members
            is_long = now - self._since[attempt.team[0]] > _SECONDS_BEFORE_MOVING
            if gains and is_long and not attempt.commands - {"recall"}:
                self._command(attempt, "suspend")
                return

    def _drop_silent_ranks(self, now: float) -> None:
        timeout = self._policy.timeout or math.inf
        for rank, held in list(self._held.items()):
            overdue = now - self._since[rank] > timeout + SECONDS_TO_ANSWER
            if held and rank != self._mailbox.rank and (overdue or now > self._stop_by):
                failure = f"Rank {rank} no longer answers, and is given no more work.\n{timed_out(timeout)}"
                for attempt in held:
                    self._end(rank, Ended(attempt.id, failure=failure if overdue and attempt is held[0] else ""))
                del self._held[rank], self._holding[0][rank]
                self.lost.add(rank)
