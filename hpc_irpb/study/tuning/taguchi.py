"""Taguchi's method: an orthogonal array of trials, their signal-to-noise ratios, and each factor's best level."""

from collections.abc import Mapping, Sequence
from itertools import product

import numpy as np

from hpc_irpb.algorithms.parameters import Value
from hpc_irpb.arrays import Floats, Ints
from hpc_irpb.store.records import TuningRecord
from hpc_irpb.study.tuning.response import bounding_box, hypervolume_shares

LEVELS = 3
MOST_FACTORS = 13
# Each column of an array is this combination, modulo 3, of the basic ones. L9 has the first four.
_GENERATORS = (
    *((1, 0, 0), (0, 1, 0), (1, 1, 0), (2, 1, 0), (0, 0, 1), (1, 0, 1), (2, 0, 1)),
    *((0, 1, 1), (1, 1, 1), (2, 1, 1), (0, 2, 1), (1, 2, 1), (2, 2, 1)),
)
# A run without a plan has no hypervolume, and would make its trial's ratio infinite. Any plan has more than this.
_LEAST_RESPONSE = 1e-3


def orthogonal_design(factors: int) -> Ints:
    """[trials, factors]: the levels, from 0, in the first columns of L9, or of L27 for more than four factors."""
    basic = 2 if factors <= 4 else 3
    rows = np.array(list(product(range(LEVELS), repeat=basic)))
    array = rows @ np.array(_GENERATORS)[:, :basic].T % LEVELS
    return np.unique(array[:, :factors], axis=0).astype(np.int32)  # one factor alone would repeat its trials


def trial_levels(levels: Mapping[str, Sequence[Value]], row: Sequence[int]) -> dict[str, Value]:
    """Each factor's value in one row of a design."""
    return {factor: values[level] for (factor, values), level in zip(levels.items(), row, strict=True)}


def conclude(
    *,
    algorithm: str,
    levels: Mapping[str, Sequence[Value]],
    baseline: Mapping[str, Value],
    design: Ints,
    fronts: Mapping[str, Sequence[Floats]],
) -> TuningRecord:
    """Score the trials and choose levels. `fronts` has, for each instance, the replications of trial after trial."""
    boxes = [bounding_box(of_instance) for of_instance in fronts.values()]
    shares = [hypervolume_shares(of_instance) for of_instance in fronts.values()]
    response = np.reshape(shares, (len(fronts), len(design), -1)).transpose(1, 0, 2)
    ratios = signal_to_noise(response)
    return TuningRecord(
        algorithm=algorithm,
        levels=levels,
        design=design,
        instances=list(fronts),
        ideal=np.array([ideal for ideal, _ in boxes]),
        reference=np.array([reference for _, reference in boxes]),
        response=response,
        signal_to_noise=ratios,
        chosen=_best_levels(levels, baseline, design, ratios),
        baseline=baseline,
    )


def signal_to_noise(response: Floats) -> Floats:
    """[trials]: the larger-is-better ratio, -10 log10(mean of 1 / y²), over each trial's runs."""
    runs = np.maximum(response.reshape(len(response), -1), _LEAST_RESPONSE)
    return np.asarray(-10 * np.log10(np.mean(runs**-2.0, axis=1)))


def _best_levels(
    levels: Mapping[str, Sequence[Value]], baseline: Mapping[str, Value], design: Ints, ratios: Floats
) -> dict[str, Value]:
    """The level with the highest mean ratio. Where levels tie, nothing speaks for leaving the baseline."""
    chosen = {}
    for (factor, values), column in zip(levels.items(), design.T, strict=True):
        means = [ratios[column == level].mean() for level in range(len(values))]
        best = [value for value, mean in zip(values, means, strict=True) if mean >= max(means) - 1e-9]
        chosen[factor] = baseline[factor] if baseline[factor] in best else best[0]
    return chosen
