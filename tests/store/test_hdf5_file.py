import errno
import os
import signal
import time

import h5py
import numpy as np
import pytest

from hpc_irpb.store.hdf5_file import write_hdf5

VALUES = np.arange(20_000.0)


def test_whichever_write_fails_the_library_reads_back_what_it_wrote_and_the_old_file_stays(tmp_path, monkeypatch):
    path, real_write, writes_left, read_back = tmp_path / "file.h5", os.pwrite, [0], []
    path.write_text("old")

    def pwrite(descriptor, data, at):
        if not writes_left[0]:
            raise OSError(errno.ENOSPC, "No space left on device")
        writes_left[0] -= 1
        return real_write(descriptor, data[:30_000], at)  # the system may write less than it is given

    def fill(file, _):
        file["values"] = VALUES
        file.flush()
        read_back.append(np.array_equal(file["values"][:], VALUES))

    monkeypatch.setattr(os, "pwrite", pwrite)
    for allowed in range(100):
        writes_left[0] = allowed
        try:
            write_hdf5(path, fill)
            break
        except OSError as error:
            assert (error.errno, error.filename) == (errno.ENOSPC, str(path))  # noqa: PT017
        assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
    assert read_back == [True] * (allowed + 1)
    assert allowed > 6
    with h5py.File(path) as file:
        assert np.array_equal(file["values"][:], VALUES)


def test_a_signal_whose_handler_raises_ends_the_writing_and_leaves_no_file(tmp_path):
    def endless(file, check):
        file["values"] = VALUES
        os.kill(os.getpid(), signal.SIGUSR2)
        while True:
            check()
            file["values"][:] = VALUES
            time.sleep(0.001)

    earlier = signal.signal(signal.SIGUSR2, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            write_hdf5(tmp_path / "file.h5", endless)
    finally:
        signal.signal(signal.SIGUSR2, earlier)
    assert not list(tmp_path.iterdir())
