"""The child process's main program: it does the tasks that come through the pipe, one after another."""

import ctypes
import faulthandler
import signal
import sys
import time
import traceback
from collections.abc import Sequence
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any

from hpc_irpb.parallel.signals import STOP_SIGNALS

_SECONDS_BETWEEN_POLLS = 0.02
_PR_SET_PDEATHSIG = 1


class _RemoteContext:
    """Stands for a task's `TaskContext`, which is at the other end of the pipe."""

    def __init__(self, pipe: Connection, member: int, members: int) -> None:
        self.member, self.members = member, members
        self.save_due = self.suspend_due = self.stopping = False
        self._pipe = pipe
        self._next_poll = 0.0

    def check(self) -> None:
        """Fetch the flags. A task that is abandoned need not raise, since its process is killed."""
        if (now := time.monotonic()) >= self._next_poll:
            self._next_poll = now + _SECONDS_BETWEEN_POLLS
            self._pipe.send(("poll", None))
            save_due, suspend_due, self.stopping = self._pipe.recv()
            self.save_due |= save_due
            self.suspend_due |= suspend_due

    def cpu_seconds(self) -> float:
        return time.process_time()

    def exchange(self, messages: Sequence[Any]) -> list[Any]:
        if self.members == 1:
            return list(messages)
        self._pipe.send(("exchange", messages))
        return list(self._pipe.recv())

    def save(self, content: object) -> None:
        self._pipe.send(("save", content))


def _serve(pipe: Connection) -> None:
    data = None
    while True:
        task, new_data, extra, member, members = pipe.recv()
        (data,) = new_data or (data,)
        try:
            task.load()
            pipe.send(("loaded", None))
            ending = "returned", task.function(_RemoteContext(pipe, member, members), data, task.argument, extra)
        except BaseException:  # even a call of sys.exit must fail this task alone
            ending = "raised", traceback.format_exc()
        sys.stdout.flush()
        pipe.send(ending)


def _main(pipe: int, stack: int) -> None:
    if sys.platform == "linux":  # an endless loop must not outlive a job that is killed
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
    faulthandler.enable(stack, all_threads=False)
    faulthandler.register(signal.SIGUSR2, stack, all_threads=False, chain=True)
    for number in STOP_SIGNALS:
        signal.signal(number, lambda *_: None)  # rank 0 says when to stop
    signal.pthread_sigmask(signal.SIG_UNBLOCK, STOP_SIGNALS)
    with suppress(EOFError, ConnectionError):
        _serve(Connection(pipe))


if __name__ == "__main__":
    _main(*map(int, sys.argv[1:]))
