"""What the benchmarks of plan quality share: timed runs on one core each, the baselines, and the table of results."""

import argparse
import importlib
import json
import os
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Executor, ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before NumPy loads

import hpc_irpb
from hpc_irpb.arrays import Floats
from hpc_irpb.cli.columns import print_columns


class Row(NamedTuple):
    work: str
    time: str
    measured: str
    must: str = ""
    goal: str = ""
    baseline: str = ""
    met: bool = True


@dataclass(frozen=True)
class Bench:
    """What every run needs. It can be sent to another process."""

    folder: Path
    seed: int
    share: float  # of the stated times

    def peer(self, name: str) -> ModuleType:
        """A module of the folder, such as `peers.common`."""
        sys.path.insert(0, str(self.folder))
        return importlib.import_module(name)

    def solve(self, instance: hpc_irpb.Instance, seconds: float, seed: int = 0, **protection: Any) -> Floats:
        """The front of a run in wall time, whose plans have passed the checker. `seed` adds to the bench's."""
        began = time.monotonic()
        result = hpc_irpb.solve(instance, **protection, seed=self.seed + seed, seconds=seconds * self.share)
        taken = time.monotonic() - began
        if faults := hpc_irpb.check(instance, result.plans, result.protection):
            raise AssertionError(f"{instance.name}: {faults[0]}")
        ends = f"from {result.front[0, 0]:.2f} to risk {result.front[-1, 1]:.3f}" if result.plans else ""
        print(f"{instance.name}: {len(result.plans)} plans {ends} in {taken:.2f} s", file=sys.stderr, flush=True)
        return result.front


def read_content(content: Mapping[str, Any]) -> hpc_irpb.Instance:
    """The instance of a file with this JSON."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "instance.json"
        path.write_text(json.dumps(content))
        return hpc_irpb.read(path)


# It submits its runs at once, and returns what waits for them. So no core idles between two groups of rows.
Group = Callable[[Bench, Executor], Callable[[], list[Row]]]


def main(description: str | None, groups: Mapping[str, Group]) -> int:
    """Run the groups that the command line asks for. 1 if a "must" is missed."""
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, help="it holds cases/, peers/ and public/")
    parser.add_argument("--rows", nargs="+", choices=list(groups), default=list(groups))
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=1, help="runs at a time, each on a core of its own")
    parser.add_argument("--share", type=float, default=1.0, help="of the stated times, for a quick look")
    arguments = parser.parse_args()
    bench, rows = Bench(arguments.folder.resolve(), arguments.seed, arguments.share), []
    with ProcessPoolExecutor(arguments.jobs) as pool:
        for results in [groups[name](bench, pool) for name in arguments.rows]:
            rows += (new := results())
            print(*new, sep="\n", file=sys.stderr, flush=True)
    header = ("work", "time each", "measured", "must", "goal", "baseline", "")
    print_columns(header, [(*row[:-1], "" if row.met else "MISSED") for row in rows], text=[0])
    return int(not all(row.met for row in rows))
