"""Under a time-out, rank 0 has a user's algorithm run in a process of its own."""

import os
import signal
import time
from pathlib import Path

import pytest

from hpc_irpb.store import read_results
from tests.harness_support import PATIENCE, events, fingerprint, run_study, serial_result, start_study, write_study

LONG = {"replications": 1, "walk.iterations": 40, "checkpoint_interval": 0.05}
TROUBLED = {"algorithms": ["troubled", "walk"], "replications": 2, "models": ["box", "nominal"], "islands": 1}


def messages(folder):
    """Those of the failed runs, which are the first two. The others must be done."""
    runs = read_results(folder / "results").runs
    assert [run.status for run in runs] == ["failed"] * 2 + ["done"] * 6
    return [run.message for run in runs[:2]]


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def test_runs_that_never_release_the_gil_are_recorded_and_the_rest_go_on(tmp_path):
    assert run_study(write_study(tmp_path, **TROUBLED, timeout=2), SAMPLE_TROUBLE="gil").code == 1
    for message in messages(tmp_path):
        assert "sample_algorithms.py" in message
        assert message.endswith("time-out of 2 s\n")


@pytest.mark.slow
def test_the_study_ends_although_each_rank_meets_such_a_run(tmp_path, mpi):
    assert run_study(write_study(tmp_path, **TROUBLED, timeout=2), ranks=2, mpi=mpi, SAMPLE_TROUBLE="gil").code == 1
    assert sorted("no longer answers" in message for message in messages(tmp_path)) == [False, True]


@pytest.mark.parametrize(("trouble", "told"), [("raise", "in divide_by_zero"), ("crash", "ended: Killed")])
def test_a_run_that_fails_in_the_child_fails_alone(tmp_path, trouble, told):
    assert run_study(write_study(tmp_path, **TROUBLED, timeout=PATIENCE), SAMPLE_TROUBLE=trouble).code == 1
    assert [told in message for message in messages(tmp_path)] == [True, True]


def test_a_child_in_a_team_saves_every_step_on_a_signal_and_changes_no_result(tmp_path, mpi):
    log = tmp_path / "log"
    write_study(tmp_path, **LONG, timeout=PATIENCE, split_islands=True)
    job = start_study(tmp_path, ranks=2, mpi=mpi, SAMPLE_PAUSE=0.03, SAMPLE_LOG=log)
    job.wait_until(lambda: len(events(log, "step")) >= 20)
    for pid in {pid for pid, _ in events(log, "step")}:  # a worker and the child
        os.kill(pid, signal.SIGTERM)
    assert job.wait().code == 75
    assert run_study(tmp_path, "--resume", SAMPLE_LOG=log).code == 0
    assert len(events(log, "step")) == 2 * 3 * 40
    assert fingerprint(tmp_path / "results") == serial_result(tmp_path / "unbroken", **LONG)


def test_a_child_does_not_outlive_a_job_that_is_killed(tmp_path):
    log = tmp_path / "log"
    with start_study(write_study(tmp_path, **TROUBLED, timeout=PATIENCE), SAMPLE_TROUBLE="gil", SAMPLE_LOG=log) as job:
        job.wait_until(lambda: events(log, "trouble"))
        ((child, _),) = events(log, "trouble")
        assert child != job.process.pid
        job.process.kill()
        job.wait()
    give_up = time.monotonic() + PATIENCE
    while is_running(child):
        assert time.monotonic() < give_up
        time.sleep(0.02)
