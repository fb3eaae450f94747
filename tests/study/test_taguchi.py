from collections import Counter
from itertools import combinations

import numpy as np
import pytest

from hpc_irpb.problem.stream import Stream
from hpc_irpb.store import read_results
from hpc_irpb.store.packing import pack_run
from hpc_irpb.store.writer import Store
from hpc_irpb.study.resume import begin
from hpc_irpb.study.tuning.taguchi import MOST_FACTORS, conclude, orthogonal_design, signal_to_noise
from tests.store.support import ended, record_of, small_catalogue

SHAPE = np.array([[100.0, 30.0], [120.0, 20.0], [150.0, 10.0]])


def concluded(design, fronts, baseline=0):
    levels = {f"factor{column}": [0, 1, 2] for column in range(design.shape[1])}
    return conclude(
        algorithm="a", levels=levels, baseline=dict.fromkeys(levels, baseline), design=design, fronts=fronts
    )


@pytest.mark.parametrize("factors", range(1, MOST_FACTORS + 1))
def test_a_design_is_balanced_and_orthogonal(factors):
    design = orthogonal_design(factors)
    assert design.shape == (3 if factors == 1 else 9 if factors <= 4 else 27, factors)
    for column in design.T:
        assert np.bincount(column).tolist() == [len(design) // 3] * 3
    for first, second in combinations(design.T, 2):
        assert np.bincount(3 * first + second).tolist() == [len(design) // 9] * 9


@pytest.mark.parametrize("factors", [2, 4, 6, 13])
@pytest.mark.parametrize("seed", range(3))
def test_planted_effects_are_recovered_through_noise_on_instances_of_any_scale(factors, seed):
    random, design = Stream(seed), orthogonal_design(factors)
    best = random.integers(3, factors)
    harm = np.repeat(0.03 * (design != best).sum(axis=1), 5)
    fronts = {
        name: [scale * SHAPE * (1 + loss) for loss in harm + 0.01 * random.random(len(harm))]
        for name, scale in (("small", 1), ("large", 1e4))
    }
    record = concluded(design, fronts)
    assert list(record.chosen.values()) == best.tolist()
    assert record.response.shape == (len(design), 2, 5)
    assert ((record.response > 0) & (record.response <= 1)).all()


def test_the_response_is_the_share_of_the_box_and_the_ratio_is_larger_is_better():
    fronts = [np.array([[0.0, 10.0], [10.0, 0.0]]), np.array([[10.0, 10.0]]), np.array([[0.0, 0.0]])]
    record = concluded(orthogonal_design(1), {"a": fronts})
    assert record.reference.tolist() == [[11, 11]]
    assert record.response.ravel() == pytest.approx([21 / 121, 1 / 121, 1])
    assert signal_to_noise(np.array([[0.1, 0.1], [1.0, 0.5]])) == pytest.approx([-20, -10 * np.log10(2.5)])


def test_a_trial_without_a_plan_scores_last_and_without_risk_cost_decides():
    record = concluded(orthogonal_design(1), {"a": [np.empty((0, 2)), np.array([[9.0, 0.0]]), np.array([[7.0, 0.0]])]})
    assert np.isfinite(record.signal_to_noise).all()
    assert (np.diff(record.signal_to_noise) > 0).all()
    assert record.chosen == {"factor0": 2}


@pytest.mark.parametrize("front", [SHAPE, np.empty((0, 2))])
def test_where_nothing_differs_the_baseline_stays(front):
    assert concluded(orthogonal_design(2), {"a": [front] * 9}, baseline=1).chosen == {"factor0": 1, "factor1": 1}


def test_confirmations_wait_for_every_trial_and_run_both_settings_on_fresh_seeds(tmp_path):
    catalogue = small_catalogue(tmp_path, '[tuning]\ninstances = ["tiny1.json"]', algorithms='["nsga2"]')
    (experiment,) = catalogue.experiments

    def planted(run):
        return pack_run(record_of(run, SHAPE + abs(run.parameters["population"] - 100) + run.parameters["iterations"]))

    with Store(tmp_path / "out") as store:
        begin(catalogue, store)
        trials = experiment.next_runs(store)
        for run in trials[1:]:
            store.add(planted(run))
        assert experiment.next_runs(store) == trials[:1]
        store.add(ended(trials[0], "failed"))
        assert experiment.next_runs(store) == trials[:1]
        store.add(planted(trials[0]))
        runs = experiment.next_runs(store)
        store.add(planted(runs[0]))
        assert [run.key for run in experiment.next_runs(store)] == [run.key for run in runs[1:]]
    assert Counter((run.trial, run.parameters["population"]) for run in runs) == {(1, 100): 5, (2, 50): 5}
    assert [run.key for run in runs] == [run.key for run in catalogue.planned() if run.stage == "confirmation"]
    assert not {run.seed for run in runs} & {run.seed for run in catalogue.runs + trials}
    (record,) = read_results(tmp_path / "out").tunings
    assert (record.chosen["population"], record.chosen["iterations"]) == (100, 50)
    assert record.baseline == {"population": 50, "crossover_rate": 0.7, "mutation_rate": 0.2, "iterations": 50}
