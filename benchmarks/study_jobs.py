"""Runs a study under mpirun and measures it. The other study and scaling benchmarks build on this.

As a program, it is one rank of such a job: `python -m hpc_irpb.run`, which notes what it has used when it ends.
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]


class Measured(NamedTuple):
    """One job. Memory is the peak resident size."""

    start_up: float  # seconds until every rank is ready
    work: float  # seconds from then until results.h5 is written
    total: float
    cpu_seconds: list[float]  # by rank
    megabytes: list[float]  # by rank
    file_megabytes: float


def measure(folder: Path, ranks: int, study: str | None, out: str = "results", **environment: str) -> Measured:
    """Run the study with this text, or else the default one, in `folder`."""
    sys.path.insert(0, str(ROOT))
    from tests.harness_support import MPICH, on_loopback

    arguments = ["--out", out, "--no-report"]
    if study is not None:
        (folder / "study.toml").write_text(study)
        arguments.append("study.toml")
    with tempfile.TemporaryDirectory() as notes:
        command = [*on_loopback(), *MPICH.launcher, "-n", str(ranks), sys.executable, __file__, notes, *arguments]
        lines, total = _timed_lines(command, folder, {**os.environ, **MPICH.environment, **environment})
        used = [json.loads(Path(notes, str(rank)).read_text()) for rank in range(ranks)]
    ready, written = (next(at for at, line in lines if text in line) for text in (" to do, on ", "The results are in"))
    cpu_seconds, megabytes = map(list, zip(*used, strict=True))
    size = (folder / out / "results.h5").stat().st_size / 1e6
    return Measured(ready, written - ready, total, cpu_seconds, megabytes, size)


def _timed_lines(command: list[str], folder: Path, env: dict[str, str]) -> tuple[list[tuple[float, str]], float]:
    began = time.monotonic()
    with subprocess.Popen(command, cwd=folder, env=env, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as job:
        lines = [(time.monotonic() - began, line.decode()) for line in job.stdout or ()]
    if job.returncode:
        sys.exit("".join(line for _, line in lines))
    return lines, time.monotonic() - began


def show(what: str, kind: str, figure: str, target: str = "") -> None:
    """Print one row of a benchmark's table. `kind` is measured or simulated."""
    print(f"{what:<66}{kind:<11}{figure:>14}  {target}".rstrip(), flush=True)


def _be_a_rank(notes: str, *arguments: str) -> int:
    from hpc_irpb.cli.main import main

    code = main(["run", *arguments])
    usage = resource.getrusage(resource.RUSAGE_SELF)
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    Path(notes, os.environ["PMI_RANK"]).write_text(json.dumps([usage.ru_utime + usage.ru_stime, megabytes]))
    return code


if __name__ == "__main__":
    sys.exit(_be_a_rank(*sys.argv[1:]))
