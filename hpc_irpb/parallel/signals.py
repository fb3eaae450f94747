"""The signals that ask a job to save its work and stop."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

STOP_SIGNALS = (signal.SIGUSR1, signal.SIGTERM, signal.SIGINT)


class Stopped(BaseException):
    """A signal has ended the work."""


class StopSignals:
    """Within `with`, a signal only sets `received`, for the main loop to act on.

    If the process is `exiting` afterwards, and a signal has come, later ones are ignored.
    """

    def __init__(self, *, exiting: bool = True) -> None:
        self._exiting = exiting
        self.received = False
        self._raising = False
        usable = threading.current_thread() is threading.main_thread()
        self._earlier = {number: signal.getsignal(number) for number in STOP_SIGNALS if usable}

    def __enter__(self) -> "StopSignals":
        self.listen()
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._earlier.items():
            # A launcher may pass a signal on twice, and the second must not change the exit code.
            signal.signal(number, signal.SIG_IGN if self.received and self._exiting else handler or signal.SIG_DFL)

    def listen(self) -> None:
        """Take the signals over. Starting MPI may take them away again."""
        for number in self._earlier:
            signal.signal(number, self._handle)

    @contextmanager
    def raising(self) -> Iterator[None]:
        """Raise `Stopped` as soon as a signal has come. This is for long work that can be cut off at any point."""
        earlier_hook = sys.unraisablehook

        def raise_again(lost: "sys.UnraisableHookArgs") -> None:
            """Python drops an exception that is raised while a finaliser runs."""
            if isinstance(lost.exc_value, Stopped):
                self._raising = True
                threading.Timer(0.05, os.kill, (os.getpid(), signal.SIGUSR1)).start()
            else:
                earlier_hook(lost)

        self._raising, sys.unraisablehook = True, raise_again
        try:
            if self.received:
                raise Stopped
            yield
        except Exception:
            if self.received:  # compiled code may have turned `Stopped` into an error of its own
                raise Stopped from None
            raise
        finally:
            self._raising, sys.unraisablehook = False, earlier_hook

    def _handle(self, *_: object) -> None:
        self.received = True
        if self._raising:
            self._raising = False
            raise Stopped
