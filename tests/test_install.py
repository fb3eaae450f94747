"""The package as users get it: in a clean environment outside the checkout, with no MPI library."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[1]
STUDY = """
instances = ["P01"]
rho = [0.5]
replications = 2
scenarios = 5
islands = 2
"""


def call(folder, *words):
    environment = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "VIRTUAL_ENV")}
    environment["MPI4PY_LIBMPI"] = str(folder / "no-such-library")
    done = subprocess.run(list(map(str, words)), cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout


def wheel_from_the_sdist(folder):
    call(folder, "git", "clone", "--quiet", ROOT, "clone")
    call(folder, sys.executable, "-m", "build", "--outdir", "dist", "clone")  # the sdist, and the wheel from it
    (wheel,) = (folder / "dist").glob("*.whl")
    return wheel


def git_url(_):
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [wheel_from_the_sdist, git_url])
def test_the_last_commit_installs_with_its_stubs_and_runs_a_study_with_its_report(tmp_path, source):
    call(tmp_path, sys.executable, "-m", "venv", "clean")
    programs = tmp_path / "clean" / "bin"
    call(tmp_path, programs / "pip", "install", "--no-compile", source(tmp_path))

    (tmp_path / "study.toml").write_text(STUDY)
    call(tmp_path, programs / "python", "-m", "hpc_irpb.run", "study.toml")
    assert "12 runs: 12 done" in call(tmp_path, programs / "hpc-irpb", "status", "results")
    assert "hybrid" in (tmp_path / "results/report/index.html").read_text(encoding="utf-8")

    (packages,) = (tmp_path / "clean" / "lib").glob("python*/site-packages")
    assert (packages / "hpc_irpb/py.typed").exists()
    assert (packages / "irpb_analysis/py.typed").exists()
    assert (packages / "hpc_irpb/data/P01.reference.csv").exists()
    kernels = packages / "hpc_irpb/_kernels"
    stubs = {path.stem for path in kernels.rglob("*.pyi")}
    assert stubs
    assert stubs == {path.name.partition(".")[0] for path in kernels.rglob("*.so")}
