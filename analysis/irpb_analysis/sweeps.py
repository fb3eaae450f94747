"""The effect of a parameter that a study sweeps."""

import math

import pandas as pd

from irpb_analysis.indicators import reference_for
from irpb_analysis.statistics import mean_intervals
from irpb_analysis.study import Study
from irpb_analysis.wording import value_text

_RANGES = {"quality": (0.0, 1.0), "evaluations": (0.0, math.inf), "seconds": (0.0, math.inf)}


def sweep_effects(study: Study) -> pd.DataFrame:
    """For each value of each swept parameter, on each instance: the final fronts' mean quality and effort.

    Quality is relative hypervolume, or the least cost known over the front's where there is none. A replication counts
    once, as its mean over the protections and the values of the other parameters, and the intervals are at 95%.
    """
    variants = study.results.settings.get("variants", {})
    rows = []
    for case, runs in study.cases.items() if variants else ():
        reference = reference_for(study, case)
        for run in runs:
            if variant := variants.get(run.algorithm):
                measured = case.instance, run.replication, reference.quality(run.front), run.evaluations, run.seconds
                rows += [(variant["of"], k, value_text(value), *measured) for k, value in variant["values"].items()]
    by = ["algorithm", "parameter", "value", "instance"]
    frame = pd.DataFrame(rows, columns=[*by, "replication", *_RANGES]).astype(dict.fromkeys(_RANGES, float))
    table = mean_intervals(frame.groupby([*by, "replication"], sort=False).mean().reset_index(), by, _RANGES)
    order = table.groupby(by[:3], sort=False).ngroup() + len(table) * table.groupby(by[:2], sort=False).ngroup()
    return table.iloc[order.argsort(kind="stable")].reset_index(drop=True).rename(columns={"runs": "replications"})
