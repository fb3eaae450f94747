"""A child process that runs tasks for rank 0, so that code which never releases the GIL cannot stop the coordinator."""

import os
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress
from typing import Any

from hpc_irpb.parallel.context import TaskContext
from hpc_irpb.parallel.signals import STOP_SIGNALS
from hpc_irpb.parallel.tasks import Task

_SECONDS_TO_DIE = 2.0


class CallFailedError(Exception):
    """The message is the traceback of a call that failed in the child."""


class ChildProcess:
    """Rank 0's end. `call` is for the task's thread, and the rest for the main thread."""

    def __init__(self) -> None:
        from multiprocessing.connection import Pipe  # few jobs need it, and every rank would import it

        self.loading = True  # it has not come to the task in hand yet
        self._data: object = None
        self._pipe, child_end = Pipe()
        self._stack = tempfile.TemporaryFile()  # noqa: SIM115 (it lasts until `close`)
        descriptors = (child_end.fileno(), self._stack.fileno())
        # SLURM signals every process of a job. The child inherits this mask, and lifts it when it is ready for them.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
        try:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "hpc_irpb.parallel.child_main", *map(str, descriptors)],
                env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
                stdin=subprocess.DEVNULL,
                pass_fds=descriptors,
            )
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
            child_end.close()

    @property
    def alive(self) -> bool:
        """Whether it can take a call."""
        return self._process.poll() is None

    def call(self, task: Task, context: TaskContext, data: object, extra: object) -> Any:
        """Have the task done, and answer for its context meanwhile."""
        new_data, self._data = () if data is self._data else (data,), data
        try:
            self._pipe.send((task, new_data, extra, context.member, context.members))
            while True:
                match self._pipe.recv():
                    case "loaded", _:
                        self.loading = False
                    case "poll", _:
                        self._pipe.send(_take_flags(context))
                    case "exchange", messages:
                        self._pipe.send(context.exchange(messages))
                    case "save", content:
                        context.save(content)
                    case "returned", result:
                        return result
                    case "raised", traceback:
                        raise CallFailedError(traceback)
        except (EOFError, OSError):
            context.check()  # it may have been killed on purpose
            code = self._process.wait()
            how = signal.strsignal(-code) if code < 0 else f"exit code {code}"
            raise CallFailedError(f"{self._last_stack()}The process of this run ended: {how}\n") from None

    def interrupt(self) -> str:
        """End the process, and return its stack at that moment."""
        self._process.send_signal(signal.SIGUSR2)
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_SECONDS_TO_DIE)
        return self._last_stack()

    def close(self) -> None:
        """End the process."""
        self._process.kill()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_SECONDS_TO_DIE)
        self._stack.close()

    def _last_stack(self) -> str:
        self._stack.seek(0)
        return self._stack.read().decode(errors="replace")


def _take_flags(context: TaskContext) -> tuple[bool, bool, bool]:
    """The requests that the child's context is to keep from now on."""
    context.check()
    save_due, suspend_due = context.save_due, context.suspend_due
    if save_due:
        context.save_due = False
    if suspend_due:
        context.suspend_due = False
    return save_due, suspend_due, context.stopping
