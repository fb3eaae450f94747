"""A rank that computes: it holds the tasks that it was assigned, and runs them in order."""

import math
import time
import traceback
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from hpc_irpb.parallel.deputy import CallFailedError, Deputy
from hpc_irpb.parallel.messages import Assign, Ended, Forget, Order, Parcel, Share, Stop
from hpc_irpb.parallel.post import Post
from hpc_irpb.parallel.runner import Runner
from hpc_irpb.parallel.seat import Abandoned, Forward, Seat

# After a signal, a task has this long to finish its step and save itself.
SECONDS_TO_STOP = 3.0


class _Returned(NamedTuple):
    """From a task's thread to the main thread."""

    ticket: int
    result: object
    failure: str


class Worker:
    """Lives in the main thread. `handle` takes its messages, and `tick` does what is due."""

    def __init__(self, post: Post, runner: Runner) -> None:
        self._post, self._runner = post, runner
        self._data: dict[str, object] = {}
        self._held: dict[int, tuple[Assign, object]] = {}  # by ticket, in order, each with its data
        self._early_parcels: list[Parcel] = []
        self._seat: Seat | None = None
        self._deputy: Deputy | None = None
        self._deputed = False  # whether the deputy has the task in hand
        self._last_ticket = -1
        self._began = self._saved_at = 0.0
        self._timeout = self._save_interval = self._spent = 0.0
        self._stop_by = math.inf

    @property
    def undisturbed(self) -> bool:
        """Whether it computes and waits for nobody, so that no message is urgent."""
        return self._seat is not None and not self._seat.waiting

    def handle(self, message: object) -> bool:
        """Act on a message. False if it is not meant for a worker."""
        match message:
            case Assign():
                self._held[message.ticket] = (message, self._data[message.task.data])
            case _Returned(ticket, result, failure):
                if self._seat and self._seat.ticket == ticket:
                    self._end(result, failure)
            case Forward(rank, content):
                self._post.send(rank, content)
            case Parcel():
                self._take_parcel(message)
            case Share(name, data):
                self._data[name] = data
            case Forget(name):
                del self._data[name]
            case Order():
                self._obey(message)
            case Stop():
                self._stop_by = min(self._stop_by, time.monotonic() + SECONDS_TO_STOP)
            case _:
                return False
        return True

    def tick(self) -> None:
        """Watch the task in hand, or start the next."""
        self._runner.chase_strays()
        if self._seat:
            self._watch(self._seat, time.monotonic())
        if self._stop_by < math.inf:
            for ticket in list(self._held):
                self._give_back(ticket)
        elif self._held and not self._seat:
            self._start(*self._held.pop(next(iter(self._held))))

    def close(self) -> None:
        """Drop whatever is in hand."""
        if self._seat:
            self._seat.abandon()
        self._runner.retire()
        if self._deputy:
            self._deputy.close()
            self._deputy = None

    def _start(self, assignment: Assign, data: object) -> None:
        self._seat = seat = Seat(self._post, assignment, self._runner.cpu_clock())
        self._last_ticket, self._spent = assignment.ticket, assignment.spent
        self._began = self._saved_at = time.monotonic()
        self._timeout = assignment.rules.timeout or math.inf
        self._save_interval = assignment.rules.save_interval or math.inf
        early, self._early_parcels = self._early_parcels, []
        for parcel in early:
            self._take_parcel(parcel)
        task = assignment.task
        self._deputed = task.load is not None and self._post.rank == 0
        if self._deputed:
            call = partial(self._ready_deputy().call, task, seat, data, assignment.extra)
        else:
            call = partial(task.function, seat, data, task.argument, assignment.extra)
        self._runner.call(partial(_perform, self._post, seat, call))

    def _ready_deputy(self) -> Deputy:
        if self._deputy and not self._deputy.alive:
            self._deputy.close()
            self._deputy = None
        self._deputy = self._deputy or Deputy()
        self._deputy.loading = True
        return self._deputy

    def _watch(self, seat: Seat, now: float) -> None:
        seat.stopping = self._stop_by < math.inf
        deputy = self._deputy if self._deputed else None
        if deputy and deputy.loading:
            self._began = now
        if seat.save_due:
            self._saved_at = now
        elif now - self._saved_at >= self._save_interval:
            seat.save_due, self._saved_at = True, now
        # A member that only waits for its team times out later, so that the traceback shows the one that is stuck.
        if self._spent + now - self._began > self._timeout + seat.waiting:
            where = deputy.interrupt() if deputy else f"Traceback (most recent call last):\n{self._runner.where()}"
            self._abandon(where + timed_out(self._timeout))
        elif now > self._stop_by:
            self._abandon()

    def _take_parcel(self, parcel: Parcel) -> None:
        if self._seat and self._seat.ticket == parcel.ticket:
            self._seat.deliver(parcel)
        elif parcel.ticket > self._last_ticket:
            self._early_parcels.append(parcel)

    def _obey(self, order: Order) -> None:
        if order.ticket in self._held:
            if order.kind != "leave":
                self._give_back(order.ticket)
        elif self._seat and self._seat.ticket == order.ticket:
            if order.kind == "leave":
                self._seat.leave_due = True
            elif order.kind == "cancel":
                self._abandon()

    def _give_back(self, ticket: int) -> None:
        del self._held[ticket]
        self._post.send(0, Ended(ticket))

    def _abandon(self, failure: str = "") -> None:
        self.close()
        self._end(None, failure)

    def _end(self, result: object, failure: str) -> None:
        assert self._seat
        self._post.send(0, Ended(self._seat.ticket, result, failure, time.monotonic() - self._began))
        self._seat = None


def timed_out(timeout: float) -> str:
    """The last line of the message about a task that took too long."""
    return f"TimeoutError: still running after the time-out of {timeout:g} s\n"


def _perform(post: Post, seat: Seat, call: Callable[[], object]) -> None:
    result, failure = None, ""
    try:
        result = call()
    except Abandoned:
        return
    except CallFailedError as error:
        failure = str(error)
    except BaseException:  # even a call of sys.exit must fail this task alone
        failure = traceback.format_exc()
    post.send(post.rank, _Returned(seat.ticket, result, failure))
