"""The quantities that the paper's claims are about, estimated on each instance over its replications."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd

from hpc_irpb.arrays import Floats
from irpb_analysis.comparison import Comparison
from irpb_analysis.outcomes import COST, Outcomes, Pair
from irpb_analysis.rank_tests import effect_size, mann_whitney
from irpb_analysis.statistics import Estimate, change, crossed_change, percent
from irpb_analysis.study import CASE_COLUMNS

Effects: TypeAlias = dict[str, Estimate]  # by instance

# With fewer scenarios a standard deviation is too skewed for an interval to be trusted.
SCENARIOS_FOR_SD = 10


def cost_change(pairs: Sequence[Pair]) -> Effects:
    """By how many percent protection changes the mean realised cost, averaged over algorithms and ρ."""
    return _change(pairs, lambda costs: costs)


def sd_change(pairs: Sequence[Pair]) -> Effects:
    """By how many percent protection changes the standard deviation of the realised cost."""
    usable = [pair for pair in pairs if len(pair.scenarios) > 1]
    few = {pair.treatment.instance for pair in usable if len(pair.scenarios) < SCENARIOS_FOR_SD}
    effects = _change(usable, _sd_pseudovalues)
    return {name: Estimate(estimate.effect) if name in few else estimate for name, estimate in effects.items()}


def rise_with_rho(outcomes: Outcomes) -> Effects:
    """By how many percent of its mean a line through box's realised costs rises from the least ρ to the greatest."""
    series: dict[tuple[str, str], dict[float, pd.DataFrame]] = defaultdict(dict)
    for treatment, runs in outcomes.items():
        costs = pd.DataFrame(np.array([values[:, COST] for values in runs.values()]), index=list(runs))
        if treatment.protection.model == "box" and not np.isnan(costs.to_numpy()).all():
            series[treatment.instance, treatment.algorithm][treatment.protection.rho] = costs
    rises, bases = [], []
    for (instance, _), by_rho in series.items():
        if len(by_rho) > 1:
            centred = np.array(list(by_rho)) - np.mean(list(by_rho))
            weights = len(centred) * np.ptp(centred) * centred / (centred**2).sum()
            rise = _mean([costs * weight for costs, weight in zip(by_rho.values(), weights, strict=True)])
            level = _mean(list(by_rho.values()))
            if (mean := float(level.mean().mean())) > 0:
                rises.append((instance, 100 * rise / mean))
                bases.append((instance, 100 * level / mean))
    base = _pooled(bases)
    return {name: crossed_change(values, base[name], least=-math.inf) for name, values in _pooled(rises).items()}


def measure_change(runs: pd.DataFrame, measure: str, first: str, second: str) -> Effects:
    """By how many percent a column of `study.runs` is greater for the first algorithm than for the second."""
    return {name: change(mine, theirs) for name, mine, theirs in _by_replication(runs, measure, first, second)}


def vargha_delaney(comparison: Comparison, indicator: str) -> Effects:
    """By how many points in a hundred the chance that the first algorithm's run is the better exceeds one half."""
    samples = _by_replication(comparison.scores, f"{indicator}_rank", *comparison.algorithms)
    return {name: Estimate(100 * effect_size(*both) - 50, p=mann_whitney(*both)) for name, *both in samples}


def _by_replication(runs: pd.DataFrame, column: str, first: str, second: str) -> Iterable[tuple[str, Floats, Floats]]:
    """For each instance, two algorithms' replications, each averaged over the protections that both have.

    A replication has the same seed under every protection, so it counts once.
    """
    known = runs[runs["algorithm"].isin([first, second])].dropna(subset=column)
    known = known[known.groupby(CASE_COLUMNS)["algorithm"].transform("nunique") == 2]
    means = known.groupby(["instance", "algorithm", "replication"], sort=False)[column].mean().reset_index()
    for name, group in means.groupby("instance", sort=False):
        values, mine = group[column].to_numpy(), group["algorithm"].to_numpy() == first
        yield str(name), values[mine], values[~mine]


def _change(pairs: Sequence[Pair], quantity: Callable[[Floats], Floats]) -> Effects:
    changes: list[tuple[str, pd.DataFrame]] = []
    bases: list[tuple[str, pd.DataFrame]] = []
    for pair in pairs:
        nominal, protected = quantity(pair.nominal[..., COST]), quantity(pair.protected[..., COST])
        if nominal.mean() > 1e-9 * pair.nominal[..., COST].mean():
            for blocks, values in ((changes, protected - nominal), (bases, nominal)):
                block = pd.DataFrame(percent(values, nominal.mean()), index=pair.replications, columns=pair.scenarios)
                blocks.append((pair.treatment.instance, block))
    base = _pooled(bases)
    return {name: crossed_change(values, base[name]) for name, values in _pooled(changes).items()}


def _sd_pseudovalues(costs: Floats) -> Floats:
    """Values whose mean over the scenarios is the standard deviation, and which vary as its estimate does.

    They are the jackknife's pseudo-values, shifted to that mean.
    """
    count = costs.shape[1]
    squares = (costs - costs.mean(axis=1, keepdims=True)) ** 2
    total = squares.sum(axis=1, keepdims=True)
    without = np.sqrt(np.maximum(total - squares * count / (count - 1), 0) / max(count - 2, 1))
    return np.asarray(np.sqrt(total / (count - 1)) + (count - 1) * (without.mean(axis=1, keepdims=True) - without))


def _pooled(blocks: Iterable[tuple[str, pd.DataFrame]]) -> dict[str, Floats]:
    """Average each instance's blocks of [replications, scenarios] first, since they share seeds and scenarios."""
    by_instance = defaultdict(list)
    for name, block in blocks:
        by_instance[name].append(block)
    pooled = {}
    for name, group in by_instance.items():
        values = _mean(group).to_numpy()
        values = values[:, ~np.isnan(values).all(axis=0)]
        pooled[name] = values[~np.isnan(values).any(axis=1)]
    return pooled


def _mean(blocks: list[pd.DataFrame]) -> pd.DataFrame:
    """Cell by treatment: NaN unless every block has the cell."""
    return sum(blocks[1:], blocks[0]) / len(blocks)
