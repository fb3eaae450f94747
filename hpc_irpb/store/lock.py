"""The lock that keeps a second job out of a results folder.

It is an `fcntl` lock, which holds across nodes. One made by `flock` is local to a node on GPFS.
"""

import errno
import fcntl
import sys
import time
from pathlib import Path
from typing import BinaryIO

from hpc_irpb.errors import InputError

_LOCK = ".lock"
_PATIENCE = 3.0  # seconds: `status` holds the lock for a moment, and a killed job takes one to go
# The folders that this process has locked. It must not open their lock files again: closing any copy drops the lock.
_HELD: set[Path] = set()


class FolderLock:
    """Holds the lock until it is closed or the process dies."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder.resolve()
        busy = InputError(f"another job is writing to {folder}: wait for it to end, or choose another folder")
        if self._folder in _HELD:
            raise busy
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self._file = (folder / _LOCK).open("a+b")
        except OSError as error:
            reason = "it is a file" if folder.is_file() else error.strerror
            raise InputError(f"{folder} cannot be the results folder: {reason}") from None
        deadline = time.monotonic() + _PATIENCE
        while not _try_lock(self._file, fcntl.LOCK_EX):
            if time.monotonic() > deadline:
                self._file.close()
                raise busy
            time.sleep(0.05)
        _HELD.add(self._folder)

    def close(self) -> None:
        """Let another job in."""
        self._file.close()
        _HELD.discard(self._folder)


def is_locked(folder: Path) -> bool:
    """Whether a job is writing to the folder."""
    if folder.resolve() in _HELD:
        return True
    try:
        with (folder / _LOCK).open("rb") as file:
            return not _try_lock(file, fcntl.LOCK_SH)
    except OSError:
        return False


def _try_lock(file: BinaryIO, kind: int) -> bool:
    try:
        fcntl.lockf(file, kind | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in (errno.EAGAIN, errno.EACCES):
            return False
        print(f"warning: cannot lock {file.name} ({error.strerror}): start only one job there", file=sys.stderr)
    return True
