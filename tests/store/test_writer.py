import errno
import os
import resource
import signal
import subprocess
import sys
from contextlib import closing, contextmanager
from dataclasses import replace

import numpy as np
import pytest

from hpc_irpb.errors import InputError
from hpc_irpb.store import lock, read_results, writer
from hpc_irpb.store.checkpoints import pack_checkpoint
from hpc_irpb.store.packing import pack_run, unpack_plans
from hpc_irpb.store.saved import Saved
from hpc_irpb.store.writer import Store
from hpc_irpb.study.resume import begin
from tests.store.support import exact_plans, fill, plain, record_of, replayed, small_catalogue, solved


@pytest.fixture(scope="module")
def catalogue(tmp_path_factory):
    return small_catalogue(tmp_path_factory.mktemp("study"), replications=1, rho="[0.5]")


@pytest.fixture(scope="module")
def unbroken(catalogue, tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    fill(catalogue, folder)
    return plain(read_results(folder))


@pytest.fixture
def store(catalogue, tmp_path):
    with Store(tmp_path) as store:
        begin(catalogue, store)
        yield store


def test_a_batch_reaches_the_disk_when_it_is_due_and_earlier_parts_are_not_touched(catalogue, store, monkeypatch):
    now = [0.0]
    monkeypatch.setattr(writer.time, "monotonic", lambda: now[0])
    seen = []
    for run in catalogue.runs[:3]:
        store.add(solved(catalogue, run))
        store.flush_if_due()
        assert len(read_results(store.folder).runs) == len(seen)
        now[0] += 1.5
        store.flush_if_due()
        parts = [(path.stat().st_ino, path.stat().st_mtime_ns) for path in sorted(store.folder.glob("parts/*.part"))]
        assert parts[:-1] == seen
        seen = parts
    assert read_results(store.folder).unfinished == len(catalogue.runs) - 3


def test_plans_are_at_hand_from_the_batch_from_a_part_and_from_the_results_file(catalogue, store):
    run = catalogue.runs[0]
    store.add(solved(catalogue, run))
    for move_on in (lambda: None, store.flush, store.finish):
        move_on()
        assert plain(unpack_plans(store.saved.get(run.key))) == plain(exact_plans(catalogue.study.instances["tiny1"]))
    assert sorted(path.name for path in store.folder.iterdir()) == [".lock", "results.h5"]


def test_the_order_in_which_runs_finish_leaves_no_trace(catalogue, store, unbroken):
    runs, replays = catalogue.left()
    for run in reversed(runs):
        store.add(solved(catalogue, run))
    for replay in reversed(replays):
        store.add(replayed(catalogue, store.saved, replay))
    assert plain(read_results(store.finish())) == unbroken


def test_a_run_that_is_done_again_loses_its_old_replays(catalogue, store):
    run = catalogue.runs[0]
    store.add(solved(catalogue, run))
    store.add(replayed(catalogue, store.saved, catalogue.replays_of(run)[0]))
    assert len(read_results(store.finish()).replays) == 1
    store.add(solved(catalogue, run))
    assert read_results(store.finish()).replays == []


def test_a_study_that_keeps_no_plans_has_none_in_its_results_file(tmp_path):
    fill(small_catalogue(tmp_path, keep_plans="false"), tmp_path / "out")
    with closing(Saved(tmp_path / "out")) as saved:
        entries = [saved.entry(key) for key in saved.keys("runs")]
    assert {(len(entry.array("front")) > 0, entry.array("quantities").size) for entry in entries} == {(True, 0)}


def test_any_traceback_can_be_stored(catalogue, store):
    record = replace(record_of(catalogue.runs[0], np.empty((0, 2)), "failed"), message="ρ \0 \udcff")
    store.add(pack_run(record))
    assert read_results(store.finish()).runs[0].message == r"ρ \x00 \udcff"


def test_a_checkpoint_lasts_until_its_run_is_on_the_disk(catalogue, tmp_path):
    key, packed = catalogue.runs[0].key, pack_checkpoint({"iterations": np.array(3)})
    with Store(tmp_path) as store:
        begin(catalogue, store)
        store.save_checkpoint(key, pack_checkpoint({}))
        store.save_checkpoint(key, packed)
    with Store(tmp_path) as store:
        store.add(solved(catalogue, catalogue.runs[0]))
        assert store.checkpoint(key) == packed
        store.flush()
        assert store.checkpoint(key) is None
        assert not list(tmp_path.glob("parts/*.checkpoint"))


def test_a_damaged_checkpoint_counts_as_none(store):
    packed = pack_checkpoint({"genes": np.arange(1000)})
    middle = len(packed) // 2
    for damaged in (b"", packed[:middle], packed[:middle] + bytes(8) + packed[middle + 8 :]):
        store.save_checkpoint("key", damaged)
        assert store.checkpoint("key") is None


def test_a_second_job_is_kept_out_until_the_first_is_killed(tmp_path, monkeypatch):
    monkeypatch.setattr(lock, "_PATIENCE", 0.0)
    code = "import sys, pathlib, hpc_irpb.store.lock as m; lock = m.FolderLock(pathlib.Path(sys.argv[1])); input('\\n')"
    with subprocess.Popen([sys.executable, "-c", code, tmp_path], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as job:
        job.stdout.readline()
        assert lock.is_locked(tmp_path)
        with pytest.raises(InputError, match="another job is writing"):
            Store(tmp_path)
        job.kill()
        job.wait()
    assert not lock.is_locked(tmp_path)
    with Store(tmp_path):
        assert lock.is_locked(tmp_path)


def test_the_lock_is_one_that_other_nodes_see_and_the_holders_own_questions_do_not_drop_it(tmp_path):
    probe = "import fcntl, sys; fcntl.lockf(open(sys.argv[1], 'a'), fcntl.LOCK_EX | fcntl.LOCK_NB)"

    def is_free():
        return subprocess.run([sys.executable, "-c", probe, tmp_path / ".lock"], capture_output=True).returncode == 0

    with Store(tmp_path):
        assert lock.is_locked(tmp_path / ".")
        with pytest.raises(InputError, match="another job is writing"):
            Store(tmp_path)
        assert not is_free()
    assert is_free()


def test_a_folder_that_cannot_be_made_is_bad_input(tmp_path):
    (tmp_path / "file").touch()
    for path in (tmp_path / "file", tmp_path / "file" / "below"):
        with pytest.raises(InputError, match="cannot be the results folder"):
            Store(path)


def killed_at(step, catalogue, folder):
    """Run the study in a child that is killed just before its step-th change to the folder. False if it ends first."""
    if (child := os.fork()) == 0:
        try:
            steps = iter(range(step))

            def mortal(call):
                return lambda *a: call(*a) if next(steps, None) is not None else os.kill(os.getpid(), signal.SIGKILL)

            writer.BATCH_BYTES = 5000
            os.replace, os.unlink = mortal(os.replace), mortal(os.unlink)
            fill(catalogue, folder)
        finally:
            os._exit(0)
    return os.WIFSIGNALED(os.waitpid(child, 0)[1])


def test_a_kill_before_any_change_to_the_folder_loses_nothing(catalogue, unbroken, tmp_path):
    counts = []
    while killed_at(len(counts), catalogue, folder := tmp_path / str(len(counts))):
        results = read_results(folder) if counts else None
        counts.append(len(results.runs) + len(results.replays) if results else 0)
        fill(catalogue, folder)
        assert plain(read_results(folder)) == unbroken
        assert not (folder / "parts").exists()
    assert counts == sorted(counts)
    assert len(set(counts)) > 3
    assert counts[-1] == 16


@contextmanager
def room_for(size):
    """As on a full disk, a write beyond this size fails."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@pytest.mark.parametrize("size", [0, 3000, 20_000, 40_000, 60_000])
def test_a_full_disk_is_an_error_that_leaves_what_was_saved(catalogue, unbroken, tmp_path, size):
    fill(catalogue, tmp_path, most=3)
    with pytest.raises(OSError, match=str(tmp_path)) as failure, room_for(size):
        fill(catalogue, tmp_path)
    assert failure.value.errno == errno.EFBIG
    assert len(read_results(tmp_path).runs) >= 3
    assert not list(tmp_path.rglob("*.unfinished"))
    fill(catalogue, tmp_path)
    assert plain(read_results(tmp_path)) == unbroken
