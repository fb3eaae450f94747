"""How far a run's front can be from the best possible, by the study's proven lower bounds."""

import math

import numpy as np
import pandas as pd

from hpc_irpb.arrays import Floats
from hpc_irpb.problem.lower_bounds import excess
from irpb_analysis.indicators import summarise
from irpb_analysis.study import RUN_COLUMNS, Study, run_key

DISTANCES = ("cost", "risk", "front")


def certified_distances(study: Study) -> pd.DataFrame:
    """By at most how many percent each algorithm's final fronts exceed the best possible: means and 95% intervals.

    `cost` is for the cheapest plan and `risk` for the safest. `front` is the greatest over all the weighted sums that
    have a bound, each for the plan that is best in it. A distance is NaN where its bound proves nothing.
    """
    rows = [
        (*run_key(run), not len(run.front), *_distances(run.front, study.results.bounds[case]))
        for case, runs in study.cases.items()
        if case in study.results.bounds
        for run in runs
    ]
    frame = pd.DataFrame(rows, columns=[*RUN_COLUMNS, "no_plan", *DISTANCES])
    return summarise(frame, dict.fromkeys(DISTANCES, (0.0, math.inf)))


def _distances(front: Floats, bounds: Floats) -> Floats:
    if not len(front):
        return np.full(len(DISTANCES), math.nan)
    strongest = {(of_cost, of_risk): value for of_cost, of_risk, value in sorted(bounds.tolist())}
    each = {weights: 100 * excess((front @ weights).min(), value) for weights, value in strongest.items()}
    ends = [each.get(weights, math.inf) for weights in ((1, 0), (0, 1))]
    return np.nan_to_num([*ends, max(each.values(), default=math.inf)], posinf=math.nan)
