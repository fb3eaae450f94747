from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from hpc_irpb.algorithms.genetic.evaluator import Evaluator
from hpc_irpb.algorithms.genetic.population import VIOLATION
from hpc_irpb.problem.checker import rules as checker
from hpc_irpb.problem.generator import generate
from hpc_irpb.problem.instance import Depot
from hpc_irpb.problem.protection import Protection
from hpc_irpb.problem.stream import Stream
from tests.kernels.driving import NOMINAL, random_population, simple_instance
from tests.support import STOCK_RULES, Dice, random_instance, random_protection, random_rules_instance

VISIT, SKIP, STOCK = range(3)


def varied_case(seed):
    sizes = {"customers": 12, "vehicles": 4, "periods": 6} if seed % 5 == 0 else {}
    rules = STOCK_RULES if seed % 3 else ()
    return random_rules_instance(seed, rules=rules, share=0.7, tight=seed % 2, **sizes), random_protection(seed)


def any_genes(evaluator, count, seed):
    """Random rows, and schedules that no operator would draw."""
    genes = evaluator.random(count, Stream(seed))
    schedules = evaluator.instance.periods * len(evaluator.instance.customers)
    genes[::2, -schedules:] = Dice("genes", seed).stream.integers(3, len(genes[::2]), schedules)
    return genes


def decode(instance, rows, schedules, protection=NOMINAL):
    """The plan that these genes are repaired into, which must be feasible."""
    evaluator = Evaluator(instance, protection)
    population = evaluator.evaluate([[*np.ravel(rows), *np.ravel(schedules)]])
    plans = evaluator.plans(population)
    assert population.scores[0, VIOLATION] == 0
    assert checker.check(instance, plans, protection) == []
    return plans[0]


def moved(plan):
    return {(r.period, c): q.item() for r in plan.routes for c, q in zip(r.customers, r.quantities, strict=True)}


@pytest.mark.parametrize("first", range(0, 300, 100))
def test_the_kernels_and_the_checker_agree_on_feasibility_and_price(first, monkeypatch):
    monkeypatch.setattr(checker, "TOLERANCE", 1e-8)  # the kernels must not need the checker's own
    verdicts = []
    for seed in range(first, first + 100):
        instance, protection = varied_case(seed)
        evaluator = Evaluator(instance, protection)
        population = evaluator.evaluate(any_genes(evaluator, 12, seed))
        faults = checker.check(instance, evaluator.plans(population), protection)
        feasible = population.scores[:, VIOLATION] == 0
        assert {fault.plan for fault in faults} == set(np.flatnonzero(~feasible)), (seed, faults)
        assert not {fault.rule for fault in faults} & {"cost", "risk", "stock", "visit", "vehicle"}, (seed, faults)
        verdicts.extend(feasible)
    assert 0.5 < np.mean(verdicts) < 0.95


@pytest.mark.parametrize("scale", [1e-3, 1e6 / 3])
def test_feasible_plans_pass_the_checker_in_any_unit(scale):
    for seed in range(30):
        instance, protection = random_instance(seed, depot=None), random_protection(seed)
        fields = ("demand", "storage", "initial_stock", "capacity")
        instance = replace(instance, **{field: getattr(instance, field) * scale for field in fields})
        evaluator, population = random_population(instance, protection, 10)
        feasible = population[population.scores[:, VIOLATION] == 0]
        assert checker.check(instance, evaluator.plans(feasible), protection) == [], seed


def test_a_feasible_individual_is_left_as_it_is():
    for seed in range(100):
        evaluator, population = random_population(*varied_case(seed))
        feasible = population[population.scores[:, VIOLATION] == 0]
        again = evaluator.evaluate(feasible.genes)
        assert np.array_equal(again.genes, feasible.genes), seed
        assert np.array_equal(again.scores, feasible.scores), seed


def test_a_result_does_not_depend_on_what_was_evaluated_before():
    for seed in range(40):
        instance, protection = varied_case(seed)
        evaluator, population = random_population(instance, protection, 30)
        children = evaluator.mutate(
            evaluator.crossover(population.genes, population.genes[::-1], Stream(1)), 0.3, Stream(2)
        )
        warm = evaluator.evaluate(children)
        for child, genes, score in zip(children[:10], warm.genes, warm.scores, strict=False):
            cold = Evaluator(replace(instance), protection).evaluate([child])
            assert np.array_equal(cold.genes[0], genes), seed
            assert np.array_equal(cold.scores[0], score), seed


def test_threads_can_share_an_instance():
    instance = generate("8/7/5/4/5", "timing")
    keeper = random_population(instance)  # while it lives, every evaluator has its tables

    def scores(seed):
        return random_population(keeper[0].instance, count=200, seed=seed)[1].scores.tolist()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(scores, range(16))) == list(map(scores, range(16)))


def test_a_load_that_needs_the_checkers_tolerance_is_infeasible():
    for capacity, feasible in ((10, True), (10 - 5e-7, False)):
        _, population = random_population(simple_instance([[4, 6]], [capacity]), count=1)
        assert (population.scores[0, VIOLATION] == 0) == feasible


def test_a_pickup_that_must_be_light_takes_the_lightest_products():
    two = {"products": ("lead", "cork"), "weight": [5, 1], "initial_stock": [[0, 0]], "holding_cost": [[1, 1]]}
    instance = replace(simple_instance([[0]], [10], storage=[10], linehaul=[False]), demand=[[[10, 10]]], **two)
    assert decode(instance, [0], [VISIT]).quantities.tolist() == [[0, 10]]


def test_a_skip_is_delivered_early_as_far_as_the_store_allows():
    instance = simple_instance([[1], [2], [3], [4]], [100], storage=[5])
    assert moved(decode(instance, [[0]] * 4, [VISIT, SKIP, SKIP, SKIP])) == {(0, 0): 6, (3, 0): 4}


def test_a_skipped_backhaul_is_collected_before_it_overflows():
    instance = simple_instance([[1], [2], [3], [4]], [100], storage=[4], linehaul=[False])
    assert moved(decode(instance, [[0]] * 4, [SKIP] * 4)) == {(2, 0): 6}


def test_a_budget_skip_keeps_its_margin():
    instance = simple_instance([[10], [20], [40]], [1000], storage=[1000])
    plan = decode(instance, [[0]] * 3, [VISIT, SKIP, SKIP], Protection("budget", 0.5, 1.5))
    assert moved(plan) == {(0, 0): 70 + 20 + 10 / 2}


def test_a_linehaul_gets_its_safety_stock_and_its_end_stock_within_its_limit():
    rules = {"storage": [np.inf], "safety_stock": [[1]], "end_stock": [[4]], "max_stock": [[6]]}
    instance = simple_instance([[1], [2], [3], [4]], [100], **rules)
    assert moved(decode(instance, [[0]] * 4, [VISIT, SKIP, SKIP, SKIP])) == {(0, 0): 1 + 2 + 3 + 1, (3, 0): 4 + 3}


def test_a_backhaul_keeps_its_safety_stock_and_is_emptied_to_its_end_stock():
    rules = {"storage": [np.inf], "safety_stock": [[1]], "end_stock": [[2]], "max_stock": [[5]]}
    instance = simple_instance([[1], [2], [3], [4]], [100], linehaul=[False], **rules)
    assert moved(decode(instance, [[0]] * 4, [SKIP] * 4)) == {(2, 0): 5, (3, 0): 4}


def test_the_margin_of_budget_is_on_max_stock_and_not_on_end_stock():
    rules = {"storage": [np.inf], "end_stock": [[2]], "deviation": [[[0]], [[6]]]}
    for most, stops in ((5, 1), (4.9, 2)):
        instance = simple_instance([[2], [2]], [100], linehaul=[False], max_stock=[[most]], **rules)
        assert len(decode(instance, [[0]] * 2, [VISIT, SKIP], Protection("budget", 0.5, 1)).customer) == stops


def test_linehauls_are_put_first():
    instance = simple_instance([[1, 1, 1, 1]], [10], linehaul=[False, True, False, True])
    assert decode(instance, [2, 3, 0, 1], [VISIT] * 4).customer.tolist() == [3, 1, 2, 0]


def test_a_full_fleet_is_packed_by_swapping_stops():
    plan = decode(simple_instance([[6, 5, 5, 4]], [10, 10]), [0, 1, 4, 2, 3], [VISIT] * 4)
    assert sorted(sorted(route.customers) for route in plan.routes) == [[0, 3], [1, 2]]


def test_a_peak_that_the_fleet_cannot_carry_is_delivered_early():
    instance = simple_instance([[2], [2], [26]], [10], storage=[30])
    assert moved(decode(instance, [[0]] * 3, [VISIT] * 3)) == {(0, 0): 10, (1, 0): 10, (2, 0): 10}


def test_pickups_that_the_fleet_cannot_carry_are_left_in_the_store():
    instance = simple_instance([[8, 8]], [10], storage=[7, 0], linehaul=[False, False])
    assert moved(decode(instance, [0, 1], [VISIT] * 2)) == {(0, 0): 1, (0, 1): 8}


def test_a_dry_depot_puts_deliveries_off():
    depot = Depot(np.zeros(1), np.full((3, 1), 5.0), np.zeros(1))
    instance = simple_instance([[5], [5], [5]], [100], storage=[100], depot=depot)
    assert moved(decode(instance, [[0]] * 3, [VISIT, SKIP, SKIP])) == {(0, 0): 5, (1, 0): 5, (2, 0): 5}


@pytest.mark.parametrize(("capacity", "routes"), [(10, 1), (5, 2)])
def test_lone_backhauls_join_a_route_or_get_a_linehaul(capacity, routes):
    kinds = [True, True, False, False]
    instance = simple_instance([[1, 1, 5, 5]], [capacity] * 2, linehaul=kinds, backhaul_only_routes=False)
    assert len(decode(instance, [0, 1, 2, 4, 3], [VISIT] * 4).routes) == routes
