"""The thread in which a rank's tasks run, so that its main thread is free for messages, signals and time-outs."""

import ctypes
import queue
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress

from hpc_irpb.parallel.context import Abandoned

# An abandoned task gets this long to leave by itself, at a point that it chose, before it is made to.
_SECONDS_TO_LEAVE = 0.5


class TaskThread:
    """Makes calls in a thread, one after another. A call that will not end is left behind, together with its thread."""

    def __init__(self) -> None:
        self._calls: queue.SimpleQueue[Callable[[], None] | None] = queue.SimpleQueue()
        self._thread: threading.Thread | None = None
        self._retired: dict[threading.Thread, float] = {}  # and when each was left behind

    def call(self, function: Callable[[], None]) -> None:
        """Start the call."""
        if self._thread is None:
            self._thread = threading.Thread(target=_make_calls, args=(self._calls,), name="tasks", daemon=True)
            self._thread.start()
        self._calls.put(function)

    def where(self) -> str:
        """The stack of the call in hand."""
        frame = sys._current_frames().get(self._thread.ident or 0) if self._thread else None
        return "".join(traceback.format_stack(frame)) if frame else ""

    def retire(self) -> None:
        """Let the thread end after its call. The next call gets a new one."""
        if self._thread:
            self._calls.put(None)
            self._retired[self._thread] = time.monotonic()
            self._calls, self._thread = queue.SimpleQueue(), None

    def interrupt_retired(self, wait: float = 0.0) -> bool:
        """Raise an exception in each thread that should have ended. True if any is still there after `wait` seconds."""
        for thread, since in list(self._retired.items()):
            if thread.is_alive() and time.monotonic() - since > _SECONDS_TO_LEAVE:
                ctypes.pythonapi.PyThreadState_SetAsyncExc(
                    ctypes.c_ulong(thread.ident or 0), ctypes.py_object(Abandoned)
                )
            thread.join(wait)
            if not thread.is_alive():
                del self._retired[thread]
        return bool(self._retired)

    def cpu_clock(self) -> Callable[[], float]:
        """A clock of the next call's CPU time. It counts the threads that the call starts, where that can be done."""
        if self._retired or not hasattr(time, "pthread_getcpuclockid"):
            return time.thread_time
        main_thread = time.pthread_getcpuclockid(threading.get_ident())
        return lambda: time.process_time() - time.clock_gettime(main_thread)


def _make_calls(calls: "queue.SimpleQueue[Callable[[], None] | None]") -> None:
    with suppress(Abandoned):
        while function := calls.get():
            function()
            del function  # or it would keep the task's data alive while the thread waits
