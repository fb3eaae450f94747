"""Starting a job: launchers, libraries and bad input."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from hpc_irpb.cli.main import main
from hpc_irpb.parallel.launcher import find_launch
from tests.harness_support import MPICH, OPEN_MPI, Job, Mpi, run_study, write_study

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize(
    ("environment", "expected"),
    [
        ({}, None),
        ({"SLURM_NTASKS": "64", "SLURM_PROCID": "0"}, None),
        ({"SLURM_STEP_NUM_TASKS": "8", "SLURM_PROCID": "3"}, (3, 8)),
        ({"PMI_SIZE": "64", "PMI_RANK": "9", "SLURM_STEP_NUM_TASKS": "2", "SLURM_PROCID": "1"}, (9, 64)),
        ({"OMPI_COMM_WORLD_SIZE": "1", "SLURM_STEP_NUM_TASKS": "2"}, None),
        ({"PMIX_RANK": "5"}, (5, None)),
        ({"PMI_SIZE": "many"}, None),
        ({"PMI_PORT": "node:4000", "PMI_ID": "2", "SLURM_STEP_NUM_TASKS": "1"}, (2, None)),
        ({"MV2_COMM_WORLD_RANK": "1", "MV2_COMM_WORLD_SIZE": "4"}, (1, 4)),
        ({"MPIRUN_RANK": "3", "MPIRUN_NPROCS": "4"}, (3, 4)),
    ],
)
def test_the_innermost_launcher_says_how_many_ranks_there_are(monkeypatch, environment, expected):
    monkeypatch.setattr("os.environ", environment)
    launch = find_launch()
    assert (launch and launch[:2]) == expected


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("hpc_irpb.run", "study.toml"), "did you mean 'replications'?"),
        (("hpc_irpb.run", "--sume"), "unrecognized arguments: --sume"),
        (("hpc_irpb", "solve", "P01", "--model", "box", "--rho", "7"), "rho is 7.0"),
    ],
)
def test_bad_input_is_told_once(tmp_path, mpi, arguments, message):
    ended = Job(write_study(tmp_path, replication=3), "-m", *arguments, ranks=3, mpi=mpi).wait()
    assert (ended.code, ended.err.count(message)) == (2, 1)
    assert "Traceback" not in ended.err
    assert not (tmp_path / "results").exists()


def test_ranks_that_learn_their_number_through_a_port_work_together(tmp_path):
    by_port = Mpi([*MPICH.launcher, "-pmi-port"], MPICH.environment)
    ended = run_study(write_study(tmp_path), ranks=2, mpi=by_port)
    assert (ended.code, ended.err.count("on 2 ranks")) == (0, 1), ended.err


STEP = {"SLURM_STEP_NUM_TASKS": "4", "SLURM_PROCID": "0", "PMI_SIZE": "4", "PMI_RANK": "0", "SLURM_PTY_PORT": "4000"}


@pytest.mark.parametrize(
    ("terminal", "more", "size"), [(True, {}, None), (False, {}, 4), (True, {"MPI_LOCALNRANKS": "4"}, 4)]
)
def test_a_command_typed_into_a_shell_from_srun_runs_alone(terminal, more, size):
    code = "from hpc_irpb.parallel.launcher import find_launch as f; print(f() and f().size)"
    in_terminal = ["-c", "import pty, sys; pty.spawn(sys.argv[1:])", sys.executable] if terminal else []
    printed = subprocess.check_output(
        [sys.executable, *in_terminal, "-c", code],
        env=os.environ | STEP | more,
        stdin=subprocess.DEVNULL,
        start_new_session=True,
        text=True,
    )
    assert printed.strip() == str(size)


@pytest.mark.parametrize("words", [["--help"], ["solve", "--help"], ["run", "-h"], ["--version"]])
@pytest.mark.parametrize("rank", ["0", "1"])
def test_help_needs_no_mpi_and_is_printed_once(monkeypatch, capsys, words, rank):
    monkeypatch.setattr("os.environ", {"SLURM_STEP_NUM_TASKS": "4", "SLURM_PROCID": rank})
    assert main(words) == 0
    assert ("hpc-irpb" in capsys.readouterr().out) == (rank == "0")


def test_the_manual_quotes_messages_that_exist():
    sources = [*ROOT.glob("hpc_irpb/**/*.py"), ROOT / "jobs/common.sh"]
    text = "".join(source.read_text(encoding="utf-8") for source in sources)
    remedies = (ROOT / "docs/clusters.md").read_text(encoding="utf-8").partition("## If something is wrong")[2]
    quoted = re.findall(r"^\| `(.*?)`", remedies, re.MULTILINE)
    assert len(quoted) > 4
    assert [message for message in quoted if message not in text] == []


def test_processes_that_mpi_does_not_connect_are_refused(tmp_path):
    ended = run_study(write_study(tmp_path), SLURM_STEP_NUM_TASKS=4, SLURM_PROCID=0)
    assert ended.code == 2
    assert "started 4 processes" in ended.err
    assert "--mpi=pmi2" in ended.err
    assert not (tmp_path / "results").exists()


@pytest.mark.slow
@pytest.mark.parametrize(("launcher", "library"), [(MPICH, OPEN_MPI), (OPEN_MPI, MPICH)], ids=["mpich", "openmpi"])
def test_another_librarys_launcher_is_refused(tmp_path, launcher, library):
    ended = run_study(write_study(tmp_path), ranks=3, mpi=Mpi(launcher.launcher, library.environment))
    assert (ended.code, ended.err.count("does not belong to the MPI library")) == (2, 1)
    assert not (tmp_path / "results").exists()


def test_a_launcher_without_a_library_is_refused(tmp_path):
    ended = run_study(write_study(tmp_path), ranks=2, MPI4PY_LIBMPI=tmp_path / "absent.so")
    assert (ended.code, ended.err.count("no MPI library could be loaded")) == (2, 1)


def test_workers_load_no_heavy_library_and_numpy_loads_after_the_thread_limit(tmp_path):
    script = """
import sys
import hpc_irpb.run, hpc_irpb.parallel.world
assert "numpy" not in sys.modules
import hpc_irpb.study.work, hpc_irpb.cli.solve_job
print(*{"h5py", "scipy", "pandas", "matplotlib", "highspy", "openpyxl", "mpi4py"} & set(sys.modules))
"""
    assert Job(tmp_path, "-c", script).wait() == (0, "\n", "")
