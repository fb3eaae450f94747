"""The Taguchi experiment's tables. Each function covers every algorithm that was tuned."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, TypeAlias

import moocore
import numpy as np
import pandas as pd

from hpc_irpb.arrays import Floats
from hpc_irpb.store.records import RunRecord, TuningRecord
from irpb_analysis.indicators import joint_reference
from irpb_analysis.statistics import Estimate, paired_mean, quietly
from irpb_analysis.study import Study
from irpb_analysis.wording import value_text

TAGUCHI, UNTUNED, RACED = 1, 2, 3  # the trials of the stage "confirmation"

Scored: TypeAlias = dict[int, tuple[float, float, float]]  # by replication: the response, evaluations and seconds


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
        for instance, trials in confirmation_runs(study, tuning.algorithm, tuning).items():
            pairs, means, gain = paired_gain(trials.get(TAGUCHI, {}), trials.get(UNTUNED, {}))
            if pairs:
                rows.append((tuning.algorithm, instance, pairs, *means, *gain))
    sides_columns = [f"{side}_{name}" for side in ("chosen", "baseline") for name in _RESPONSES[1:]]
    columns = ["algorithm", "instance", "pairs", *sides_columns, "gain", "gain_low", "gain_high", "p"]
    return pd.DataFrame(rows, columns=columns)


def confirmation_runs(study: Study, label: str, tuning: TuningRecord | None = None) -> dict[str, dict[int, Scored]]:
    """By instance and trial. The response is on the scale of `tuning` if it has one, or else their quality."""
    groups: dict[str, list[RunRecord]] = {}
    for run in study.results.runs:
        if (run.stage, run.algorithm) == ("confirmation", label):
            groups.setdefault(run.instance, []).append(run)
    scored: dict[str, dict[int, Scored]] = {}
    for instance, runs in groups.items():
        respond: Callable[[Floats], float] = joint_reference([run.front for run in runs]).quality
        if tuning and instance in tuning.instances:
            respond = partial(_response, tuning, tuning.instances.index(instance))
        for run in runs:
            trial = scored.setdefault(instance, {}).setdefault(run.trial, {})
            trial[run.replication] = respond(run.front), run.evaluations, run.seconds
    return scored


def paired_gain(first: Scored, second: Scored) -> tuple[int, Floats, Estimate]:
    """The number of seeds that two trials share, each one's means on them, and the first one's gain in response."""
    shared = sorted(first.keys() & second.keys())
    if not shared:
        return 0, np.zeros(0), Estimate()
    sides = np.array([[side[k] for k in shared] for side in (first, second)])
    most = max(1.0, sides[..., 0].max())
    return len(shared), sides.mean(axis=1).ravel(), paired_mean(sides[0, :, 0] - sides[1, :, 0]).within(-most, most)


_RESPONSES = ("signal_to_noise", "hypervolume", "evaluations", "seconds")


def _trial_responses(study: Study, tuning: TuningRecord) -> Floats:
    """[trials, _RESPONSES]."""
    trials = [run for run in study.results.runs if (run.stage, run.algorithm) == ("tuning", tuning.algorithm)]
    runs = [(run.trial, run.evaluations, run.seconds) for run in trials]
    effort = pd.DataFrame(runs, columns=["trial", "evaluations", "seconds"], dtype=float).groupby("trial").mean()
    effort = effort.reindex(range(1, len(tuning.design) + 1))
    return np.column_stack([tuning.signal_to_noise, tuning.response.mean(axis=(1, 2)), effort])


def _response(tuning: TuningRecord, instance: int, front: Floats) -> float:
    """On the scale of the trials'."""
    ideal, point = tuning.ideal[instance], tuning.reference[instance]
    return float(moocore.hypervolume((front - ideal) / (point - ideal), [1, 1])) if len(front) else 0.0


def _anova(tuning: TuningRecord) -> Iterator[tuple[str, int, float, float, float, float]]:
    from statsmodels.formula.api import ols  # slow to import, and most studies tune nothing
    from statsmodels.stats.anova import anova_lm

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
