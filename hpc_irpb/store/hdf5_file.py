"""Writes a new HDF5 file. The library may crash the process after a write has failed, so it is never told of one."""

import io
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hpc_irpb.store.checksum import append_checksum
from hpc_irpb.store.disk import durable_file

if TYPE_CHECKING:
    import h5py


def write_hdf5(path: Path, fill: Callable[["h5py.File", Callable[[], None]], None]) -> None:
    """Have `fill` write a file that then takes the name `path`.

    `fill` gets the file, and a function to call now and then, which raises if there is no point in going on.
    """
    import h5py

    def write(target: _DeferredErrorFile) -> None:
        # HDF5 1.10's structures have checksums, so that damage is noticed, and are old enough for any reader.
        with h5py.File(target, "w", libver=("v110", "v110")) as file:
            fill(file, target.check)
        target.check()

    # A signal's handler may raise wherever the main thread is, and that must not be inside one of the library's writes.
    with durable_file(path) as raw, ThreadPoolExecutor(1) as thread:
        target = _DeferredErrorFile(raw.fileno())
        try:
            thread.submit(write, target).result()
        except BaseException as error:
            target.error = error
            raise
        append_checksum(raw)


class _DeferredErrorFile(io.RawIOBase):
    """A file that keeps its first error to itself, and from then on keeps what is written in memory."""

    def __init__(self, descriptor: int) -> None:
        self.error: BaseException | None = None
        self._descriptor = descriptor
        self._position = self._size = 0
        self._unwritten: list[tuple[int, bytes]] = []

    def check(self) -> None:
        if self.error is not None:
            raise self.error

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = offset + {os.SEEK_SET: 0, os.SEEK_CUR: self._position, os.SEEK_END: self._size}[whence]
        return self._position

    def write(self, buffer: Any) -> int:
        data, written = bytes(buffer), 0
        try:
            while self.error is None and written < len(data):
                written += os.pwrite(self._descriptor, memoryview(data)[written:], self._position + written)
        except OSError as error:
            self.error = error
        if written < len(data):
            self._unwritten.append((self._position, data))
        self._position += len(data)
        self._size = max(self._size, self._position)
        return len(data)

    def readinto(self, buffer: Any) -> int:
        view, first = memoryview(buffer).cast("B"), self._position
        view[:] = os.pread(self._descriptor, len(view), first).ljust(len(view), b"\0")
        for at, data in self._unwritten:
            start, stop = max(at, first), min(at + len(data), first + len(view))
            if start < stop:
                view[start - first : stop - first] = data[start - at : stop - at]
        self._position += len(view)
        return len(view)

    def truncate(self, size: int | None = None) -> int:
        self._size = self._position if size is None else size
        try:
            if self.error is None:
                os.ftruncate(self._descriptor, self._size)
        except OSError as error:
            self.error = error
        return self._size
