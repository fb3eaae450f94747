"""How closely `hybrid` keeps a limit in seconds, from small instances to ones whose plans take a second to check.

python benchmarks/time_limits.py [--seed 1]

It takes about three minutes, and exits with 1 if a run is over by 5% and by 0.2 s.
"""

import argparse
import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before NumPy loads

import hpc_irpb
from hpc_irpb import Instance
from hpc_irpb.cli.columns import print_columns
from hpc_irpb.formats.json.front import stated_points

LEAST_FOR_COMMAND = 3  # seconds: starting and reading are never cut short
NOMINAL: dict[str, Any] = {"model": "nominal"}
BOX: dict[str, Any] = {"model": "box", "rho": 0.2}
BUDGET: dict[str, Any] = {"model": "budget", "rho": 0.2, "gamma": 3}
RUNS = [  # size, family, protection, islands, seconds
    ("8/7/5/4/5", "paper", NOMINAL, 1, 0.2),
    ("35/32/11/15/10", "paper", BUDGET, 4, 1),
    ("35/32/11/15/10", "timing", BUDGET, 1, 2),
    ("30/30/10/10/12", "timing", NOMINAL, 4, 0.5),
    ("100/100/10/20/12", "timing", BOX, 1, 2),
    ("100/100/10/20/12", "paper", BUDGET, 8, 3),
    ("250/250/3/50/10", "timing", NOMINAL, 1, 3),
    ("500/500/3/100/10", "paper", NOMINAL, 1, 2),
    ("500/500/3/100/10", "timing", BUDGET, 1, 5),
    ("500/500/10/100/30", "paper", NOMINAL, 1, 10),
    ("500/500/10/100/30", "timing", BUDGET, 1, 10),
    ("500/500/10/100/30", "paper", BOX, 4, 20),
]


def by_call(instance: Instance, settings: dict[str, Any]) -> tuple[float, int]:
    """The seconds taken, and the number of plans."""
    began = time.monotonic()
    plans = hpc_irpb.solve(instance, **settings).plans
    return time.monotonic() - began, len(plans)


def by_command(instance: Instance, settings: dict[str, Any]) -> tuple[float, int]:
    """The same, with starting Python, reading the instance and writing the front."""
    with TemporaryDirectory() as folder:
        source, front = Path(folder, "instance.json"), Path(folder, "front.json")
        hpc_irpb.write(instance, source)
        options = [f"--{name}={value}" for name, value in settings.items()]
        command = [sys.executable, "-m", "hpc_irpb", "solve", str(source), f"--out={front}", *options]
        began = time.monotonic()
        subprocess.run(command, check=True, capture_output=True)
        return time.monotonic() - began, len(stated_points(front))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seed", type=int, default=1)
    seed = parser.parse_args().seed
    rows = []
    for size, family, protection, islands, limit in RUNS:
        instance = hpc_irpb.generate(size, family, seed)
        settings = protection | {"seed": seed, "islands": islands, "seconds": limit}
        for way in (by_call, by_command) if limit >= LEAST_FOR_COMMAND else (by_call,):
            taken, plans = way(instance, settings)
            verdict = "" if plans and taken - limit <= max(0.05 * limit, 0.2) else "MISSED"
            case = size, family, protection["model"], way.__name__.removeprefix("by_"), islands
            rows.append((*case, f"{limit:g}", f"{taken:.2f}", plans, verdict))
    header = ("size", "family", "model", "by", "islands", "limit", "seconds", "plans", "")
    print_columns(header, rows, text=[0, 1, 2, 3])
    return int(any(row[-1] for row in rows))


if __name__ == "__main__":
    sys.exit(main())
