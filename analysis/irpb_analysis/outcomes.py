"""What runs came to under realised demand, as arrays over replications and scenarios."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from hpc_irpb.arrays import Floats
from hpc_irpb.problem.protection import Protection
from hpc_irpb.store.records import REPLAY_COLUMNS, RunRecord
from irpb_analysis.study import Study

COST, RISK, EXTRA_TRIPS, EXTRA_COST = range(len(REPLAY_COLUMNS))
NOMINAL = Protection()


class Cell(NamedTuple):
    """The replications of one algorithm on one case, and the scenarios that they met."""

    instance: str
    algorithm: str
    protection: Protection
    level: float | None  # the ρ at which the scenarios were drawn; None for a demand table


Outcomes: TypeAlias = dict[Cell, dict[int, Floats]]  # by replication: [scenarios, cost, risk and so on]


@dataclass(frozen=True, eq=False)
class Pair:
    """Nominal and protected outcomes, [replications, scenarios, values], of the same seeds in the same scenarios."""

    cell: Cell  # of the protected runs
    replications: list[int]
    scenarios: list[int]
    nominal: Floats
    protected: Floats


def front_averages(study: Study) -> Outcomes:
    """The paper's outcome, under the study's protocol: each scenario's mean over a front. NaN where it has none."""
    if study.protocol == "resolve":
        return _resolved(study)
    outcomes: Outcomes = {}
    for cell, run, values in _replays(study):
        outcomes.setdefault(cell, {})[run.replication] = values.mean(axis=0)
    return outcomes


def cheapest_outcomes(study: Study, algorithm: str) -> Outcomes:
    """Each run's cheapest plan, replayed."""
    outcomes: Outcomes = {}
    for cell, run, values in _replays(study):
        if run.algorithm == algorithm:
            outcomes.setdefault(cell, {})[run.replication] = values[0]
    return outcomes


def paired(outcomes: Outcomes) -> Iterator[Pair]:
    """Each protected cell beside the nominal one, in the replications and scenarios where both have a plan."""
    for cell, protected in outcomes.items():
        nominal = outcomes.get(cell._replace(protection=NOMINAL), {})
        shared = np.array(sorted(nominal.keys() & protected.keys()))
        if cell.protection == NOMINAL or not len(shared):
            continue
        both = np.array([[side[replication] for replication in shared] for side in (nominal, protected)])
        known = ~np.isnan(both[..., COST]).any(axis=0)
        scenarios = known.any(axis=0)
        complete = known[:, scenarios].all(axis=1)
        if scenarios.any() and complete.any():
            yield Pair(
                cell, shared[complete].tolist(), np.flatnonzero(scenarios).tolist(), *both[:, complete][:, :, scenarios]
            )


def best_algorithm(study: Study) -> str | None:
    """The replayed algorithm whose cheapest plans cost least as planned, by mean rank. No scenario has a say."""
    replayed = {run.algorithm for _, run, _ in _replays(study)}
    ranks: dict[str, list[float]] = {label: [] for label in study.algorithms if label in replayed}
    for runs in study.cases.values():
        rivals = [run for run in runs if run.algorithm in ranks]
        costs = np.array([run.front[0, 0] if len(run.front) else math.inf for run in rivals])
        for run, cost in zip(rivals, costs, strict=True):
            ranks[run.algorithm].append(float((costs < cost).mean()))
    return min(ranks, key=lambda label: float(np.mean(ranks[label])), default=None)


def _replays(study: Study) -> Iterator[tuple[Cell, RunRecord, Floats]]:
    """In the order of the study's cases."""
    by_run: dict[str, list[tuple[float | None, Floats]]] = {}
    for replay in study.results.replays:
        if len(replay.values):
            by_run.setdefault(replay.run, []).append((_level(replay.rho), replay.values))
    for runs in study.cases.values():
        for run in runs:
            for level, values in by_run.get(run.key, ()):
                yield Cell(run.instance, run.algorithm, run.protection, level), run, values


def _resolved(study: Study) -> Outcomes:
    runs = [run for run in study.results.runs if run.stage == "resolve"]
    counts = {run.instance: run.scenario for run in sorted(runs, key=lambda run: run.scenario)}
    outcomes: Outcomes = {}
    for run in runs:
        cell = Cell(run.instance, run.algorithm, run.protection, _level(run.scenario_rho))
        means = outcomes.setdefault(cell, {}).setdefault(run.replication, np.full((counts[run.instance], 2), math.nan))
        if len(run.front):
            means[run.scenario - 1] = run.front.mean(axis=0)
    return outcomes


def _level(rho: float) -> float | None:
    return None if math.isnan(rho) else rho
