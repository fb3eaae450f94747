import numpy as np
import pytest

from hpc_irpb._kernels.genetic.assimilation import Assimilation
from hpc_irpb._kernels.genetic.empires import compete, exchange_positions
from hpc_irpb._kernels.genetic.variation import make_offspring
from hpc_irpb.algorithms.genetic.evaluator import Evaluator, decoder_of
from hpc_irpb.problem.stream import Stream
from tests.kernels.driving import NOMINAL, simple_instance

WIDTH = 12


def one_row_evaluator(**fields):
    """Its individuals are one row of WIDTH genes, then ten schedules of one gene."""
    return Evaluator(simple_instance([[1] * 10], [10] * 3, **fields), NOMINAL)


@pytest.mark.parametrize("seed", [0, 1, 2**63 + 5, 2**64 - 1])
def test_the_compiled_stream_is_the_python_one(seed):
    compiled, plain = Stream(seed), Stream(seed)
    for genes in one_row_evaluator(initial_stock=np.ones((10, 1))).random(20, compiled):
        skip_rate, row = plain.random(1)[0], []
        for place in range(WIDTH):
            other = plain.integers(place + 1, 1)[0]
            row.append(place)
            row[place], row[other] = row[other], row[place]
        assert genes.tolist() == [*row, *(plain.random(10) < skip_rate)]
    assert compiled.state == plain.state


def test_a_child_has_one_parents_head_and_the_others_order():
    evaluator, random = one_row_evaluator(), Stream(1)
    mothers, fathers = evaluator.random(50, random), evaluator.random(50, random)
    children = evaluator.crossover(mothers, fathers, random)
    for mother, father, child in zip(*(g[:, :WIDTH].tolist() for g in (mothers, fathers, children)), strict=True):
        assert child in [
            head[:cut] + [gene for gene in tail if gene not in head[:cut]]
            for head, tail in ((mother, father), (father, mother))
            for cut in range(1, WIDTH)
        ]
    assert ((children != mothers).any(axis=1) & (children != fathers).any(axis=1)).mean() > 0.7


def test_mutation_swaps_two_genes_at_its_rate():
    evaluator, random = one_row_evaluator(), Stream(1)
    genes = evaluator.random(2000, random)
    changes = (evaluator.mutate(genes, 0.3, random) != genes).sum(axis=1)
    assert set(changes) == {0, 2}
    assert (changes > 0).mean() == pytest.approx(0.3, abs=0.04)


def test_copies_of_a_parent_are_left_out():
    evaluator, random = one_row_evaluator(), Stream(1)
    clones = evaluator.random(1, random).repeat(60, axis=0)
    parents = np.arange(30, dtype=np.int32)
    for rate, end in ((0.0, 30), (1.0, 60)):
        operators = {"tournament": 2, "crossover_rate": 1.0, "cuts": 2.0, "mutation_rate": rate}
        assert make_offspring(decoder_of(evaluator), clones, parents, operators, random.state) == end


@pytest.mark.parametrize(("reach", "angle"), [(0.5, 0.0), (1.2, 0.5), (0.5, 1.5)])
def test_a_colony_moves_up_to_its_reach_and_within_its_angle(reach, angle):
    evaluator, random = one_row_evaluator(), Stream(1)
    genes, assimilation = evaluator.random(500, random), Assimilation(decoder_of(evaluator), reach, angle, 0.0)
    keys = assimilation.keys_of(genes)
    before = keys[:, 0].copy()
    assimilation.move(keys, genes, np.zeros((500, 3)), np.zeros(500, np.int32), random.state)
    step, line = keys[1:, 0] - before[1:], before[0] - before[1:]
    lengths, distances = np.linalg.norm(step, axis=1), np.linalg.norm(line, axis=1)
    turns = np.arccos(np.clip((step * line).sum(axis=1) / lengths / distances, -1, 1))
    assert 0.97 * reach < (lengths / distances).max() <= reach + 1e-9
    assert 0.97 * angle <= turns.max() <= angle + 1e-6
    assert np.array_equal(genes[:, :WIDTH], keys[:, 0].argsort(axis=1))
    assert np.array_equal(keys[0, 0], before[0])


def test_a_better_colony_takes_its_imperialists_place():
    ruler = np.array([0, 1, 0, 0, 1], np.int32)
    exchange_positions(ruler, np.array([2.0, 1, 1.5, 0, 1]))
    assert ruler.tolist() == [3, 1, 3, 3, 1]


@pytest.mark.parametrize(("alpha", "expected"), [(0.0, [0, 0, 0, 0, 0]), (0.5, [0, 1, 0, 1, 1])])
def test_the_weakest_empire_loses_its_weakest_colony_and_falls_with_its_last(alpha, expected):
    ruler = np.array([0, 1, 0, 0, 1], np.int32)
    compete(ruler, np.array([0.0, 1, 8, 9, 2]), alpha, Stream(1).state)
    assert ruler.tolist() == expected


def test_the_winning_empire_is_drawn_by_power():
    random, winners = Stream(1), []
    for _ in range(1000):
        ruler = np.array([0, 1, 2, 2, 2], np.int32)
        compete(ruler, np.array([0.0, 2, 3, 4, 5]), 0.0, random.state)
        winners.append(ruler[4])
    assert np.bincount(winners) / 1000 == pytest.approx([0.75, 0.25], abs=0.05)
