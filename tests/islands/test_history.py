import numpy as np
import pytest

from hpc_irpb.islands.history import best_points, merge_histories
from hpc_irpb.problem.front import Epoch, select_front


@pytest.mark.parametrize(
    "points",
    [[], [(1, 9), (2, 8)], [(2, 8), (1, 9)], [(1, 9), (2, 9)], [(1e7, 9), (1e7 + 1, 8)], [(1, 9), (2, 8), (3, 1)]],
)
def test_the_best_points_are_those_of_the_front(points):
    points = np.array(points, dtype=float).reshape(-1, 2)
    assert np.array_equal(best_points(points, 2), points[select_front(points, 2)])


def test_an_island_that_has_ended_counts_with_its_last_record():
    def epoch(evaluations, cost, risk):
        return Epoch(evaluations, 1.0, np.array([(cost, risk)], dtype=float))

    short = {0: epoch(5, 9, 9), 3: epoch(20, 1, 8)}
    long = {0: epoch(5, 8, 8), 10: epoch(55, 7, 2), 20: epoch(105, 6, 1)}
    merged = [(epoch.evaluations, epoch.front.tolist()) for epoch in merge_histories([short, long], 100)]
    assert merged == [(10, [[8, 8]]), (25, [[1, 8]]), (75, [[1, 8], [7, 2]])]
