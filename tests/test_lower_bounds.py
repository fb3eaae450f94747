"""The quick tests pass with the oldest version of each dependency that pyproject.toml allows."""

import os
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
QUICK = ["-q", "-n", "2", "-m", "not slow", "-p", "no:cacheprovider", "--disable-warnings", "--tb=line"]


@pytest.mark.slow
def test_the_quick_tests_pass_on_the_lower_bounds(tmp_path):
    """The kernels do not depend on NumPy's version, so those that are built in the checkout serve."""
    extras = PROJECT["optional-dependencies"]
    oldest = [requirement.replace(">=", "==") for requirement in PROJECT["dependencies"]]
    assert all("==" in requirement for requirement in oldest)
    programs = tmp_path / "oldest" / "bin"
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PYTEST_")}
    environment |= {"PYTHONPATH": f"{ROOT}:{ROOT / 'analysis'}", "PATH": f"{programs}:{os.environ['PATH']}"}
    for command in (
        [sys.executable, "-m", "venv", programs.parent],
        [programs / "pip", "install", "--quiet", "--no-compile", *oldest, *extras["mpich"], *extras["test"]],
        [programs / "pytest", *QUICK, f"--basetemp={tmp_path}/t"],
    ):
        done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout[-6000:] + done.stderr[-3000:]
