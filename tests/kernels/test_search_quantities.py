"""The search's own simplex and its flow against HiGHS, on the quantities of random routes."""

import pytest

import hpc_irpb
from hpc_irpb.algorithms.hybrid.algorithm import Hybrid
from hpc_irpb.algorithms.hybrid.finishing import finished
from hpc_irpb.algorithms.hybrid.packing import packed, routes_of_plan
from hpc_irpb.algorithms.quantities import best_quantities
from tests.support import make_algorithm, random_instance, random_protection, random_routes, random_rules_instance

ON_QUANTITIES = (
    *("volume", "lot", "max_stock", "safety_stock", "end_stock", "end_cost", "shortage_cost", "deviation"),
    *("returns", "volume_capacity", "order"),
)


def both(instance, protection, seed, exact):
    """The kernels' plan on random routes, and that of HiGHS on the same."""
    hybrid = make_algorithm(Hybrid, instance, protection)
    search, routes = hybrid._search, random_routes(instance, seed, visited=0.9)
    ours = finished(hybrid.context, search, packed(routes_of_plan(routes, search.tables), search.tables), exact)
    if ours.feasible:
        assert hpc_irpb.check(instance, [ours.plan], protection) == [], seed
    return ours, best_quantities(instance, protection, ours.plan)


@pytest.mark.parametrize(
    "make",
    [
        random_instance,
        lambda seed: random_instance(seed, tight=True),
        lambda seed: random_rules_instance(seed, rules=ON_QUANTITIES),
    ],
    ids=["loose", "tight", "rules"],
)
def test_the_simplex_and_highs_agree_on_feasibility_and_cost(make):
    feasible = infeasible = 0
    for seed in range(120):
        ours, best = both(make(seed), random_protection(seed), seed, exact=True)
        if ours.best:
            assert ours.feasible == (best is not None), seed
            assert not best or ours.plan.cost == pytest.approx(best.cost, rel=1e-6), seed
            feasible, infeasible = feasible + ours.feasible, infeasible + (not ours.feasible)
    assert min(feasible, infeasible) >= 5
    assert feasible + infeasible >= 110


def test_the_flow_finds_the_best_quantities_of_one_product_where_every_stop_moves_some():
    compared = 0
    for seed in range(150):
        instance = random_instance(seed, products=1, customers=6, tight=seed % 2, depot=None)
        ours, best = both(instance, random_protection(seed), seed, exact=False)
        if ours.feasible and ours.plan.quantities.all():
            assert ours.plan.cost == pytest.approx(best.cost, rel=1e-6), seed
            compared += 1
    assert compared >= 10


def test_the_flows_quantities_keep_every_rule_and_cost_what_it_says():
    feasible = sum(
        both(random_rules_instance(seed, rules=ON_QUANTITIES), random_protection(seed), seed, exact=False)[0].feasible
        for seed in range(100)
    )
    assert feasible >= 30
