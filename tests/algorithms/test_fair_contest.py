"""NSGA-II, written from the manual as a user would, ties with the built-in one."""

import moocore
import numpy as np
import pytest

import hpc_irpb
from hpc_irpb import Algorithm

P01 = hpc_irpb.read("P01")
SIZE, TOURNAMENT, CROSSOVER_RATE, MUTATION_RATE = 50, 4, 0.7, 0.2


class PlainCopy(Algorithm):
    """It has no migration methods, and has every child evaluated, changed or not."""

    def start(self):
        evaluator = self.context.evaluator
        self.population = evaluator.evaluate(evaluator.random(SIZE, self.context.random))
        self.archive = self.population.front()

    def step(self):
        evaluator, random = self.context.evaluator, self.context.random
        ranked = self.population.best(SIZE)
        mothers, fathers = ranked.genes[random.integers(SIZE, 2, SIZE, TOURNAMENT).min(axis=2)]
        crossed = random.random(SIZE) < CROSSOVER_RATE
        genes = np.where(crossed[:, None], evaluator.crossover(mothers, fathers, random), mothers)
        children = evaluator.evaluate(evaluator.mutate(genes, MUTATION_RATE, random))
        self.archive = (self.archive + ranked + children).front(self.context.max_plans)
        self.population = (ranked + children).best(SIZE)

    def front(self):
        return self.archive.scores[:, :2]

    def plans(self):
        return self.context.evaluator.plans(self.archive)


def chance_that_ours_wins(copy, islands, runs):
    """Vargha and Delaney's A, on hypervolume, with the same number of evaluations."""
    fronts = [
        hpc_irpb.solve(P01, algorithm, seed=seed, islands=islands, evaluations=2000 * islands).front
        for algorithm in ("nsga2", copy)
        for seed in range(runs)
    ]
    reference = np.concatenate(fronts).max(axis=0)
    ours, theirs = np.reshape([moocore.hypervolume(front, reference) for front in fronts], (2, runs))
    return (ours[:, None] > theirs).mean()


@pytest.mark.slow
@pytest.mark.parametrize(("islands", "runs"), [(1, 200), (4, 100)])
def test_a_plain_copy_ties(islands, runs):
    """Between equals, A has a standard deviation of 0.41 over the root of `runs`."""
    assert chance_that_ours_wins(PlainCopy, islands, runs) == pytest.approx(0.5, abs=3 * 0.41 / runs**0.5)


def test_the_contest_can_tell_a_copy_without_migration():
    class Isolated(PlainCopy):
        def emigrants(self, count):
            return {}

        def immigrate(self, migrants):
            raise AssertionError

    assert chance_that_ours_wins(Isolated, 4, 12) > 0.7
