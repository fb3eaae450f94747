"""The field's usual table: each algorithm's median and interquartile range, and its test against a baseline."""

import math

import numpy as np
import pandas as pd

from hpc_irpb.arrays import Floats
from irpb_analysis.comparison import Comparison, known_labels
from irpb_analysis.indicators import INDICATORS
from irpb_analysis.rank_tests import effect_size, mann_whitney
from irpb_analysis.ranking import ranks_by_case
from irpb_analysis.statistics import ALPHA, holm
from irpb_analysis.study import CASE_COLUMNS

SIGNS = BETTER, TIED, WORSE = "+", "=", "−"
_WORDS = {BETTER: "better", TIED: "no difference", WORSE: "worse"}
_NO_PLAN = 1e300  # worse than any distance, and unlike infinity it can be interpolated


def median_table(comparison: Comparison, baseline: str | None = None) -> pd.DataFrame:
    """For each indicator, case and algorithm: the `median` and `iqr` of its runs, and whether it is the `best` median.

    `outcome` is "better", "no difference" or "worse" against the baseline, by default the first algorithm, by Mann and
    Whitney's test with Holm's correction for the algorithms of the case. A run without a plan counts as the worst, and
    a quartile that falls on one is NaN. A case without hypervolume has the indicator "cost_gap" in its place.
    """
    (baseline,) = known_labels(comparison.algorithms[:1] if baseline is None else [baseline], comparison.algorithms)
    scores, rows = comparison.scores, []
    no_plan, labels = scores["no_plan"].to_numpy(), scores["algorithm"].to_numpy()
    places = np.split(np.arange(len(scores)), np.cumsum([len(runs) for runs in comparison.runs.values()])[:-1])
    columns = {name: scores[name].to_numpy() for name in (*INDICATORS, "cost_gap")}
    for indicator in INDICATORS:
        for place, (key, ranks) in zip(places, ranks_by_case(comparison, indicator), strict=True):
            measured = not np.isnan(columns[indicator][place]).all()
            if no_plan[place].all() or not (measured or indicator == "hypervolume"):
                continue
            name = indicator if measured else "cost_gap"
            values = np.nan_to_num(columns[name][place], nan=_NO_PLAN)
            quartiles = np.array([np.quantile(values[labels[place] == each], [0.25, 0.5, 0.75]) for each in ranks])
            losses = (-1 if name == "hypervolume" else 1) * quartiles[:, 1]
            low, median, high = np.where(quartiles > _NO_PLAN / 8, math.nan, quartiles).T
            best = np.isclose(losses, losses.min(), rtol=0, atol=1e-6) & ~np.isnan(median)
            cells = zip(ranks, median, high - low, best, _against(ranks, baseline), strict=True)
            rows += [(name, *key, label, len(ranks[label]), *cell, baseline, *test) for label, *cell, test in cells]
    names = ["algorithm", "runs", "median", "iqr", "best", "baseline", "outcome", "a", "p", "p_holm"]
    return pd.DataFrame(rows, columns=["indicator", *CASE_COLUMNS, *names])


def sign(outcome: str) -> str:
    """The mark of an outcome, or none for the baseline itself."""
    return next((mark for mark, word in _WORDS.items() if word == outcome), "")


def sign_counts(rows: pd.DataFrame) -> dict[str, str]:
    """For each algorithm with a test in these rows of a `median_table`, how often it has each of the `SIGNS`."""
    tested = rows[rows["outcome"] != ""].groupby("algorithm", sort=False)["outcome"]
    return {str(label): "/".join(str((each == word).sum()) for word in _WORDS.values()) for label, each in tested}


def _against(ranks: dict[str, Floats], baseline: str) -> list[tuple[str, float, float, float]]:
    others = [label for label in ranks if label != baseline and baseline in ranks]
    p_values = [mann_whitney(ranks[label], ranks[baseline]) for label in others]
    tests = {}
    for label, p, adjusted in zip(others, p_values, holm(p_values), strict=True):
        a = effect_size(ranks[label], ranks[baseline])
        tests[label] = _WORDS[(BETTER if a > 0.5 else WORSE) if adjusted < ALPHA else TIED], a, p, adjusted
    return [tests.get(label, ("", math.nan, math.nan, math.nan)) for label in ranks]
