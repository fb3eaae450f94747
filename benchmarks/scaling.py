"""How far a study scales: 64 sleeping ranks, rank 0's cost for each run, and ten times the runs.

python benchmarks/scaling.py RESULTS [--quick]

RESULTS is a finished default study. The sleeping ranks take their run times and their plans from it.
"""

import argparse
import json
import math
import shutil
import tempfile
from collections import defaultdict
from contextlib import closing
from pathlib import Path
from statistics import fmean, median

import numpy as np
from study_jobs import ROOT, measure, show

from hpc_irpb.problem.protection import Protection
from hpc_irpb.store.saved import Saved

SMALL_RUNS = f"""
instances = [{json.dumps(str(ROOT / "tests/cases/tiny1.json"))}]
algorithms = ["nsga2"]
models = ["nominal"]
rho = [0.5]
islands = 1
nsga2 = {{ population = 8, iterations = 2 }}
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("results", type=Path, metavar="RESULTS")
    parser.add_argument("--quick", action="store_true", help="fewer ranks and runs, to try the script")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        ranks, runs = (18, 200) if arguments.quick else (64, 2000)
        for replays in (False, True):
            sleeping_ranks(Path(scratch, f"replays-{replays}"), arguments.results, ranks, runs, replays)
        small_runs(Path(scratch), 300 if arguments.quick else 3000)


def sleeping_ranks(folder: Path, results: Path, ranks: int, least_runs: int, replays: bool) -> None:
    """Checking, compressing and replaying are real work, for which all the ranks share this machine's cores."""
    folder.mkdir()
    instances, algorithms = record_real_runs(folder, results)
    shutil.copy(Path(__file__).with_name("scaling_sleeper.py"), folder)
    study = f"""
        instances = {json.dumps(instances)}
        algorithms = {json.dumps(algorithms)}
        models = ["nominal"]
        rho = {[0.5] if replays else []}
        islands = 1
        replications = {math.ceil(least_runs / len(instances) / len(algorithms))}
    """
    study += "".join(f'{name} = {{ algorithm = "scaling_sleeper:Sleeper", like = "{name}" }}\n' for name in algorithms)
    job = measure(folder, ranks, study)
    inside = np.concatenate([np.loadtxt(path, ndmin=2) for path in folder.glob("*.inside")])
    share, cost = np.diff(inside).sum() / (ranks * np.ptp(inside)), job.cpu_seconds[0] / len(inside)
    print(f"{ranks} ranks, {len(inside):,} sleeping runs of 1 s, {'each replayed' if replays else 'none replayed'}")
    show("  time inside the algorithm", "simulated", f"{share:.1%}", "" if replays else "at least 93%, goal 97%")
    workers = 1000 * sum(job.cpu_seconds[1:]) / len(inside)
    show("  the workers' CPU time for each run, start-up included", "measured", f"{workers:.0f} ms")
    show("  rank 0's CPU time for each run, start-up and assembly included", "measured", f"{1000 * cost:.2f} ms")
    show("  ranks at which rank 0 is the limit, for runs of 10 s", "simulated", f"{10 / cost:,.0f}", "above 1,000")


def record_real_runs(folder: Path, results: Path) -> tuple[list[str], list[str]]:
    """Write each algorithm's run times on each instance, scaled to a mean of 1 s over all, and one of its runs."""
    seconds = defaultdict(list)
    with closing(Saved(results)) as saved:
        runs = [run for run in map(saved.run, saved.keys("runs")) if run.stage == "study"]
        mean = fmean(run.seconds for run in runs)
        for run in runs:
            seconds[f"{run.instance}-{run.algorithm}"].append(run.seconds / mean)
            if run.protection == Protection("nominal") and run.replication == 1:
                (folder / f"{run.instance}-{run.algorithm}.run").write_bytes(saved.get(run.key))
        settings = saved.description.settings
    for name, times in seconds.items():
        (folder / f"{name}.json").write_text(json.dumps(times))
    return settings["instances"], settings["algorithms"]


def small_runs(folder: Path, few: int) -> None:
    """Three pairs of studies, one after the other: a single short study is too noisy to divide by."""
    pairs = [
        [measure(folder, 2, f"replications = {runs}{SMALL_RUNS}", f"{runs}-{pair}") for runs in (few, 10 * few)]
        for pair in range(3)
    ]
    small, large = (median(job.total for job in jobs) for jobs in zip(*pairs, strict=True))
    show(f"{few:,} small runs on 2 ranks, median", "measured", f"{small:.1f} s")
    show(f"{10 * few:,} small runs on 2 ranks, median", "measured", f"{large:.1f} s")
    show("their ratio", "measured", f"{large / small:.1f}", "at most 12")
    show("  in each pair", "measured", " ".join(f"{many.total / some.total:.1f}" for some, many in pairs))
    memory = max(many.megabytes[0] for _, many in pairs)
    show(f"rank 0's memory with {10 * few:,} runs", "measured", f"{memory:.0f} MB", "under 500 MB")


if __name__ == "__main__":
    main()
