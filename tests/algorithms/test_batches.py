from types import SimpleNamespace

import numpy as np
import pytest

import hpc_irpb
from hpc_irpb.algorithms import batches
from hpc_irpb.algorithms.batches import expected_plans, in_batches
from hpc_irpb.algorithms.hybrid import finishing
from hpc_irpb.algorithms.hybrid.algorithm import Hybrid
from hpc_irpb.algorithms.thinning import thinned_front
from tests.support import Dice, make_algorithm

POINTS = np.sort(Dice("batches").stream.random(200, 2), axis=0) * [1, -1] + [0, 1]


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(batches, "time", SimpleNamespace(thread_time=lambda: clock.now))
    return clock


@pytest.mark.parametrize(
    ("most", "seconds", "count"), [(100, None, 100), (100, 1e9, 100), (500, 1e9, 200), (100, 37, 37), (100, 0, 3)]
)
def test_the_rows_that_there_is_time_for_are_the_best_front_of_that_size(clock, most, seconds, count):
    taken = []
    for batch in in_batches(POINTS, most, seconds):
        taken += batch
        clock.now += len(batch)
    assert sorted(taken) == thinned_front(POINTS, count).tolist()


@pytest.mark.parametrize(("points", "most", "rows"), [(POINTS[:0], 9, []), (POINTS, 1, [0]), (POINTS, 2, [0, 199])])
def test_no_more_rows_come_than_were_asked_for(points, most, rows):
    assert [row for batch in in_batches(points, most, 0) for row in batch] == rows


def test_time_is_kept_for_a_full_front_only_if_there_are_two_objectives():
    assert [expected_plans(1, most, risky=True) for most in (10, 100, 10**6)] == [10, 100, 100]
    assert (expected_plans(400, 1000, risky=True), expected_plans(0, 100, risky=False)) == (400, 1)


def test_hybrid_makes_as_many_plans_as_fit_into_the_time_that_is_left(clock, monkeypatch):
    left = None
    hybrid = make_algorithm(Hybrid, hpc_irpb.read("P01"), hpc_irpb.Protection(), seconds_left=lambda: left)
    hybrid.start()
    for _ in range(100):
        hybrid.step()
    whole, finished = hybrid.plans(), finishing.finished

    def slowly(*arguments, **keywords):
        clock.now += 1
        return finished(*arguments, **keywords)

    monkeypatch.setattr(finishing, "finished", slowly)
    left = 5.0
    few = hybrid.plans()
    assert len(whole) > len(few) == 5
    assert {whole[0].cost, whole[-1].cost} <= {plan.cost for plan in few}
