import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from hpc_irpb.errors import InputError
from hpc_irpb.problem.generator import generate
from hpc_irpb.problem.scenarios import draw_scenarios
from tests.support import read_case

INSTANCE = generate("2/1/2/1/3")


def deviations(count, rho=0.5, seed=1, correlation=0.0, instance=INSTANCE):
    return (draw_scenarios(instance, count, rho, seed, correlation) / instance.demand - 1) / rho


def test_a_seed_gives_the_same_scenarios_for_ever():
    assert draw_scenarios(INSTANCE, 2, 0.5, 1)[1, 2, 0].tolist() == [34.82322688608744, 48.30962996564335]
    assert draw_scenarios(INSTANCE, 2, 0.5, 1, 0.7)[1, 2, 0].tolist() == [34.82322688608744, 39.46744245902722]


@pytest.mark.parametrize("correlation", [0, 0.6, 1])
def test_each_demand_is_uniform_on_its_interval(correlation):
    drawn = deviations(4000, correlation=correlation)
    assert np.abs(drawn).max() <= 1
    assert stats.kstest(drawn[:, 1, 2, 0], stats.uniform(-1, 2).cdf).pvalue > 0.001


@pytest.mark.parametrize("correlation", [0, 0.6, 1])
def test_demands_move_together_only_within_a_period(correlation):
    drawn = deviations(8000, correlation=correlation)
    # Two demands share their draw if both take the common one.
    assert np.corrcoef(drawn[:, 0, 0, 0], drawn[:, 0, 2, 1])[0, 1] == pytest.approx(correlation**2, abs=0.04)
    assert np.corrcoef(drawn[:, 0, 0, 0], drawn[:, 1, 0, 0])[0, 1] == pytest.approx(0, abs=0.04)


@pytest.mark.parametrize("few", [1, 7, 2500])
def test_more_scenarios_extend_fewer(few):
    assert (deviations(5000, correlation=0.5)[:few] == deviations(few, correlation=0.5)).all()


def test_draws_depend_on_the_seed_and_the_content_but_not_on_rho_or_the_name():
    drawn = deviations(3)
    assert deviations(3, rho=0.2, instance=replace(INSTANCE, name="other")) == pytest.approx(drawn)
    assert not np.isclose(deviations(3, seed=2), drawn).any()
    assert not np.isclose(deviations(3, instance=replace(INSTANCE, storage=INSTANCE.storage + 1)), drawn).any()


@pytest.mark.parametrize(
    "bad", [{"count": -1}, {"count": 2.5}, {"count": 10**12}, {"rho": 1.1}, {"correlation": math.nan}, {"seed": 0.5}]
)
def test_bad_arguments_are_refused(bad):
    with pytest.raises(InputError, match="expected"):
        draw_scenarios(INSTANCE, **{"count": 1, "rho": 0.5, "seed": 1} | bad)


def test_every_store_varies_by_its_deviation_and_never_below_0():
    instance = read_case("rules/rules6")[0]
    stores, wide = instance.stores, replace(instance, deviation=3 * instance.demand)
    off = np.abs(draw_scenarios(instance, 300, 0.5, 1) - stores.demand).max(axis=0)
    assert off == pytest.approx(0.5 * stores.deviation, rel=0.05)
    assert draw_scenarios(wide, 50, 1, 1).min() == 0
