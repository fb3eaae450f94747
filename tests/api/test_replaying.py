import math
from dataclasses import replace

import numpy as np
import pytest

from hpc_irpb.algorithms.genetic.moica import MOICA
from hpc_irpb.algorithms.genetic.nsga2 import NSGA2
from hpc_irpb.api.replaying import replay
from hpc_irpb.errors import InputError
from hpc_irpb.formats.tables.demand import read_demand
from hpc_irpb.problem.front import points_of
from hpc_irpb.problem.plan import Plan, Route
from hpc_irpb.problem.scenarios import draw_scenarios
from tests.api.plain_replay import plain_replay
from tests.kernels.driving import NOMINAL, random_population, run, simple_instance
from tests.support import CASE_NAMES, CASES, Dice, random_instance, random_protection, read_case

RULE_CASES = [f"rules/rules{number}" for number in range(1, 7)]


@pytest.mark.parametrize("name", CASE_NAMES + RULE_CASES)
def test_the_tiny_cases_replay_as_stated(name):
    instance, front = read_case(name)
    results = replay(instance, front.plans, front.protection, read_demand(CASES / f"{name}.demand.csv", instance))
    stated = np.loadtxt(CASES / f"{name}.replay.csv", delimiter=",", skiprows=1)
    assert results.reshape(-1, 4) == pytest.approx(stated[:, 2:], abs=1e-4)


def test_the_kernel_agrees_with_the_plain_replay():
    trips = []
    for seed in range(80):
        instance, protection = random_instance(seed, tight=seed % 2), random_protection(seed)
        evaluator, population = random_population(instance, protection, 2)
        plans = [Plan.from_routes(Dice(seed).shuffled(plan.routes)) for plan in evaluator.plans(population)]
        demand = draw_scenarios(instance, 3, 1.0, seed) * np.array([0.5, 1, 4])[:, None, None, None]
        expected = [[plain_replay(instance, plan, protection, scenario)[0] for scenario in demand] for plan in plans]
        results = replay(instance, plans, protection, demand)
        assert results == pytest.approx(np.array(expected)), seed
        trips.extend(results[..., 2].ravel())
    assert min(trips) == 0
    assert max(trips) > 10


@pytest.mark.parametrize("algorithm", [NSGA2, MOICA])
@pytest.mark.parametrize("model", ["box", "budget"])
def test_protected_plans_keep_their_promise(algorithm, model):
    replayed = 0
    for seed in range(60):
        instance, protection = random_instance(seed), random_protection(seed, model)
        plans = run(algorithm, instance, protection, seed, iterations=5).plans()
        draws = Dice("promise", seed).stream.random(40, instance.demand.size)
        high = draws > 0.3 if model == "box" else draws.argsort().argsort() < int(protection.gamma)
        swing = np.where(high, 1, -draws * (np.arange(40) % 2)[:, None]).reshape(40, *instance.demand.shape)
        assert not replay(instance, plans, protection, instance.demand * (1 + protection.rho * swing))[..., 2].any()
        replayed += bool(plans)
    assert replayed > 45


def test_the_planning_demand_costs_what_was_planned():
    for seed in range(30):
        instance, protection = random_instance(seed), random_protection(seed)
        plans = run(NSGA2, instance, protection, iterations=2).plans()
        results = replay(instance, plans, protection, [protection.planning_demand(instance.demand)])
        assert results[:, 0, :2] == pytest.approx(points_of(plans))


def test_a_plan_without_routes_lives_on_extra_trips():
    assert replay(simple_instance([[0]], [10]), [Plan.from_routes([])], NOMINAL, [[[[25]]]]).tolist() == [
        [[6, 0, 3, 6]]
    ]


def test_no_plans_or_no_scenarios_give_an_empty_table():
    instance = simple_instance([[0]], [10])
    assert replay(instance, [], NOMINAL, np.ones((2, 1, 1, 1))).shape == (0, 2, 4)
    assert replay(instance, [Plan.from_routes([])], NOMINAL, np.ones((0, 1, 1, 1))).shape == (1, 0, 4)


@pytest.mark.parametrize(
    ("fields", "demand", "message"),
    [
        ({"period": [1]}, [[[[1]]]], "plan 1 has the period 1, expected one from 0 to 0"),
        ({"vehicle": [-1]}, [[[[1]]]], "plan 1 has the vehicle -1"),
        ({"customer": [7]}, [[[[1]]]], "plan 1 has the customer 7"),
        ({"quantities": [[1, 2]]}, [[[[1]]]], "quantities of 2 products, expected 1"),
        ({"quantities": [[math.nan]]}, [[[[1]]]], "not finite"),
        ({}, [[[1]]], r"shape \(1, 1, 1\), expected \(scenarios, 1, 1, 1\)"),
        ({}, [[[[-1]]]], r"demand\[0, 0, 0, 0\] is -1"),
        ({}, [[[[math.nan]]]], "is nan"),
        ({}, "much", "expected an array of numbers"),
    ],
)
def test_what_does_not_fit_the_instance_is_refused(fields, demand, message):
    plan = replace(Plan.from_routes([Route(0, 0, [0], np.ones((1, 1)))]), **fields)
    with pytest.raises(InputError, match=message):
        replay(simple_instance([[1]], [10]), [plan], NOMINAL, demand)


def test_a_scenario_does_not_depend_on_those_beside_it():
    instance = random_instance(5, customers=6, periods=4, tight=True)
    evaluator, population = random_population(instance, count=3)
    plans, demand = evaluator.plans(population), draw_scenarios(instance, 75, 1.0, 1)
    alone = [replay(instance, plans, NOMINAL, [scenario]) for scenario in demand]
    assert np.array_equal(replay(instance, plans, NOMINAL, demand), np.concatenate(alone, axis=1))
