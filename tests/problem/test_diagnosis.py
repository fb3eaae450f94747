import re
from dataclasses import replace

import numpy as np
import pytest

from hpc_irpb.algorithms.exact.algorithm import Exact
from hpc_irpb.problem.diagnosis import impossible
from hpc_irpb.problem.generator import generate
from hpc_irpb.problem.instance import Depot, Instance
from hpc_irpb.problem.protection import Protection
from tests.support import make_algorithm, random_instance, random_protection


def shops(*demands, **fields):
    """Linehauls a, b, ... with these demands by period, stores of 10, and two vehicles of 20."""
    n, periods = len(demands), len(demands[0])
    data = {
        "name": "shops",
        "products": ("milk",),
        "weight": [1],
        "customers": tuple("abcdefgh"[:n]),
        "linehaul": [True] * n,
        "storage": [10] * n,
        "initial_stock": np.zeros((n, 1)),
        "holding_cost": np.ones((n, 1)),
        "demand": np.transpose(demands)[..., None],
        "vehicles": ("van", "lorry"),
        "capacity": [20, 20],
        "fixed_cost": np.ones((periods, 2)),
        "distance_cost": np.ones((periods, 2)),
        "distance": np.ones((n + 1, n + 1)),
        "risk": np.zeros((1, 1, n + 1, n + 1)),
    }
    return Instance(**data | fields)


@pytest.mark.parametrize(
    ("instance", "cause"),
    [
        (shops([0, 31]), "'a' needs a weight of at least 21 delivered in period 2, but the largest vehicle carries 20"),
        (shops([31, 0], linehaul=[False]), "'a' needs a weight of at least 21 collected in period 1"),
        (shops([0, 26, 26]), "at least 42 delivered in periods 2 to 3, but the largest vehicle carries 20 a period"),
        (shops([15], [15], [15]), "the linehauls need a weight of at least 45 delivered in period 1, but the fleet"),
        (shops([1], initial_stock=[[12]]), "'a' holds at least 11 units at the end of period 1, but its storage limit"),
        (shops([1, 11], storage_limit="peak"), "'a' holds at least 11 units at its peak in period 2"),
        (shops([5, 5], depot=Depot([3], [[3], [3]], [0])), "the depot runs dry: by period 2 the customers need 10 of"),
        (shops([11], linehaul=[False], backhaul_only_routes=False), "no route can come"),
    ],
)
def test_each_cause_is_named_alone(instance, cause):
    (found,) = impossible(instance, Protection())
    assert cause in found


@pytest.mark.parametrize(
    "instance", [shops([0, 30]), shops([30, 0], linehaul=[False]), shops([0, 25, 25]), shops([20], [10], [10])]
)
def test_what_just_fits_passes(instance):
    assert impossible(instance, Protection()) == []


@pytest.mark.parametrize("model", ["box", "budget"])
def test_it_says_which_rho_would_pass(model):
    assert "rho = 0.9 is too high: rho = 0.25 would pass" in impossible(shops([16]), Protection(model, 0.9))[-1]
    assert impossible(shops([21]), Protection(model, 0.9))[-1] == "there is no plan at rho = 0 either"


def test_many_causes_of_a_kind_are_counted():
    causes = impossible(shops(*[[11]] * 8, storage_limit="peak", capacity=[99, 99]), Protection())
    assert causes[5:] == ["and 3 more of this kind"]


def test_a_generated_instance_passes():
    assert impossible(generate("35/32/11/15/10"), Protection("box", 1)) == []


def test_a_cause_is_never_false_even_at_the_edge():
    kinds = set()
    for seed in range(100):
        instance, protection = random_instance(seed, customers=1 + seed % 4, tight=True), random_protection(seed)
        # Shrink the fleet until a proof only just succeeds: a false one would show there first.
        failing, passing = 0.01, 4.0
        for _ in range(8):
            middle = (failing + passing) / 2
            proved = impossible(replace(instance, capacity=instance.capacity * middle), protection)
            failing, passing = (middle, passing) if proved else (failing, middle)
        instance = replace(instance, capacity=instance.capacity * failing)
        if causes := impossible(instance, protection):
            exact = make_algorithm(Exact, instance, protection)
            exact.step()
            assert not exact.plans(), (seed, causes)
            kinds |= set(re.findall("dry|holds|largest|fleet|margin|periods|collected|delivered", " ".join(causes)))
    assert len(kinds) == 8
