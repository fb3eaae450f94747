"""What the coordinator and the workers tell each other. A ticket numbers one attempt at a task."""

from typing import Any, Literal, NamedTuple

from hpc_irpb.parallel.tasks import Rules, Task


class Share(NamedTuple):
    """To a worker: keep this data."""

    name: str
    data: object


class Forget(NamedTuple):
    """To a worker: no further task will name this data, unless it is shared again."""

    name: str


class Assign(NamedTuple):
    """To a worker: do this task when those before it are done."""

    ticket: int
    task: Task
    extra: object
    team: tuple[int, ...]  # ranks
    rules: Rules
    spent: float  # wall seconds of earlier attempts, which count towards the time-out


class Order(NamedTuple):
    """To a worker, about one attempt.

    `recall`: give it back if it has not started. `leave`: have it save itself and leave off, if it can.
    `cancel`: abandon it.
    """

    ticket: int
    kind: Literal["recall", "leave", "cancel"]


class Stop(NamedTuple):
    """To a worker: have the task in hand save itself, and start no other."""


class Dismiss(NamedTuple):
    """To a worker: the job is over."""


class Parcel(NamedTuple):
    """From one member of a team to another."""

    ticket: int
    member: int  # the sender
    content: Any


class Ready(NamedTuple):
    """To the coordinator: this worker has imported what it needs."""


class Signalled(NamedTuple):
    """To the coordinator: this worker got a signal to stop."""


class Saved(NamedTuple):
    """To the coordinator: what a running task has saved."""

    ticket: int
    content: Any


class Ended(NamedTuple):
    """To the coordinator: this worker's part in an attempt is over, with a result, a failure or neither."""

    ticket: int
    result: Any = None
    failure: str = ""
    seconds: float = 0.0
