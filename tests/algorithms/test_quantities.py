from dataclasses import replace

import highspy
import numpy as np
import pytest

from hpc_irpb.algorithms.quantities import best_quantities
from hpc_irpb.problem.checker.rules import check
from hpc_irpb.problem.plan import Plan
from hpc_irpb.problem.protection import Protection
from tests.oracles import least_holding_cost, price_of_routes
from tests.support import CASE_NAMES, random_instance, random_protection, random_routes, read_case


@pytest.mark.parametrize("name", CASE_NAMES)
def test_the_routes_of_an_exact_plan_get_its_price(name):
    instance, front = read_case(name)
    for plan in front.plans:
        best = best_quantities(instance, front.protection, replace(plan, quantities=0 * plan.quantities))
        assert (best.cost, best.risk) == pytest.approx((plan.cost, plan.risk), rel=1e-8)


def test_it_agrees_with_the_plain_model_and_spends_no_tolerance(monkeypatch):
    monkeypatch.setattr("hpc_irpb.problem.checker.rules.TOLERANCE", 2e-9)
    feasible = 0
    for seed in range(300):
        instance, protection = random_instance(seed, tight=seed % 2), random_protection(seed)
        routes = random_routes(instance, seed, visited=0.85)
        best, holding = best_quantities(instance, protection, routes), least_holding_cost(instance, protection, routes)
        assert (best is None) == (holding is None), seed
        if best is not None:
            feasible += 1
            assert best.cost == pytest.approx(holding + price_of_routes(instance, routes.routes)[0])
            assert check(instance, [best], protection) == []
            assert not np.signbit(best.quantities).any()
    assert 100 < feasible < 250


def test_no_routes_will_do_only_if_the_stock_lasts():
    instance = random_instance(1, customers=2, products=1, periods=2, linehaul=[True, True], storage=[99, 99])
    stocked = replace(instance, initial_stock=[[60], [60]])
    assert check(stocked, [best_quantities(stocked, Protection(), Plan.from_routes([]))], Protection()) == []
    assert best_quantities(replace(instance, initial_stock=[[0], [0]]), Protection(), Plan.from_routes([])) is None


def needs_the_solver():
    instance, front = read_case("tiny1")
    return instance, front.protection, front.plans[0]


def test_without_time_there_is_no_answer():
    assert best_quantities(*needs_the_solver(), seconds=0) is None


def test_it_repeats_even_after_the_caller_has_run_highs_on_more_threads():
    before = best_quantities(*needs_the_solver())
    other = highspy.Highs()
    other.silent()
    other.resetGlobalScheduler(True)
    other.setOptionValue("threads", 2)
    other.minimize(other.addVariable())
    assert np.array_equal(best_quantities(*needs_the_solver()).quantities, before.quantities)
