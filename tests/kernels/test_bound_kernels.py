"""The separation of cuts and the pricing of routes, against trying everything."""

import itertools

import numpy as np
import pytest

from hpc_irpb._kernels.bounds.ng_paths import Labelling
from hpc_irpb._kernels.bounds.separation import Network, RoundingSearch
from tests.support import Dice

NODES = 7
SETS = [np.array([False, *inside]) for inside in itertools.product([False, True], repeat=NODES - 1) if any(inside)]


def random_flow(dice):
    flow = np.triu(dice.uniform(0, 0.7, NODES, NODES) * dice.chance(0.6, NODES, NODES), 1)
    return flow + flow.T


def entries(flow, members):
    return flow[members][:, ~members].sum()


@pytest.mark.parametrize(("add_up", "needed"), [(True, np.sum), (False, np.max)])
def test_minimum_cuts_find_a_violated_set_exactly_if_there_is_one(add_up, needed):
    outcomes = set()
    for seed in range(40):
        dice = Dice("flow", seed)
        flow, need = random_flow(dice), np.r_[0, dice.uniform(0, 0.3 if add_up else 0.8, NODES - 1)]
        violated = [members.tolist() for members in SETS if entries(flow, members) < needed(need[members]) - 1e-6]
        found = Network(flow).violated_sets(need, add_up, 1e-6)
        assert all(members.tolist() in violated for members in found)
        assert bool(found) == bool(violated)
        outcomes.add(bool(found))
    assert outcomes == {True, False}


def test_the_greedy_search_states_true_violations_and_mostly_finds_the_greatest():
    best = []
    for seed in range(20):
        dice = Dice("rounding", seed)
        flow, load, slack = random_flow(dice), dice.uniform(0, 0.9, NODES) + 0.0013, dice.uniform(0, 0.03, NODES)

        def violation(members, flow=flow, load=load, slack=slack):
            total = load[members].sum()
            return np.ceil(total) - entries(flow, members) - slack[members].sum() / (total % 1)

        found = RoundingSearch(flow, load, slack).violated_sets(np.arange(1, NODES), 1e-6)
        assert [amount for amount, _ in found] == pytest.approx([violation(members) for _, members in found])
        if (greatest := max(map(violation, SETS))) > 1e-6:
            best.append(max((amount for amount, _ in found), default=0) == pytest.approx(greatest))
    assert len(best) >= 10
    assert np.mean(best) >= 0.7


@pytest.mark.parametrize("seed", range(6))
def test_ng_paths_are_elementary_with_every_neighbour_and_no_dearer_with_fewer(seed):
    dice = Dice("paths", seed)
    cost, load = dice.uniform(-1, 2, 6, 6), np.r_[0, dice.uniform(1, 3, 5)]

    def price(path):
        return cost[[0, *path][:-1], path].sum() + 0.4 * max(load[path].sum() - 5, 0)

    paths = [list(path) for stops in range(1, 6) for path in itertools.permutations(range(1, 6), stops)]
    least = [0, *(min(price(path) for path in paths if path[-1] == k and load[path].sum() <= 8) for k in range(1, 6))]
    others = np.array([[other for other in range(1, 6) if other != node][:4] for node in range(6)])
    labelling = Labelling(10_000)
    assert labelling.search(cost, load, others, 5, 0.4, 8) == pytest.approx(least)
    relaxed = labelling.search(cost, load, others[:, :1].copy(), 5, 0.4, 8)
    assert (relaxed <= np.array(least) + 1e-12).all()
    assert [price(path) for path in labelling.paths()[1:]] == pytest.approx(relaxed[1:])
    assert Labelling(8).search(cost, load, others, 5, 0.4, 8) is None
