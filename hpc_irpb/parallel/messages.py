"""What the coordinator and the workers tell each other. A task may take several attempts."""

from typing import Any, Literal, NamedTuple

from hpc_irpb.parallel.tasks import Policy, Task


class Share(NamedTuple):
    """To a worker: keep this data."""

    name: str
    data: object


class Forget(NamedTuple):
    """To a worker: no further task will name this data, unless it is shared again."""

    name: str


class Assign(NamedTuple):
    """To a worker: do this task when those before it are done."""

    attempt_id: int
    task: Task
    extra: object
    team: tuple[int, ...]  # ranks
    policy: Policy
    spent: float  # wall seconds of earlier attempts, which count towards the time-out


class Command(NamedTuple):
    """To a worker, about one attempt.

    `recall`: give it back if it has not started. `suspend`: have it save itself and return, if it can.
    `cancel`: abandon it.
    """

    attempt_id: int
    kind: Literal["recall", "suspend", "cancel"]


class Stop(NamedTuple):
    """To a worker: have the task in hand save itself, and start no other."""


class Shutdown(NamedTuple):
    """To a worker: the job is over."""

    outcome: object


class TeamMessage(NamedTuple):
    """From one member of a team to another."""

    attempt_id: int
    member: int  # the sender
    content: Any


class Ready(NamedTuple):
    """To the coordinator: this worker has imported what it needs."""


class Signalled(NamedTuple):
    """To the coordinator: this worker got a signal to stop."""


class Saved(NamedTuple):
    """To the coordinator: what a running task has saved."""

    attempt_id: int
    content: Any


class Ended(NamedTuple):
    """To the coordinator: this worker's part in an attempt is over, with a result, a failure or neither."""

    attempt_id: int
    result: Any = None
    failure: str = ""
    seconds: float = 0.0
