import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from irpb_analysis import statistics
from irpb_analysis.effects import SCENARIOS_FOR_SD, sd_change
from irpb_analysis.outcomes import Pair, Treatment
from tests.analysis.support import BOX


def test_holm_steps_down_and_leaves_out_what_is_no_test():
    assert statistics.holm([0.04, math.nan, 0.01, 0.03]) == pytest.approx([0.06, math.nan, 0.03, 0.06], nan_ok=True)


def test_intervals_over_replications_are_students():
    values = [1.0, 2.0, 4.0, 8.0]
    row = statistics.mean_intervals(pd.DataFrame({"group": 1, "x": values}), ["group"], {"x": (-9, 9)}).iloc[0]
    test = stats.ttest_1samp(values, 0)
    assert (row["x_low"], row["x_high"]) == pytest.approx(test.confidence_interval())
    assert statistics.paired_mean(np.array(values)) == pytest.approx((3.75, *test.confidence_interval(), test.pvalue))


@pytest.mark.parametrize("successes", [0, 1, 17, 30])
def test_clopper_pearson_is_the_exact_binomial_interval(successes):
    expected = stats.binomtest(successes, 30).proportion_ci()
    assert statistics.clopper_pearson(successes, 30, 0.025) == pytest.approx(expected)


def test_replications_that_agree_do_not_hide_the_luck_of_the_scenarios():
    scenarios = np.array([3.0, -2.0, 1.0, 0.5])
    assert statistics.crossed(np.tile(scenarios, (50, 1))) == pytest.approx(statistics.paired_mean(scenarios))


@pytest.mark.parametrize(("by_replication", "by_scenario"), [(1, 0), (0, 1), (1, 1)])
def test_the_paired_interval_covers_the_truth(by_replication, by_scenario):
    random = np.random.default_rng(1)
    misses = 0
    for _ in range(300):
        noise = by_replication * random.normal(size=(5, 1)) + by_scenario * random.normal(size=12)
        estimate = statistics.crossed(noise + 0.3 * random.normal(size=(5, 12)))
        misses += not estimate.low <= 0 <= estimate.high
    assert 3 <= misses <= 25  # 15 are expected


def test_equal_spreads_are_rarely_told_apart():
    random = np.random.default_rng(2)
    replications, scenarios = list(range(5)), list(range(SCENARIOS_FOR_SD))
    alarms = 0
    for _ in range(500):
        sides = (
            100 + random.normal(size=(2, 1, len(scenarios), 1)) + 0.1 * random.normal(size=(2, 5, len(scenarios), 1))
        )
        estimate = sd_change([Pair(Treatment("A", "a", BOX, 0.5), replications, scenarios, *sides)])["A"]
        nominal, protected = sides.std(axis=2, ddof=1).mean(axis=(1, 2))
        assert estimate.effect == pytest.approx(100 * (protected / nominal - 1))
        alarms += estimate.p < 0.05
    assert alarms <= 38  # 25 are expected


def test_one_replication_gives_an_effect_and_no_test():
    assert statistics.crossed(np.array([[1.0, 3.0]])) == pytest.approx((2, math.nan, math.nan, math.nan), nan_ok=True)


def test_samples_that_do_not_differ_have_p_1():
    same = np.ones(5)
    assert statistics.welch(same, same).p == 1


def test_samples_that_do_not_vary_differ_no_more_surely_than_their_permutations_allow():
    assert statistics.welch(np.ones(3), np.zeros(3)) == pytest.approx((1, math.nan, math.nan, 0.1), nan_ok=True)
    assert statistics.paired_mean(np.ones(3)).p == statistics.crossed(np.ones((3, 30))).p == 0.25
    assert statistics.paired_mean(np.ones(6)) == (1, 1, 1, 1 / 32)


def test_an_interval_stays_in_its_measures_range():
    frame = pd.DataFrame({"group": [1, 1, 2], "x": [0.1, 0.9, 0.5]})
    table = statistics.mean_intervals(frame, ["group"], {"x": (0, 1)})
    assert table[["x_low", "x_high"]].to_numpy().ravel() == pytest.approx([0, 1, math.nan, math.nan], nan_ok=True)


def test_a_percentage_allows_for_the_error_of_its_base():
    base = np.array([8.0, 9, 10, 11, 12])
    mean_low, mean_high = statistics.paired_mean(base)[1:3]
    estimate = statistics.change(np.full(5, 30.0), base)
    assert estimate[:3] == pytest.approx((200, 3000 / mean_high - 100, 3000 / mean_low - 100))
    assert estimate.p == pytest.approx(statistics.paired_mean(30 - base).p)


def test_a_percentage_of_what_could_be_nothing_has_no_interval():
    estimate = statistics.change(np.array([30.0, 31]), np.array([1.0, 19]))
    assert estimate[:3] == pytest.approx((205, math.nan, math.nan), nan_ok=True)
