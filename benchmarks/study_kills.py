"""Kills real mpirun jobs at seeded random moments, resumes them, and compares the result with an unbroken study.

python benchmarks/study_kills.py [--trials 100]

A trial starts a study, kills it, resumes it at another number of ranks, kills that, and resumes it at a third.
"""

import argparse
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from study_jobs import ROOT, show

from hpc_irpb.store import read_results
from hpc_irpb.store.saved import holds_results

sys.path.insert(0, str(ROOT))
from tests.harness_support import fingerprint, run_study, start_study, write_study
from tests.support import Dice

STUDY = {
    "algorithms": ["walk", "forgetful", "nsga2", "moica", "hybrid"],
    "replications": 1,
    "checkpoint_interval": 0.02,
    **{f"{name}.iterations": 12 for name in ("nsga2", "moica", "hybrid")},
    "tuning.algorithms": ["walk"],
    "tuning.instances": ["P01"],
    "tuning.replications": 1,
}
STEP_SECONDS = 0.02  # the sample algorithms sleep in each step, so that a job lasts without using the cores


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--trials", type=int, default=100)
    parser.add_argument("--at-once", type=int, default=5, metavar="N", help="trials that run side by side")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        unbroken = write_study(Path(scratch, "unbroken"), **STUDY)
        if (ended := run_study(unbroken)).code:
            sys.exit(ended.err)
        expected = fingerprint(unbroken / "results")
        with ThreadPoolExecutor(arguments.at_once) as pool:
            trials = pool.map(lambda seed: trial(Path(scratch, str(seed)), seed, expected), range(arguments.trials))
            found = Counter(finding for findings in trials for finding in findings)
    for finding, count in sorted(found.items()):
        show(finding, "measured", str(count))
    sys.exit(found["trials that ended identical"] != arguments.trials)


def trial(folder: Path, seed: int, expected: list[tuple[str, str]]) -> list[str]:
    dice, findings = Dice("kills", seed), []
    *killed, last = dice.shuffled([1, 2, 3, 4])[:3]
    for ranks in killed:
        write_study(folder, **STUDY, split_islands=bool(dice.chance(0.5)))
        with start_study(folder, "--resume", ranks=ranks, SAMPLE_PAUSE=STEP_SECONDS) as job:
            job.process.stderr.readline()  # it says when the work starts
            time.sleep(dice.uniform(0, 1 + 7 / ranks))
        findings.append(f"kills that left {what_is_saved(folder / 'results')}")
    same = run_study(folder, "--resume", ranks=last).code == 0 and fingerprint(folder / "results") == expected
    return [*findings, "trials that ended identical" if same else f"trial {seed} ended differently"]


def what_is_saved(results: Path) -> str:
    saved = read_results(results) if holds_results(results) else None
    runs = "no runs" if not (saved and saved.runs) else "some runs" if saved.unfinished else "all runs"
    return runs + (" and checkpoints" if any(results.glob("*/*.checkpoint")) else "")


if __name__ == "__main__":
    main()
