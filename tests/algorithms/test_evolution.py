"""NSGA-II and MOICA."""

from dataclasses import replace

import numpy as np
import pytest

from hpc_irpb.algorithms.genetic.moica import MOICA
from hpc_irpb.algorithms.genetic.nsga2 import NSGA2
from hpc_irpb.algorithms.parameters import resolve_parameters
from hpc_irpb.api.solving import solve
from hpc_irpb.errors import InputError
from hpc_irpb.formats.instances import read
from hpc_irpb.problem.checker.rules import check
from hpc_irpb.problem.front import points_of, select_front
from hpc_irpb.problem.generator import generate
from hpc_irpb.problem.protection import Protection
from tests.kernels.driving import NOMINAL, make, run, simple_instance
from tests.support import CASE_NAMES, random_instance, random_protection, read_case

both = pytest.mark.parametrize("algorithm", [NSGA2, MOICA])
TIMING = generate("8/7/5/4/5", "timing")
OTHER_VALUES = {"tournament": 2, "cuts": 5.0, "revolt_rate": 0.6}


def snapshot(search):
    arrays = {name: array.tolist() for name, array in search.state().items()}
    return arrays, search.context.random.state.tolist(), search.context.evaluator.evaluations


@both
def test_every_plan_passes_the_checker_and_the_front_is_theirs(algorithm):
    solved = 0
    for seed in range(80):
        instance, protection = random_instance(seed, tight=seed % 4 == 0), random_protection(seed)
        search = run(algorithm, instance, protection, seed, iterations=6)
        plans, front = search.plans(), search.front()
        assert check(instance, plans, protection) == [], seed
        assert np.array_equal(front, points_of(plans))
        assert select_front(front).tolist() == list(range(len(plans))), seed
        solved += bool(plans)
    assert solved > 65


@both
@pytest.mark.parametrize("name", CASE_NAMES)
def test_the_tiny_cases_get_plans_that_do_not_beat_the_exact_ones(algorithm, name):
    instance, exact = read_case(name)
    front = run(algorithm, instance, exact.protection).front()
    assert len(front)
    assert (points_of(exact.plans)[None] <= front[:, None] + 1e-3).all(axis=2).any(axis=1).all()


@both
@pytest.mark.parametrize("source", ["P01", "P02", "P03", "paper", "timing"])
def test_even_the_first_population_has_a_plan_at_the_highest_rho(algorithm, source):
    for seed in range(3):
        instance = read(source) if source.startswith("P") else generate("15/14/10/9/9", source, seed)
        for protection in (Protection("box", 1), Protection("budget", 1, 500)):
            search = make(algorithm, instance, protection, seed)
            search.start()
            assert len(search.front())


@pytest.mark.parametrize("size", ["12/0/1/7/5", "0/3/2/2/2", "9/9/3/8/2", "20/3/1/1/6"])
def test_fleets_with_few_stops_to_a_vehicle_get_a_plan_at_every_gamma(size):
    for seed in range(3):
        for gamma in (1, 2, 4.5, 15):
            assert len(run(NSGA2, generate(size, "paper", seed), Protection("budget", 1, gamma), iterations=10).front())


@both
def test_inventory_is_decided_on_the_timing_family(algorithm):
    cheapest = run(algorithm, TIMING).plans()[0]
    assert len(cheapest.customer) < 0.8 * TIMING.periods * len(TIMING.customers)


@both
def test_the_search_improves_on_random_plans(algorithm):
    instance = read("P01")
    first, last = (run(algorithm, instance, iterations=count).front().min(axis=0) for count in (1, 50))
    assert (last < 0.9 * first).all()


@pytest.mark.parametrize(("algorithm", "name"), [(kind, name) for kind in (NSGA2, MOICA) for name in kind.parameters])
def test_every_parameter_has_an_effect(algorithm, name):
    default = algorithm.parameters[name].default
    levels = algorithm.tuning_levels.get(name) or (default, OTHER_VALUES[name])
    assert default in levels
    results = [[run(algorithm, TIMING, seed=s, **{name: level}).front().tolist() for s in (1, 2)] for level in levels]
    assert all(results.count(result) == 1 for result in results)


@both
def test_gamma_zero_gives_the_nominal_result(algorithm):
    assert snapshot(run(algorithm, TIMING, Protection("budget", 0.5, 0))) == snapshot(run(algorithm, TIMING))


@both
def test_a_restored_search_goes_on_bit_for_bit(algorithm):
    for seed in range(12):
        instance = TIMING if seed % 2 else random_instance(seed, customers=8, tight=True)
        settings = {"protection": random_protection(seed), "max_plans": 3 + 50 * (seed % 3)}
        unbroken = run(algorithm, instance, seed=seed, iterations=1 + seed, **settings)
        restored = make(algorithm, replace(instance), **settings)  # a copy, so that it starts with cold tables
        restored.restore(unbroken.state())
        restored.context.random.state[:] = unbroken.context.random.state
        restored.context.evaluator.count(unbroken.context.evaluator.evaluations)
        for _ in range(15):
            unbroken.step()
            restored.step()
            restored.emigrants(3), restored.front(), restored.plans()
        assert snapshot(restored) == snapshot(unbroken), seed


@both
def test_a_state_of_another_run_is_refused(algorithm):
    size = {"population" if algorithm is NSGA2 else "countries": 20}
    for other in (run(algorithm, random_instance(1), iterations=1), run(algorithm, TIMING, iterations=1, **size)):
        with pytest.raises(InputError, match="expected"):
            make(algorithm, TIMING).restore(other.state())


@both
@pytest.mark.parametrize("count", [0, 3, 500])
def test_migrants_join_the_population_without_being_priced_again(algorithm, count):
    host, neighbour = run(algorithm, TIMING, iterations=1), run(algorithm, TIMING, seed=2, iterations=50)
    migrants, evaluations = neighbour.emigrants(count), host.context.evaluator.evaluations
    host.immigrate(migrants)
    assert len(migrants["genes"]) == min(count, 50)
    assert len(host.population) == 50
    assert all(genes in host.population.genes.tolist() for genes in migrants["genes"][:3].tolist())
    assert host.context.evaluator.evaluations == evaluations
    host.step()
    assert check(TIMING, host.plans(), NOMINAL) == []


@both
def test_unchanged_copies_are_not_counted(algorithm):
    one_plan_only = simple_instance([[1]], [10])
    assert run(algorithm, one_plan_only).context.evaluator.evaluations == 50
    assert solve(one_plan_only, algorithm, evaluations=1000).evaluations == 50


@both
def test_a_budget_of_evaluations_is_passed_by_less_than_a_step(algorithm):
    assert 5000 <= solve(TIMING, algorithm, evaluations=5000).evaluations < 5050


@both
def test_without_a_plan_the_closest_attempt_shows_the_broken_rule(algorithm):
    instance = simple_instance([[6, 6, 6]], [10, 10])
    search = run(algorithm, instance, iterations=3)
    assert not search.plans()
    assert [fault.rule for fault in check(instance, [search.closest_attempt()], NOMINAL)] == ["load"]


def test_empires_start_by_power_and_fall_one_by_one():
    search = make(MOICA, TIMING)
    search.start()
    assert np.bincount(search.ruler).tolist() == [16, 13, 10, 7, 4]
    counts = []
    for _ in range(300):
        search.step()
        assert np.array_equal(search.ruler[search.ruler], search.ruler)
        counts.append(len(set(search.ruler)))
    assert counts == sorted(counts, reverse=True)
    assert counts[-1] < 5


@pytest.mark.parametrize(
    ("algorithm", "parameters", "message"),
    [
        (NSGA2, {"crossover_rate": 0, "mutation_rate": 0}, "both 0"),
        (NSGA2, {"population": 10**6}, "population is 1,000,000"),
        (MOICA, {"countries": 5}, "imperialists is 5, expected fewer than the 5 countries"),
        (MOICA, {"assimilation": 0, "revolt_rate": 0}, "both 0"),
        (MOICA, {"countries": 10**6}, "countries is 1,000,000"),
    ],
)
def test_parameters_that_cannot_work_are_refused(algorithm, parameters, message):
    with pytest.raises(InputError, match=message):
        algorithm.accept(read("P03"), NOMINAL, resolve_parameters(algorithm.parameters, parameters))
