import numpy as np
import pytest

from hpc_irpb._kernels.genetic.archive import Archive
from hpc_irpb._kernels.genetic.ranking import keep_best, rank
from hpc_irpb.problem.front import select_front
from tests.support import Dice


def random_scores(seed):
    """Few distinct values, so that ties and repeated points are common."""
    dice = Dice("scores", seed)
    count = 1 + seed % 70
    scores = dice.stream.integers(dice.pick(4, 12, 1000), count, 3).astype(float)
    scores[:, 2] *= dice.chance(dice.pick(0, 0.2, 1), count)
    return scores


def plain_fitness(scores):
    """Deb's ranking by peeling off fronts."""
    fitness, front = np.empty(len(scores)), 0
    left = sorted(np.flatnonzero(scores[:, 2] == 0), key=lambda i: tuple(scores[i]))
    while left:
        best = [i for place, i in enumerate(left) if all(scores[j, 1] > scores[i, 1] for j in left[:place])]
        points = scores[best, :2]
        fitness[best] = front
        fitness[best[1:-1]] += 1 / (2 + (abs(points[2:] - points[:-2]) / np.ptp(points, axis=0).clip(1)).sum(axis=1))
        left, front = [i for i in left if i not in best], front + 1
    for place, i in enumerate(sorted(np.flatnonzero(scores[:, 2]), key=lambda i: scores[i, 2])):
        fitness[i] = front + place
    return fitness


def test_the_ranking_is_by_front_then_crowding_then_violation():
    for seed in range(200):
        scores = random_scores(seed)
        order, fitness = rank(scores)
        assert fitness == pytest.approx(plain_fitness(scores)), seed
        assert order.tolist() == np.argsort(fitness, kind="stable").tolist(), seed


def test_the_best_become_the_parents_with_their_genes():
    for seed in range(200):
        scores = random_scores(seed)
        genes = np.arange(2 * len(scores), dtype=np.int32).reshape(-1, 2)
        count = 1 + seed * 7 % len(scores)
        parents, best = np.arange(count, dtype=np.int32)[::-1].copy(), rank(scores)[0][:count]
        expected = genes[np.r_[parents, count : len(scores)][best]].tolist(), scores[best].tolist()
        keep_best(genes, scores, parents)
        assert (genes[parents].tolist(), scores[:count].tolist()) == expected, seed


def test_the_archive_holds_the_front_of_all_that_it_was_offered():
    for seed in range(60):
        scores = np.concatenate([random_scores(seed + 100 * batch) for batch in range(4)])
        archive = Archive(1, 1000)
        for rows in np.array_split(np.arange(len(scores), dtype=np.int32), 5):
            archive.offer(rows[:, None], scores[rows])
        feasible, (genes, kept) = scores[scores[:, 2] == 0, :2], archive.members()
        assert archive.points().tolist() == feasible[select_front(feasible)].tolist(), seed
        assert np.array_equal(scores[genes[:, 0]], kept), seed


def test_the_archive_takes_points_within_the_tolerance_as_equal():
    archive = Archive(1, 10)
    archive.offer(np.zeros((3, 1), np.int32), np.array([[100, 5, 0], [100.00001, 4, 0], [101, 3.9999999, 0]]))
    assert archive.points().tolist() == [[100.00001, 4]]


def test_a_full_archive_keeps_its_ends():
    archive = Archive(1, 3)
    scores = np.array([[0, 9, 0], [1, 8, 0], [2, 2, 0], [8, 1, 0], [9, 0, 0.0]])
    archive.offer(np.arange(5, dtype=np.int32)[:, None], scores)
    assert archive.members()[0].tolist() == [[0], [2], [4]]
    assert archive.points().tolist() == [[0, 9], [2, 2], [9, 0]]
