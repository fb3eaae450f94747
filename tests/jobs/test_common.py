"""What a batch script does about srun's exit code, with SLURM's commands played by small scripts."""

import os
import subprocess
from pathlib import Path

import pytest

JOBS = Path(__file__).parents[2] / "jobs"


def run_job(folder, srun, **variables):
    """One try. Returns its exit code, and what the commands printed."""
    (folder / "bin").mkdir(exist_ok=True)
    for name, body in {"srun": srun, "squeue": "echo RUNNING", "scontrol": 'echo "$@"'}.items():
        (folder / "bin" / name).write_text(f"#!/bin/sh\n{body}\n")
        (folder / "bin" / name).chmod(0o755)
    slurm = {"SLURM_JOB_ID": "7", "SLURM_NTASKS": "2", "PATH": f"{folder / 'bin'}:{os.environ['PATH']}"}
    environment = slurm | {"HPC_IRPB_JOBS": str(JOBS), "HPC_IRPB_PYTHON": "true"} | variables
    command = ["bash", JOBS / "study.sbatch", "paper", "out"]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    return done.returncode, done.stdout + done.stderr


@pytest.mark.parametrize(
    ("code", "files", "again"),
    [
        (75, "parts/study.h5", True),
        (137, "parts/study.h5", True),
        (1, "parts/study.h5", True),  # out of memory
        (1, "parts/study.h5 results.h5", True),  # the same, in a study that was extended
        (1, ".lock", True),  # the same, while the instances were read
        (1, "results.h5", False),  # some runs failed
        (2, "parts/study.h5", False),
        (0, "results.h5", False),
    ],
)
def test_a_job_queues_again_if_its_study_was_cut_off(tmp_path, code, files, again):
    ended, printed = run_job(tmp_path, f"mkdir -p out/parts; cd out; touch {files}; exit {code}")
    assert (ended, "requeue 7" in printed) == (code, again)


def test_a_job_that_keeps_running_out_of_memory_gives_up(tmp_path):
    first, second = (run_job(tmp_path, "exit 1")[1] for _ in range(2))
    assert ("requeue" in first, "requeue" in second, "brought no progress" in second) == (True, False, True)


@pytest.mark.parametrize(
    ("variables", "expected"),
    [
        ({}, "<>"),
        ({"I_MPI_ROOT": "x"}, "lib64/libpmi2.so>"),
        ({"I_MPI_ROOT": "x", "I_MPI_PMI_LIBRARY": "own"}, "<own>"),
    ],
)
def test_intel_mpi_is_told_where_slurms_library_is(tmp_path, variables, expected):
    (tmp_path / "lib64").mkdir()
    (tmp_path / "lib64/libpmi2.so").touch()
    assert expected in run_job(tmp_path, 'echo "<$I_MPI_PMI_LIBRARY>"', **variables)[1]
