import gc
import weakref
from dataclasses import replace

import numpy as np
import pytest

from hpc_irpb.algorithms.genetic.evaluator import Evaluator, decoder_of, recent_of
from hpc_irpb.algorithms.genetic.population import Population
from hpc_irpb.algorithms.parameters import Parameter
from hpc_irpb.errors import InputError
from hpc_irpb.problem.checker import rules as checker
from hpc_irpb.problem.generator import generate
from hpc_irpb.problem.plan import Plan, Route
from hpc_irpb.problem.protection import Protection
from hpc_irpb.problem.stream import Stream
from tests.kernels.any_plan import any_plan
from tests.kernels.driving import NOMINAL, random_population, simple_instance
from tests.support import random_instance, random_protection, random_rules_instance

TWO_CUSTOMERS = simple_instance([[1, 1]], [10])


def test_plans_of_ones_own_get_the_checkers_price_and_are_counted():
    for seed in range(200):
        instance, protection = random_rules_instance(seed), random_protection(seed)
        plan, evaluator = any_plan(instance, seed), Evaluator(instance, protection)
        priced = evaluator.price(plan)
        assert (priced.cost, priced.risk) == pytest.approx(checker.price(instance, plan, protection)), seed
        assert evaluator.evaluations == 1


@pytest.mark.parametrize(("back", "duration"), [(20, 2), (8, 5), (1, 11)])
def test_a_shift_leaves_as_late_as_its_hours_allow(back, duration):
    rules = {"speed": 1, "window": [[[10, 12]]], "hours": [[[0, back]]], "time_cost": [[100]]}
    instance, plan = simple_instance([[1]], [10], **rules), Plan.from_routes([Route(0, 0, [0], np.ones((1, 1)))])
    assert Evaluator(instance, NOMINAL).price(plan).cost == 2 + 100 * duration
    assert checker.price(instance, plan, NOMINAL)[0] == 2 + 100 * duration


def test_the_encoding_refuses_by_name_a_rule_that_it_cannot_respect():
    evaluator = Evaluator(replace(TWO_CUSTOMERS, safety_stock=[[0], [1]], stop_cost=[1, 1]), NOMINAL)
    with pytest.raises(InputError, match="simple uses stop_cost, which the encoding cannot respect"):
        evaluator.evaluate([[0, 1, 0, 0]])


def test_only_pricing_counts_and_nothing_changes_its_input():
    evaluator, random = Evaluator(random_instance(3, customers=6, tight=True), NOMINAL), Stream(1)
    genes = evaluator.random(7, random)
    given = genes.copy()
    evaluator.mutate(evaluator.crossover(genes, genes[::-1], random), 1, random)
    evaluator.mutate(genes, 1, random)
    evaluator.plans(Population(genes, np.zeros((7, 3))))
    assert evaluator.evaluations == 0
    assert not np.array_equal(evaluator.evaluate(genes).genes, given)
    assert evaluator.evaluations == 7
    assert np.array_equal(genes, given)


def test_children_are_counted_as_if_each_were_compared_with_its_parents():
    evaluator, population = random_population(generate("8/7/3/4/5", "timing"), count=40)
    random, new = Stream(1), 40
    for _ in range(100):
        mothers, fathers = population.best(40).genes[random.integers(40, 2, 40, 4).min(axis=2)]
        children = evaluator.mutate(evaluator.crossover(mothers, fathers, random), 0.1, random)
        new += np.count_nonzero((children != mothers).any(axis=1) & (children != fathers).any(axis=1))
        population = (population + evaluator.evaluate(children)).best(40)
    assert new < 0.95 * 4040
    assert evaluator.evaluations == pytest.approx(new, rel=0.02)


def test_a_copy_is_free_after_a_checkpoint_too_but_not_for_ever():
    evaluator, population = random_population(generate("8/7/3/4/5"), count=5)
    for state, charged in ((recent_of(evaluator).state(), 0), ({}, 5)):
        resumed = Evaluator(evaluator.instance, NOMINAL)
        recent_of(resumed).restore(state)
        assert np.array_equal(resumed.evaluate(population.genes).scores, population.scores)
        assert resumed.evaluations == charged
    for seed in range(8):
        evaluator.evaluate(evaluator.random(5, Stream(seed)))
    evaluator.evaluate(population.genes)
    assert evaluator.evaluations == 50


@pytest.mark.parametrize(
    "genes",
    [
        [0, 1, 0, 0],
        [[0, 1, 0]],
        [[0, 0, 0, 0]],
        [[0, 2, 0, 0]],
        [[-1, 1, 0, 0]],
        [[0, 1, 0, 3]],
        [[0, 1, -1, 0]],
        [[2**32, 1, 0, 0]],
        [[0.5, 1, 0, 0]],
        [[0, 1, 0, 0], [0]],
        None,
    ],
)
def test_genes_outside_the_encoding_never_reach_a_kernel(genes):
    evaluator, sound = Evaluator(TWO_CUSTOMERS, NOMINAL), [[0, 1, 0, 0]]
    for call in (
        lambda: evaluator.evaluate(genes),
        lambda: evaluator.mutate(genes, 1, Stream(1)),
        lambda: evaluator.crossover(genes, sound, Stream(1)),
        lambda: evaluator.crossover(sound, genes, Stream(1)),
        lambda: evaluator.plans(Population(genes, np.zeros((1, 3)))),
    ):
        with pytest.raises(InputError, match="expected"):
            call()


def test_other_bad_arguments_are_refused():
    evaluator, population = random_population(TWO_CUSTOMERS, count=3)
    with pytest.raises(InputError, match="count is -1"):
        evaluator.random(-1, Stream(1))
    with pytest.raises(InputError, match="count is -1"):
        population.best(-1)
    with pytest.raises(InputError, match="rate is 2"):
        evaluator.mutate(population.genes, 2, Stream(1))
    with pytest.raises(InputError, match="3 mothers and 2 fathers"):
        evaluator.crossover(population.genes, population.genes[:2], Stream(1))
    with pytest.raises(InputError, match="the customer 2"):
        evaluator.price(Plan.from_routes([Route(0, 0, [2], np.ones((1, 1)))]))
    with pytest.raises(InputError, match="the plan is a list"):
        evaluator.price([])
    with pytest.raises(InputError, match="evaluations is -1"):
        evaluator.count(-1)
    with pytest.raises(InputError, match="not finite"):
        Population(population.genes, population.scores * np.nan)


def test_an_empty_population_passes_through_everything():
    evaluator, nobody = random_population(TWO_CUSTOMERS, count=0)
    children = evaluator.mutate(evaluator.crossover(nobody.genes, nobody.genes, Stream(1)), 1, Stream(1))
    assert evaluator.plans((nobody + evaluator.evaluate(children)).best(5).front()) == []


def test_a_population_ranks_and_filters_its_individuals():
    population = Population(np.arange(5)[:, None], [[1, 1, 2], [5, 5, 0], [4, 2, 0], [2, 4, 0], [3, 3, 0]])
    assert population.best(9).genes[:, 0].tolist() == [2, 3, 4, 1, 0]
    assert population.front().genes[:, 0].tolist() == [3, 4, 2]
    assert population.front(2).genes[:, 0].tolist() == [3, 2]
    assert [one.genes.tolist() for one in population[3:]] == [[[3]], [[4]]]


def test_islands_share_their_tables_and_only_the_last_problems_are_kept():
    instance = random_instance(1)
    first, second = Evaluator(instance, NOMINAL), Evaluator(instance, NOMINAL)
    assert decoder_of(first) is decoder_of(second)
    assert decoder_of(first) is not decoder_of(Evaluator(instance, Protection("box", 0.5)))
    kept = weakref.ref(instance)
    decoder_of(Evaluator(random_instance(2), NOMINAL))
    del first, second, instance
    gc.collect()
    assert kept() is None


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda *_: Evaluator("P01", NOMINAL), "instance is 'P01', expected an Instance"),
        (lambda *_: Evaluator(TWO_CUSTOMERS, "box"), "protection is 'box', expected a Protection"),
        (lambda evaluator, _: evaluator.random(2, 1), "random is 1, expected a Stream"),
        (lambda evaluator, genes: evaluator.mutate(genes, 1, np.random.default_rng(1)), "expected a Stream"),
        (lambda evaluator, genes: evaluator.crossover(genes, genes, None), "expected a Stream"),
        (lambda evaluator, genes: evaluator.plans(genes), "expected a Population"),
        (lambda evaluator, genes: evaluator.evaluate(genes) + genes, "expected a Population"),
        (lambda evaluator, genes: evaluator.evaluate(genes).front("all"), "most is 'all', expected a whole number"),
        (lambda _, genes: Population(genes, [["low"] * 3] * 2), "expected an array of numbers"),
        (lambda *_: Parameter(None), "default is None"),
        (lambda *_: Parameter(1, low="0"), "expected numbers"),
        (lambda *_: Parameter(1, 5, 0), "the smaller first"),
    ],
)
def test_an_argument_of_the_wrong_kind_is_named(call, message):
    evaluator, population = random_population(TWO_CUSTOMERS, count=2)
    with pytest.raises(InputError, match=message):
        call(evaluator, population.genes)
