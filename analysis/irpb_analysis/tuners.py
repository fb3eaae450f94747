"""Taguchi's method and racing side by side: what each spent and chose, and how the choices do on fresh seeds."""

import math
from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from irpb_analysis.statistics import holm
from irpb_analysis.study import Study
from irpb_analysis.tuning import RACED, TAGUCHI, UNTUNED, confirmation_runs, paired_gain
from irpb_analysis.wording import value_text

SIDES = {UNTUNED: "untuned", TAGUCHI: "taguchi", RACED: "racing"}
_EDGE = 0.02  # of a range: a raced value so near an end is at the edge


def tuner_choices(study: Study) -> pd.DataFrame:
    """For each tuner, algorithm and factor: the values that it could choose from, its `value`, and the untuned one.

    `edge` is "least" or "greatest" where a number is at that end of its levels, or within 2% of that end of its range.
    """
    rows: list[tuple[str, ...]] = []
    for tuning in study.results.tunings:
        ranges = {factor: {"choices": levels} for factor, levels in tuning.levels.items()}
        rows += _choices(tuning.algorithm, "Taguchi", ranges, tuning.chosen, tuning.baseline)
    for race in study.results.races:
        rows += _choices(race.algorithm, "racing", race.ranges, race.chosen, race.baseline)
    return pd.DataFrame(rows, columns=["algorithm", "tuner", "factor", "range", "value", "untuned", "edge"])


def tuner_budgets(study: Study) -> pd.DataFrame:
    """For each algorithm and tuner: the instances that it tuned on, and its runs, evaluations and CPU seconds."""
    tuned = [(each.algorithm, "Taguchi", "tuning", each.instances) for each in study.results.tunings]
    tuned += [(each.algorithm, "racing", "racing", each.instances) for each in study.results.races]
    rows = []
    for label, tuner, stage, instances in sorted(tuned, key=lambda each: [row[0] for row in tuned].index(each[0])):
        runs = [run for run in study.results.runs if (run.stage, run.algorithm) == (stage, label)]
        spent = sum(run.evaluations for run in runs), sum(run.seconds for run in runs)
        rows.append((label, tuner, ", ".join(instances), len(runs), *spent))
    return pd.DataFrame(rows, columns=["algorithm", "tuner", "tuned_on", "runs", "evaluations", "seconds"])


def racing_confirmation(study: Study) -> pd.DataFrame:
    """For each race and instance that judges it: the mean quality of the `untuned`, `taguchi` and `racing` settings.

    `unseen` says that no tuner saw the instance. `gain` is racing's over its `rival`, Taguchi's choice if there is
    one, with a paired 95% interval and t-test over the seeds. `p_holm` corrects for the algorithm's instances.
    """
    rows = []
    for race in study.results.races:
        found: list[tuple[Any, ...]] = []
        for instance, trials in confirmation_runs(study, race.algorithm).items():
            rival = TAGUCHI if any(each.algorithm == race.algorithm for each in study.results.tunings) else UNTUNED
            pairs, _, gain = paired_gain(trials.get(RACED, {}), trials.get(rival, {}))
            if pairs:
                means = [
                    np.mean(list(trials[k].values()), axis=0)[:2] if k in trials else [math.nan] * 2 for k in SIDES
                ]
                head = race.algorithm, instance, instance not in race.instances, pairs
                found.append((*head, *np.ravel(means), SIDES[rival], *gain))
        rows += [(*row, p) for row, p in zip(found, holm([row[-1] for row in found]), strict=True)]
    sides = [side + end for side in SIDES.values() for end in ("", "_evaluations")]
    gain_columns = ["rival", "gain", "gain_low", "gain_high", "p", "p_holm"]
    return pd.DataFrame(rows, columns=["algorithm", "instance", "unseen", "pairs", *sides, *gain_columns])


def _choices(
    label: str,
    tuner: str,
    ranges: Mapping[str, Mapping[str, Any]],
    chosen: Mapping[str, Any],
    untuned: Mapping[str, Any],
) -> Iterator[tuple[str, ...]]:
    for factor, domain in ranges.items():
        value, choices = chosen[factor], domain.get("choices")
        if choices:
            allowed, edge = ", ".join(map(value_text, choices)), _edge(value, choices, 0.0)
        else:
            ends = domain["low"], domain["high"]
            allowed, edge = " to ".join(map(value_text, ends)), _edge(value, ends, _EDGE)
        yield label, tuner, factor, allowed, value_text(value), value_text(untuned[factor]), edge


def _edge(value: Any, values: Any, margin: float) -> str:
    if not all(isinstance(each, Real) and not isinstance(each, bool) for each in values) or len(set(values)) < 2:
        return ""
    scale = math.log if min(values) > 0 else float  # as racing draws them
    place = (scale(value) - scale(min(values))) / (scale(max(values)) - scale(min(values)))
    return "least" if place <= margin else "greatest" if place >= 1 - margin else ""
