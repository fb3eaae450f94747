"""The literature's table: each algorithm's best and mean cost against the best known cost of each instance."""

import math
from collections.abc import Iterator
from decimal import Decimal

import numpy as np
import pandas as pd

from hpc_irpb.problem.plan import TOLERANCE
from hpc_irpb.store.records import RunRecord
from irpb_analysis.indicators import gap
from irpb_analysis.outcomes import NOMINAL
from irpb_analysis.study import Case, Study


def best_known_costs(study: Study) -> pd.DataFrame:
    """For each instance with a best known cost, each algorithm's `best` and `mean` nominal cost, and their gaps.

    `outcome` is "record" if the best cost is below the known one by more than that one's rounding, "equal" if it is
    within it, and else "above". Gaps are in percent, and `seconds` is a run's mean CPU time.
    """
    rows = []
    for name, known in study.results.settings.get("best_known", {}).items():
        for label, runs in _runs_by_algorithm(study, name).items():
            costs, cost = [run.front[0, 0] for run in runs if len(run.front)], known["cost"]
            best, mean = (min(costs), float(np.mean(costs))) if costs else (math.nan, math.nan)
            equal = abs(best - cost) <= rounding(cost, known["format"])
            outcome = "equal" if equal else "record" if best < cost else "above"
            seconds = np.mean([run.seconds for run in runs]) if label in study.algorithms else math.nan
            found = len(runs), len(runs) - len(costs), best, mean, gap(best, cost), gap(mean, cost), seconds, outcome
            rows.append((known["benchmark"], name, cost, known["lower_bound"], label, *found, known["source"]))
    columns = ["benchmark", "instance", "best_known", "lower_bound", "algorithm", "runs", "no_plan", "best", "mean"]
    table = pd.DataFrame(rows, columns=[*columns, "best_gap", "mean_gap", "seconds", "outcome", "source"])
    return table.astype({"lower_bound": float})


def record_runs(study: Study, table: pd.DataFrame) -> Iterator[RunRecord]:
    """For each instance with a record in `best_known_costs`, the run with the cheapest plan."""
    for name in table.loc[table["outcome"] == "record", "instance"].unique():
        runs = [run for run in study.cases[Case(name, NOMINAL)] if len(run.front)]
        yield min(runs, key=lambda run: float(run.front[0, 0]))


def rounding(published: float, benchmark_format: str) -> float:
    """Half a unit of a published cost's last decimal. DIMACS costs have two, also where those are zeros."""
    decimals = 2 if benchmark_format == "dimacs" else -int(Decimal(str(published)).normalize().as_tuple().exponent)
    return 0.5 / 10.0 ** max(0, decimals) + TOLERANCE


def _runs_by_algorithm(study: Study, instance: str) -> dict[str, list[RunRecord]]:
    runs: dict[str, list[RunRecord]] = {}
    for run in study.cases.get(Case(instance, NOMINAL), ()):
        runs.setdefault(run.algorithm, []).append(run)
    return runs
