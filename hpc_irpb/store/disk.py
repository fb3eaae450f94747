"""Files that appear whole or not at all, and the lock that keeps a second job out of a folder."""

import errno
import fcntl
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from hpc_irpb.errors import InputError

UNFINISHED = ".unfinished"  # the suffix of a file while it is written
_LOCK = ".lock"
_PATIENCE = 3.0  # seconds: `status` holds the lock for a moment, and a killed job takes one to go


@contextmanager
def durable_file(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the name `path` once it is complete and on the disk. Only the lock's holder may write."""
    unfinished = path.with_name(path.name + UNFINISHED)
    try:
        with unfinished.open("w+b") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        unfinished.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from None
    finally:
        unfinished.unlink(missing_ok=True)
    folder = os.open(path.parent, os.O_RDONLY)
    with suppress(OSError):  # some network file systems cannot sync a folder
        os.fsync(folder)
    os.close(folder)


def lock_folder(folder: Path) -> BinaryIO:
    """An open file that holds the folder's lock. The system lets go when it is closed or the process dies."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        file = (folder / _LOCK).open("a+b")
    except OSError as error:
        reason = "it is a file" if folder.is_file() else error.strerror
        raise InputError(f"{folder} cannot be the results folder: {reason}") from None
    deadline = time.monotonic() + _PATIENCE
    while not _try_lock(file, fcntl.LOCK_EX):
        if time.monotonic() > deadline:
            file.close()
            raise InputError(f"another job is writing to {folder}: wait for it to end, or choose another folder")
        time.sleep(0.05)
    return file


def is_locked(folder: Path) -> bool:
    """Whether a job is writing to the folder."""
    try:
        with (folder / _LOCK).open("rb") as file:
            return not _try_lock(file, fcntl.LOCK_SH)
    except OSError:
        return False


def _try_lock(file: BinaryIO, kind: int) -> bool:
    try:
        fcntl.flock(file, kind | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in (errno.EAGAIN, errno.EACCES):
            return False
        print(f"warning: cannot lock {file.name} ({error.strerror}): start only one job there", file=sys.stderr)
    return True
