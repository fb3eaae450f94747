"""One bad run is recorded, the rest go on, and no job hangs."""

import pytest

from hpc_irpb.store import read_results
from tests.harness_support import events, fingerprint, run_study, write_study

STUDY = {"algorithms": ["troubled", "walk"], "replications": 1}


def failures(folder):
    results = read_results(folder / "results")
    assert (len(results.runs), results.unfinished, len(results.replays)) == (4, 0, 3)
    return [run.message for run in results.runs if run.status == "failed"]


@pytest.mark.parametrize(
    ("trouble", "told"), [("raise", "in divide_by_zero"), ("exit", "SystemExit"), ("cheat", "the checker rejects")]
)
def test_a_bad_run_is_recorded_with_its_traceback(tmp_path, trouble, told):
    ended = run_study(write_study(tmp_path, **STUDY), SAMPLE_TROUBLE=trouble)
    (message,) = failures(tmp_path)
    assert ended.code == 1
    assert told in message
    assert message in ended.err


def test_a_failure_on_one_island_frees_its_team_and_resume_tries_that_run_alone(tmp_path, mpi):
    write_study(tmp_path, **STUDY, split_islands=True)
    assert run_study(tmp_path, ranks=3, mpi=mpi, SAMPLE_TROUBLE="raise").code == 1
    assert ["ZeroDivisionError" in message for message in failures(tmp_path)] == [True]
    assert run_study(tmp_path, "--resume", SAMPLE_LOG=tmp_path / "log").code == 0
    assert len(events(tmp_path / "log", "start")) == 3
    assert run_study(tmp_path, "--out", "unbroken").code == 0
    assert fingerprint(tmp_path / "results") == fingerprint(tmp_path / "unbroken")


def test_the_time_out_ends_an_endless_loop(tmp_path):
    assert run_study(write_study(tmp_path, **STUDY, timeout=3), SAMPLE_TROUBLE="loop").code == 1
    (message,) = failures(tmp_path)
    assert "in loop_for_ever" in message
    assert "time-out of 3 s" in message


def test_a_worker_leaves_behind_a_thread_that_will_not_end_and_rank_0_still_finishes(tmp_path, mpi):
    write_study(tmp_path, **STUDY, timeout=3, split_islands=True, islands=2)
    ended = run_study(tmp_path, ranks=3, mpi=mpi, SAMPLE_TROUBLE="stubborn")
    assert (ended.code, (tmp_path / "results/results.h5").exists()) == (1, True)
    assert "1 task failed" in ended.err
    assert ["in ignore_every_exception" in message for message in failures(tmp_path)] == [True]


@pytest.mark.slow
def test_the_time_out_writes_off_a_rank_that_never_releases_the_gil(tmp_path):
    write_study(tmp_path, **STUDY, timeout=2, islands=2, split_islands=True)
    assert run_study(tmp_path, ranks=3, SAMPLE_TROUBLE="gil").code == 1
    assert ["time-out of 2 s" in message for message in failures(tmp_path)] == [True]


def test_a_crashed_rank_ends_the_job_and_resume_goes_on(tmp_path, mpi):
    assert run_study(write_study(tmp_path, **STUDY), ranks=3, mpi=mpi, SAMPLE_TROUBLE="crash").code not in (0, 2, 75)
    assert run_study(tmp_path, "--resume").code == 0
    assert [run.status for run in read_results(tmp_path / "results").runs] == ["done"] * 4
