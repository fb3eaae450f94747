"""A process that makes calls for rank 0, so that code which never releases the GIL cannot stop the coordinator."""

import os
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress
from typing import Any

from hpc_irpb.parallel.seat import Seat
from hpc_irpb.parallel.signals import STOP_SIGNALS
from hpc_irpb.parallel.tasks import Task

_SECONDS_TO_DIE = 2.0


class CallFailedError(Exception):
    """The message is the traceback of a call that failed in the deputy."""


class Deputy:
    """Rank 0's end. `call` is for the task's thread, and the rest for the main thread."""

    def __init__(self) -> None:
        from multiprocessing.connection import Pipe  # few jobs need it, and every rank would import it

        self.loading = True  # it has not come to the task in hand yet
        self._data: object = None
        self._line, far_end = Pipe()
        self._stack = tempfile.TemporaryFile()  # noqa: SIM115 (it lasts until `close`)
        descriptors = (far_end.fileno(), self._stack.fileno())
        # SLURM signals every process of a job. The deputy inherits this mask, and lifts it when it is ready for them.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
        try:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "hpc_irpb.parallel.deputy_main", *map(str, descriptors)],
                env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
                stdin=subprocess.DEVNULL,
                pass_fds=descriptors,
            )
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
            far_end.close()

    @property
    def alive(self) -> bool:
        """Whether it can take a call."""
        return self._process.poll() is None

    def call(self, task: Task, seat: Seat, data: object, extra: object) -> Any:
        """Have the task done, and answer for its seat meanwhile."""
        new_data, self._data = () if data is self._data else (data,), data
        try:
            self._line.send((task, new_data, extra, seat.member, seat.members))
            while True:
                match self._line.recv():
                    case "loaded", _:
                        self.loading = False
                    case "look", _:
                        self._line.send(_take_flags(seat))
                    case "exchange", parcels:
                        self._line.send(seat.exchange(parcels))
                    case "save", content:
                        seat.save(content)
                    case "returned", result:
                        return result
                    case "raised", traceback:
                        raise CallFailedError(traceback)
        except (EOFError, OSError):
            seat.check()  # it may have been killed on purpose
            code = self._process.wait()
            how = signal.strsignal(-code) if code < 0 else f"exit code {code}"
            raise CallFailedError(f"{self._last_words()}The process of this run ended: {how}\n") from None

    def interrupt(self) -> str:
        """End the process, and return its stack at that moment."""
        self._process.send_signal(signal.SIGUSR2)
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_SECONDS_TO_DIE)
        return self._last_words()

    def close(self) -> None:
        """End the process."""
        self._process.kill()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_SECONDS_TO_DIE)
        self._stack.close()

    def _last_words(self) -> str:
        self._stack.seek(0)
        return self._stack.read().decode(errors="replace")


def _take_flags(seat: Seat) -> tuple[bool, bool, bool]:
    """The requests that the deputy's seat is to keep from now on."""
    seat.check()
    save_due, leave_due = seat.save_due, seat.leave_due
    if save_due:
        seat.save_due = False
    if leave_due:
        seat.leave_due = False
    return save_due, leave_due, seat.stopping
