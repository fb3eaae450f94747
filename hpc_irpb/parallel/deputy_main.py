"""The deputy's own end: it does the tasks that come down the line, one after another."""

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

_SECONDS_BETWEEN_LOOKS = 0.02
_PR_SET_PDEATHSIG = 1


class _FarSeat:
    """Stands for a task's `Seat`, which is at the other end of the line."""

    def __init__(self, line: Connection, member: int, members: int) -> None:
        self.member, self.members = member, members
        self.save_due = self.leave_due = self.stopping = False
        self._line = line
        self._next_look = 0.0

    def check(self) -> None:
        """Fetch the flags. A task that is abandoned need not raise, since its process is killed."""
        if (now := time.monotonic()) >= self._next_look:
            self._next_look = now + _SECONDS_BETWEEN_LOOKS
            self._line.send(("look", None))
            save_due, leave_due, self.stopping = self._line.recv()
            self.save_due |= save_due
            self.leave_due |= leave_due

    def cpu_seconds(self) -> float:
        return time.process_time()

    def exchange(self, parcels: Sequence[Any]) -> list[Any]:
        if self.members == 1:
            return list(parcels)
        self._line.send(("exchange", parcels))
        return list(self._line.recv())

    def save(self, content: object) -> None:
        self._line.send(("save", content))


def _serve(line: Connection) -> None:
    data = None
    while True:
        task, new_data, extra, member, members = line.recv()
        (data,) = new_data or (data,)
        try:
            task.load()
            line.send(("loaded", None))
            ending = "returned", task.function(_FarSeat(line, member, members), data, task.argument, extra)
        except BaseException:  # even a call of sys.exit must fail this task alone
            ending = "raised", traceback.format_exc()
        sys.stdout.flush()
        line.send(ending)


def _main(line: int, stack: int) -> None:
    if sys.platform == "linux":  # an endless loop must not outlive a job that is killed
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
    faulthandler.enable(stack, all_threads=False)
    faulthandler.register(signal.SIGUSR2, stack, all_threads=False, chain=True)
    for number in STOP_SIGNALS:
        signal.signal(number, lambda *_: None)  # rank 0 says when to stop
    signal.pthread_sigmask(signal.SIG_UNBLOCK, STOP_SIGNALS)
    with suppress(EOFError, ConnectionError):
        _serve(Connection(line))


if __name__ == "__main__":
    _main(*map(int, sys.argv[1:]))
