"""What planning again each period is worth, beside driving the first plan's routes to the end."""

import math

import numpy as np
import pandas as pd

from irpb_analysis.outcomes import COST, cheapest_outcomes
from irpb_analysis.robustness import change_against, service
from irpb_analysis.study import CASE_COLUMNS, Study


def rolling_against_fixed(study: Study) -> pd.DataFrame:
    """For each algorithm, case and set of scenarios: the mean cost and service with `fixed` routes and `rolling`.

    `change` is the percentage by which planning again changes the mean cost, with its paired 95% interval. `service` is
    the share of scenarios with no extra trip. `pairs` counts the replications that have both in every scenario.
    """
    rows = []
    for label in study.algorithms if any(run.stage == "rolling" for run in study.results.runs) else ():
        rolled = cheapest_outcomes(study, label, rolling=True)
        for treatment, replayed in cheapest_outcomes(study, label).items():
            if shared := sorted(replayed.keys() & rolled.get(treatment, {}).keys()):
                fixed, rolling = (np.array([side[k] for k in shared]) for side in (replayed, rolled[treatment]))
                costs = fixed[..., COST], rolling[..., COST]
                rho = math.nan if treatment.scenario_rho is None else treatment.scenario_rho
                head = *treatment.case.key, label, rho, costs[0].shape[1], len(shared)
                change = change_against(costs[1], costs[0])[:3]
                rows.append((*head, costs[0].mean(), costs[1].mean(), *change, *service(fixed), *service(rolling)))
    columns = [*CASE_COLUMNS, "algorithm", "scenario_rho", "scenarios", "pairs", "fixed_cost", "rolling_cost"]
    columns += [name + end for name in ("change", "fixed_service", "rolling_service") for end in ("", "_low", "_high")]
    return pd.DataFrame(rows, columns=columns)
