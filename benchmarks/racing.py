"""Racing against Taguchi's method: both tune NSGA-II and MOICA in as many evaluations, and meet unseen instances.

[mpirun -n 2] python benchmarks/racing.py DIR [--seed 1] [--replications 5] [--evaluations 2500] [--same-ranges]

Racing searches from half an algorithm's least level to twice its greatest, or with --same-ranges only between them.
An instance's figure is the mean hypervolume of its replications, and Wilcoxon's test pairs the instances. It exits
with 1 if racing is significantly worse.
"""

import argparse
import sys

import numpy as np
from scipy.stats import wilcoxon

import hpc_irpb
from hpc_irpb.algorithms.registry import load_algorithm
from hpc_irpb.cli.columns import print_columns
from hpc_irpb.parallel.launcher import find_launch
from hpc_irpb.store import read_results
from hpc_irpb.store.records import Results
from hpc_irpb.study.tuning.experiments import RACED, TAGUCHI, UNTUNED
from hpc_irpb.study.tuning.response import hypervolume_shares

ALGORITHMS = ("nsga2", "moica")
FAMILIES = ["paper", "timing"]
TUNED_ON = {"size": ["8/7/5/4/5", "12/10/4/6/6"], "family": FAMILIES, "seed": 100}
UNSEEN = {"size": ["7/6/4/4/5", "10/9/5/5/5", "13/11/4/6/6"], "family": FAMILIES, "seed": 200, "count": 2}


def study(arguments: argparse.Namespace) -> dict[str, object]:
    tuning = {"method": "racing", "instances": [TUNED_ON], "replications": arguments.replications}
    for name in ALGORITHMS if arguments.same_ranges else ():
        tuning[name] = {key: row for key, row in load_algorithm(name).tuning_levels.items() if key != "iterations"}
    return {
        "seed": arguments.seed,
        "instances": [UNSEEN],
        "algorithms": ALGORITHMS,
        "models": ["nominal"],
        "rho": [],
        "islands": 1,
        "replications": 1,
        "budget": {"evaluations": arguments.evaluations},
        "tuning": tuning,
    }


def hypervolumes(results: Results, algorithm: str) -> dict[int, np.ndarray]:
    """For each trial of the confirmation, the mean on each unseen instance."""
    means: dict[int, list[float]] = {TAGUCHI: [], UNTUNED: [], RACED: []}
    for name in results.settings["instances"]:
        runs = [r for r in results.runs if (r.stage, r.algorithm, r.instance) == ("confirmation", algorithm, name)]
        shares = np.array(hypervolume_shares([run.front for run in runs]))
        for trial, values in means.items():
            values.append(shares[[run.trial == trial for run in runs]].mean())
    return {trial: np.array(values) for trial, values in means.items()}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("out", metavar="DIR")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--replications", type=int, default=5)
    parser.add_argument("--evaluations", type=int, default=2500)
    parser.add_argument("--same-ranges", action="store_true")
    arguments = parser.parse_args()
    path = hpc_irpb.run_study(study(arguments), arguments.out, resume=True, report=False)
    if (launch := find_launch()) and launch.rank:
        return 0
    results, rows, worse = read_results(path), [], False
    for race in results.races:
        means = hypervolumes(results, race.algorithm)
        gain = means[RACED] - means[TAGUCHI]
        p = wilcoxon(gain).pvalue if gain.any() else 1.0
        worse |= p < 0.05 and gain.mean() < 0
        own = [run for run in results.runs if run.algorithm == race.algorithm]
        spent = [f"{sum(r.evaluations for r in own if r.stage == stage):,}" for stage in ("tuning", "racing")]
        figures = [f"{means[trial].mean():.3f}" for trial in (UNTUNED, TAGUCHI, RACED)]
        rows.append((race.algorithm, *spent, *figures, f"{(gain > 0).sum()} of {len(gain)}", f"{p:.2g}"))
        print(f"Racing chose for {race.algorithm}: {race.chosen}")
    header = ("", "Taguchi's evaluations", "racing's", "untuned", "Taguchi", "racing", "racing ahead on", "two-sided p")
    print_columns(header, rows, text=(0,))
    return int(worse)


if __name__ == "__main__":
    sys.exit(main())
