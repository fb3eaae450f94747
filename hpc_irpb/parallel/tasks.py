"""What the scheduler is given: tasks, the job that they belong to, and its policy."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Protocol


@dataclass(frozen=True, slots=True, eq=False)
class Task:
    """A call of `function(context, data, argument, extra)` on a worker. All of it must be fit to pickle.

    A task with a `width` above 1 may be given to a team of that many workers or fewer. Each of them makes the call,
    and the first one's result counts. A result of None means that the task is suspended, as its context asked.
    """

    function: Callable[..., Any]
    argument: Any
    data: str  # the name of something large that many tasks share; a worker keeps the ones that it used last
    width: int = 1
    # For a task whose code might never release the GIL: what imports that code. Rank 0 leaves such a task to a child.
    load: Callable[[], object] | None = None


@dataclass(frozen=True, kw_only=True)
class Policy:
    """How a job's tasks are scheduled. None of this changes a result."""

    timeout: float | None = None  # wall seconds after which a task has failed
    save_interval: float | None = None  # wall seconds between requests that a task save itself
    always_split: bool = False  # wait for a whole team, even if every worker could have a task of its own


class Job(Protocol):
    """The owner of the tasks. It is called on rank 0 alone, always in the main thread.

    A subclass may leave out `extra`, `saved` and `tick`, which then do nothing.
    """

    def data(self, name: str) -> object:
        """The shared data of this name."""

    def extra(self, task: Task) -> object:
        """What the task needs that is best fetched just before it is sent, such as what it last saved."""
        return None

    def saved(self, task: Task, content: Any) -> None:
        """Keep what a running task has saved."""
        return

    def finished(self, task: Task, result: Any) -> Iterable[Task]:
        """Take a task's result. Return the tasks that have waited for it; they go first."""

    def failed(self, task: Task, message: str) -> Iterable[Task]:
        """Take a task's traceback. Return the tasks that can start all the same."""

    def tick(self, stopping: bool) -> None:
        """Do what is due. This is called several times a second."""
        return
