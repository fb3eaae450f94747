"""However a job ends, what it saved stays readable, and --resume ends as an unbroken study does."""

import os
import signal
import time

import pytest

from hpc_irpb.store import read_results
from tests.harness_support import (
    MPICH,
    OPEN_MPI,
    events,
    fingerprint,
    run_study,
    serial_result,
    start_study,
    write_study,
)
from tests.support import Dice

TUNED = {
    "algorithms": ["walk", "forgetful"],
    "checkpoint_interval": 0.05,
    "tuning.algorithms": ["walk"],
    "tuning.instances": ["P01"],
    "tuning.replications": 1,
}
LONG = {"replications": 1, "walk.iterations": 40}


@pytest.fixture(scope="module")
def tuned_result(tmp_path_factory):
    return serial_result(tmp_path_factory.mktemp("tuned"), **TUNED)


@pytest.fixture(scope="module")
def long_result(tmp_path_factory):
    return serial_result(tmp_path_factory.mktemp("long"), **LONG)


@pytest.mark.parametrize("seed", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_a_study_that_is_killed_twice_ends_the_same(tmp_path, mpi, tuned_result, seed):
    dice, log = Dice("kills", seed), tmp_path / "log"
    write_study(tmp_path, **TUNED)
    *killed, last = dice.shuffled([1, 2, 3])
    for ranks in killed:
        steps = len(events(log, "step")) + dice.uniform(20, 200)
        with start_study(tmp_path, "--resume", ranks=ranks, mpi=mpi, SAMPLE_PAUSE=0.015, SAMPLE_LOG=log) as job:
            job.wait_until(lambda steps=steps: len(events(log, "step")) >= steps)
        assert read_results(tmp_path / "results").unfinished
    assert run_study(tmp_path, "--resume", ranks=last, mpi=mpi).code == 0
    assert fingerprint(tmp_path / "results") == tuned_result


@pytest.mark.parametrize(
    ("number", "ranks", "mpi"),
    [
        (signal.SIGINT, None, MPICH),
        (signal.SIGTERM, 2, MPICH),
        (signal.SIGUSR1, 3, MPICH),
        pytest.param(signal.SIGUSR1, 3, OPEN_MPI, marks=pytest.mark.slow),
    ],
)
def test_a_signal_saves_every_step_and_exits_75(tmp_path, long_result, number, ranks, mpi):
    log = tmp_path / "log"
    job = start_study(write_study(tmp_path, **LONG), ranks=ranks, mpi=mpi, SAMPLE_PAUSE=0.05, SAMPLE_LOG=log)
    job.wait_until(lambda: len(events(log, "step")) >= 20)
    job.process.send_signal(number)
    ended = job.wait()
    assert (ended.code, ended.err.count("--resume")) == (75, 1)
    assert "Traceback" not in ended.err
    assert run_study(tmp_path, "--resume", SAMPLE_LOG=log).code == 0
    assert len(events(log, "step")) == 2 * 3 * 40
    assert fingerprint(tmp_path / "results") == long_result


def test_a_signal_to_one_rank_stops_them_all(tmp_path):
    log = tmp_path / "log"
    job = start_study(write_study(tmp_path, **LONG), ranks=2, SAMPLE_PAUSE=0.05, SAMPLE_LOG=log)
    job.wait_until(lambda: len({pid for pid, _ in events(log, "step")}) == 2)
    os.kill(max(pid for pid, _ in events(log, "step")), signal.SIGTERM)
    assert job.wait().code == 75


def test_a_signal_ends_a_step_that_never_returns(tmp_path):
    log = tmp_path / "log"
    job = start_study(write_study(tmp_path, algorithms=["troubled"]), SAMPLE_TROUBLE="stubborn", SAMPLE_LOG=log)
    job.wait_until(lambda: events(log, "trouble"))
    job.process.send_signal(signal.SIGUSR1)
    time.sleep(0.05)
    job.process.send_signal(signal.SIGUSR1)
    assert job.wait().code == 75
    assert [run.status for run in read_results(tmp_path / "results").runs] == ["done", "done"]


@pytest.mark.slow
def test_a_signal_ends_a_job_in_which_a_worker_never_releases_the_gil(tmp_path, mpi):
    log = tmp_path / "log"
    write_study(tmp_path, algorithms=["troubled"], models=["box"], replications=1, islands=2)
    job = start_study(tmp_path, ranks=3, mpi=mpi, SAMPLE_TROUBLE="gil", SAMPLE_LOG=log)
    job.wait_until(lambda: events(log, "trouble"))
    job.process.send_signal(signal.SIGUSR1)
    assert job.wait().code == 75


def test_a_second_job_is_kept_out_and_finished_runs_reach_the_disk_meanwhile(tmp_path):
    with start_study(write_study(tmp_path, algorithms=["troubled"]), SAMPLE_TROUBLE="stubborn") as job:
        job.wait_until(lambda: any(tmp_path.glob("results/*/*.part")) and read_results(tmp_path / "results").runs)
        ended = run_study(tmp_path, "--resume")
    assert (ended.code, "another job" in ended.err) == (2, True)
    assert run_study(tmp_path, "--resume").code == 0


def test_a_full_disk_ends_the_job_with_one_message_and_loses_nothing_saved(tmp_path, mpi):
    study = {"algorithms": ["troubled"], "islands": 1, "replications": 20}
    assert run_study(write_study(tmp_path, **study, models=["nominal"])).code == 0
    before = fingerprint(tmp_path / "results")
    ended = run_study(write_study(tmp_path, **study), "--resume", ranks=2, mpi=mpi, SAMPLE_TROUBLE="disk")
    assert (ended.code, ended.err.count("File too large")) == (1, 1)
    assert "Traceback" not in ended.err
    assert fingerprint(tmp_path / "results") == before
    assert run_study(tmp_path, "--resume").code == 0
    assert fingerprint(tmp_path / "results") == serial_result(tmp_path / "unbroken", **study)
