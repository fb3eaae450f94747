import numpy as np

from hpc_irpb.islands.history import merge_histories, next_recorded
from hpc_irpb.problem.front import Epoch


def test_the_history_is_dense_at_first_and_grows_with_the_logarithm():
    recorded = [0]
    while recorded[-1] < 1280:
        recorded.append(next_recorded(recorded[-1], 10))
    assert recorded[:19] == [*range(9), 10, 12, 14, 16, 20, 24, 28, 30, 32, 40]
    assert recorded[19:] == [*range(50, 320, 10), *range(320, 640, 20), *range(640, 1281, 40)]


def test_an_island_that_has_ended_counts_with_its_last_record():
    def epoch(evaluations, cost, risk):
        return Epoch(evaluations, 1.0, np.array([(cost, risk)], dtype=float))

    short = {0: epoch(5, 9, 9), 3: epoch(20, 1, 8)}
    long = {0: epoch(5, 8, 8), 10: epoch(55, 7, 2), 20: epoch(105, 6, 1)}
    merged = [(epoch.evaluations, epoch.front.tolist()) for epoch in merge_histories([short, long], 100)]
    assert merged == [(10, [[8, 8]]), (25, [[1, 8]]), (75, [[1, 8], [7, 2]])]
