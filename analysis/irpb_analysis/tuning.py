"""The Taguchi experiment's tables. Each function covers every algorithm that was tuned."""

import math
from collections.abc import Iterator
from typing import Any

import moocore
import numpy as np
import pandas as pd
from statsmodels.formula.api import ols
from statsmodels.stats.anova import anova_lm

from hpc_irpb.arrays import Floats
from hpc_irpb.store.records import RunRecord, Stage, TuningRecord
from irpb_analysis.statistics import paired_mean, quietly
from irpb_analysis.study import Study
from irpb_analysis.wording import value_text

_CHOSEN, _BASELINE = 1, 2


def chosen_levels(study: Study) -> pd.DataFrame:
    """Tables 3 and 4: each factor's best level and value, beside the untuned ones: the paper's, if it has any."""
    rows = [
        (tuning.algorithm, factor, *_level(tuning.chosen[factor], values), *_level(tuning.baseline[factor], values))
        for tuning in study.results.tunings
        for factor, values in tuning.levels.items()
    ]
    return pd.DataFrame(rows, columns=["algorithm", "factor", "level", "value", "baseline_level", "baseline_value"])


def tuning_trials(study: Study) -> pd.DataFrame:
    """Each row of the design: its levels from 1, its S/N ratio in dB, and its runs' mean hypervolume and effort."""
    rows = []
    for tuning in study.results.tunings:
        for trial, (levels, means) in enumerate(zip(tuning.design + 1, _trial_responses(study, tuning), strict=True)):
            rows.append((tuning.algorithm, trial + 1, " ".join(map(str, levels)), *means))
    return pd.DataFrame(rows, columns=["algorithm", "trial", "levels", *_RESPONSES])


def main_effects(study: Study) -> pd.DataFrame:
    """For each level of each factor, the means of the trials that used it. More effort always buys hypervolume."""
    rows = []
    for tuning in study.results.tunings:
        responses = _trial_responses(study, tuning)
        for column, (factor, values) in enumerate(tuning.levels.items()):
            for level, value in enumerate(values):
                means = responses[tuning.design[:, column] == level].mean(axis=0)
                rows.append(
                    (tuning.algorithm, factor, level + 1, value_text(value), value == tuning.chosen[factor], *means)
                )
    return pd.DataFrame(rows, columns=["algorithm", "factor", "level", "value", "chosen", *_RESPONSES])


def tuning_anova(study: Study) -> pd.DataFrame:
    """Analysis of variance of every run's hypervolume, with each source's percentage of the total sum of squares.

    The error term comes from the replications. If there are several instances, they are a block.
    """
    rows = [(tuning.algorithm, *row) for tuning in study.results.tunings for row in _anova(tuning)]
    return pd.DataFrame(rows, columns=["algorithm", "source", "df", "sum_of_squares", "share", "f", "p"])


def confirmation(study: Study) -> pd.DataFrame:
    """The chosen levels against the untuned ones on fresh seeds: mean hypervolume and effort, and the paired gain."""
    rows = []
    for tuning in study.results.tunings:
        runs = _runs(study, tuning, "confirmation")
        for index, instance in enumerate(tuning.instances):
            chosen, baseline = (
                {run.replication: run for run in runs if (run.instance, run.trial) == (instance, trial)}
                for trial in (_CHOSEN, _BASELINE)
            )
            shared = sorted(chosen.keys() & baseline.keys())
            if shared:
                sides = np.array([[_responses(side[k], tuning, index) for k in shared] for side in (chosen, baseline)])
                most = max(1.0, sides[..., 0].max())
                gain = paired_mean(sides[0, :, 0] - sides[1, :, 0]).within(-most, most)
                rows.append((tuning.algorithm, instance, len(shared), *sides.mean(axis=1).ravel(), *gain))
    sides_columns = [f"{side}_{name}" for side in ("chosen", "baseline") for name in _RESPONSES[1:]]
    columns = ["algorithm", "instance", "pairs", *sides_columns, "gain", "gain_low", "gain_high", "p"]
    return pd.DataFrame(rows, columns=columns)


_RESPONSES = ("signal_to_noise", "hypervolume", "evaluations", "seconds")


def _runs(study: Study, tuning: TuningRecord, stage: Stage) -> list[RunRecord]:
    return [run for run in study.results.runs if (run.stage, run.algorithm) == (stage, tuning.algorithm)]


def _trial_responses(study: Study, tuning: TuningRecord) -> Floats:
    """[trials, _RESPONSES]."""
    runs = [(run.trial, run.evaluations, run.seconds) for run in _runs(study, tuning, "tuning")]
    effort = pd.DataFrame(runs, columns=["trial", "evaluations", "seconds"], dtype=float).groupby("trial").mean()
    effort = effort.reindex(range(1, len(tuning.design) + 1))
    return np.column_stack([tuning.signal_to_noise, tuning.response.mean(axis=(1, 2)), effort])


def _responses(run: RunRecord, tuning: TuningRecord, instance: int) -> tuple[float, float, float]:
    """A run's response, on the scale of the trials', and its effort."""
    ideal, point = tuning.ideal[instance], tuning.reference[instance]
    share = moocore.hypervolume((run.front - ideal) / (point - ideal), [1, 1]) if len(run.front) else 0.0
    return share, run.evaluations, run.seconds


def _anova(tuning: TuningRecord) -> Iterator[tuple[str, int, float, float, float, float]]:
    trial, instance, _ = np.indices(tuning.response.shape).reshape(3, -1)
    sources = [(factor, tuning.design[trial, column]) for column, factor in enumerate(tuning.levels)]
    if len(tuning.instances) > 1:
        sources.append(("(instance)", instance))
    terms = {f"x{number}": levels.astype(str) for number, (_, levels) in enumerate(sources)}  # names are no formula
    with quietly():
        fit = ols(f"y ~ {' + '.join(terms)}", pd.DataFrame(terms | {"y": tuning.response.ravel()})).fit()
        table = anova_lm(fit)
    varies = bool(np.ptp(tuning.response))
    testable = varies and fit.df_resid > 0
    for name, (df, squares, _, f, p) in zip([*dict(sources), "(error)"], table.to_numpy(), strict=True):
        share = 100 * squares / table["sum_sq"].sum() if varies else math.nan
        yield name, int(df), squares, share, f if testable else math.nan, p if testable else math.nan


def _level(value: Any, values: Any) -> tuple[float, str]:
    return list(values).index(value) + 1 if value in values else math.nan, value_text(value)
