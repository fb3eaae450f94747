"""Ranks and tests of algorithms. Within an instance the unit is the replication; across instances, the instance."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from hpc_irpb.arrays import Floats
from hpc_irpb.errors import InputError, suggest
from irpb_analysis.comparison import Comparison, compare
from irpb_analysis.indicators import INDICATORS
from irpb_analysis.rank_tests import effect_size, friedman, kruskal_wallis, mann_whitney, signed_rank
from irpb_analysis.statistics import holm
from irpb_analysis.study import CASE_COLUMNS, Study

_TEST_COLUMNS = ["first", "second", "wins", "ties", "losses", "a", "p", "p_holm"]


def within_instance_tests(comparison: Comparison, indicator: str = "hypervolume") -> pd.DataFrame:
    """Each pair of algorithms in each case, over the replications.

    `p_all` is Kruskal and Wallis' test of all the case's algorithms. `a` is the chance that a run of the first beats
    one of the second, `p` is Mann and Whitney's, and `p_holm` corrects it for the number of pairs in the case.
    """
    rows = []
    for key, ranks in ranks_by_case(comparison, indicator):
        pairs = list(combinations(ranks, 2))
        tests = [(effect_size(ranks[a], ranks[b]), mann_whitney(ranks[a], ranks[b])) for a, b in pairs]
        overall = kruskal_wallis(list(ranks.values()))
        adjusted = holm([p for _, p in tests])
        rows += [(*key, overall, *pair, *test, p) for pair, test, p in zip(pairs, tests, adjusted, strict=True)]
    return pd.DataFrame(rows, columns=[*CASE_COLUMNS, "p_all", "first", "second", "a", "p", "p_holm"])


def instance_ranks(comparison: Comparison, indicator: str = "hypervolume") -> pd.DataFrame:
    """[instances, algorithms]: each algorithm's rank, by its runs' mean rank in the cases that all algorithms have."""
    rows = [
        (key[0], *(sample.mean() / sum(map(len, ranks.values())) for sample in ranks.values()))
        for key, ranks in ranks_by_case(comparison, indicator)
        if len(ranks) == len(comparison.algorithms)
    ]
    names = pd.Index([row[0] for row in rows], name="instance")
    standing = pd.DataFrame([row[1:] for row in rows], index=names, columns=comparison.algorithms, dtype=float)
    return standing.groupby(level=0, sort=False).mean().round(9).rank(axis=1)


def mean_ranks(comparison: Comparison) -> pd.DataFrame:
    """Each algorithm's mean rank over the instances by each indicator, with Friedman's test of three or more."""
    rows = []
    for indicator in INDICATORS:
        ranks = instance_ranks(comparison, indicator)
        p = friedman(ranks.to_numpy())
        rows += [(indicator, label, len(ranks), ranks[label].mean(), p) for label in ranks if len(ranks)]
    return pd.DataFrame(rows, columns=["indicator", "algorithm", "instances", "mean_rank", "p_all"])


def across_instance_tests(comparison: Comparison) -> pd.DataFrame:
    """Each pair of algorithms over the instances, by each indicator.

    An instance counts once, with its `a` averaged over its protections. `p` is Wilcoxon's signed-rank test of those
    against one half, and `p_holm` corrects it for the number of pairs.
    """
    rows = [(indicator, *row) for indicator in INDICATORS for row in _tests(_effect_sizes(comparison, indicator))]
    return pd.DataFrame(rows, columns=["indicator", *_TEST_COLUMNS])


def head_to_head(study: Study, indicator: str = "hypervolume") -> pd.DataFrame:
    """As `across_instance_tests`, but each pair at the effort that both reached, whatever the others' budgets."""
    pairwise = {pair: compare(study, pair) for pair in combinations(study.algorithms, 2)}
    sizes = {pair: a for each in pairwise.values() for pair, a in _effect_sizes(each, indicator).items()}
    rows = [(pairwise[row[:2]].effort, *row) for row in _tests(sizes)]
    return pd.DataFrame(rows, columns=["effort", *_TEST_COLUMNS])


def _tests(sizes: dict[tuple[str, str], Floats]) -> Iterator[tuple[Any, ...]]:
    p_values = [signed_rank(a - 0.5) for a in sizes.values()]
    for (pair, a), p, adjusted in zip(sizes.items(), p_values, holm(p_values), strict=True):
        yield *pair, (a > 0.5).sum(), (a == 0.5).sum(), (a < 0.5).sum(), a.mean(), p, adjusted


def _effect_sizes(comparison: Comparison, indicator: str) -> dict[tuple[str, str], Floats]:
    """For each pair of algorithms, A on each instance where they meet."""
    found: dict[tuple[str, str], dict[str, list[float]]] = {}
    for key, ranks in ranks_by_case(comparison, indicator):
        for first, second in combinations(ranks, 2):
            chance = effect_size(ranks[first], ranks[second])
            found.setdefault((first, second), {}).setdefault(key[0], []).append(chance)
    return {pair: np.round([np.mean(values) for values in by_name.values()], 9) for pair, by_name in found.items()}


def ranks_by_case(comparison: Comparison, indicator: str) -> Iterator[tuple[tuple[Any, ...], dict[str, Floats]]]:
    """For each case, its key and the ranks of each algorithm's runs."""
    if indicator not in INDICATORS:
        raise InputError(f"indicator is {indicator!r}: {suggest(str(indicator), INDICATORS)}")
    ranks = iter(comparison.scores[f"{indicator}_rank"].tolist())  # in the order of `comparison.runs`
    for case, runs in comparison.runs.items():
        samples: dict[str, list[float]] = {}
        for run in runs:
            samples.setdefault(run.algorithm, []).append(next(ranks))
        yield case.key, {label: np.array(sample) for label, sample in samples.items()}
