"""The benchmarks' own instances. All are made up.

`drinks` and `tanks` are a brewery's and a gas supplier's week under the operating rules, and `-plain` the same without
them. `ring` is a one-way ring. `P01.sweep.csv` and its like are fronts from long runs of the sweep of PyVRP.
"""

import lzma
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

import hpc_irpb
from hpc_irpb import Depot, Instance

FOLDER = Path(__file__).parent
PEAK_DAYS, PEAK_PRODUCTS = np.array([1, 1, 1, 1, 1.6, 1]), 10
DISGUISED_PRODUCTS = 4


def stored(name: str) -> Instance:
    """One of the instances in this folder."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"{name}.json"
        path.write_bytes(lzma.decompress((FOLDER / f"{name}.json.xz").read_bytes()))
        return hpc_irpb.read(path)


def _names(prefix: str, count: int) -> tuple[str, ...]:
    return tuple(f"{prefix}{number + 1}" for number in range(count))


def peak(customers: int, seed: int) -> Instance:
    """A week whose fifth day needs more than the fleet can carry, so that goods must go out early."""
    random, periods, vehicles = np.random.default_rng(seed), len(PEAK_DAYS), max(2, customers // 20)
    weight = random.integers(5, 40, PEAK_PRODUCTS)
    daily = random.uniform(0.5, 4, (customers, PEAK_PRODUCTS)).round(1)
    places = random.uniform(0, 100, (customers + 1, 2))
    distance = np.linalg.norm(places[:, None] - places, axis=2).round(1)
    return Instance(
        name="peak",
        products=_names("p", PEAK_PRODUCTS),
        weight=weight,
        customers=_names("C", customers),
        linehaul=np.ones(customers, bool),
        storage=(1.5 * daily.sum(axis=1)).round(),
        initial_stock=np.zeros_like(daily),
        holding_cost=np.full_like(daily, 0.05),
        demand=(PEAK_DAYS[:, None, None] * daily).round(2),
        vehicles=_names("V", vehicles),
        capacity=np.full(vehicles, round(1.3 * (daily @ weight).sum() / vehicles)),
        fixed_cost=np.full((periods, vehicles), 100),
        distance_cost=np.ones((periods, vehicles)),
        distance=distance,
        risk=(0.01 * distance * random.uniform(0.5, 1.5, distance.shape)).round(2)[None, None],
    )


def disguised(plain: Instance, middle: bool, seed: int) -> Instance:
    """A DIMACS instance with four products, a mixed fleet and risk, and still the same optimum.

    Each customer splits its goods over the products in shares of its own, and the added vehicles are too dear to pay.
    The optimum is the least cost. With `middle`, risk is a part of each arc's length, and it is the least cost + risk.
    """
    random, depot, storage, demand = np.random.default_rng(seed), plain.depot, plain.storage, plain.demand[0, :, 0]
    if depot is None or depot.initial_stock[0] < storage.sum() or depot.production.min() < demand.sum():
        raise ValueError(f"the depot of {plain.name} can run out, so its product does not split")
    shares = random.dirichlet(np.ones(DISGUISED_PRODUCTS), len(storage))
    draws = np.triu(random.uniform(0.1, 0.9, plain.distance.shape).round(2), 1)
    risk = (draws + draws.T) * (plain.distance if middle else 1)
    order = random.permutation(len(plain.vehicles) + 2)
    fixed_cost = np.r_[plain.fixed_cost[0], [10 * plain.distance.max() * plain.periods] * 2]
    return replace(
        plain,
        name=f"{plain.name} ({'middle' if middle else 'risk'})",
        products=_names("p", DISGUISED_PRODUCTS),
        weight=np.ones(DISGUISED_PRODUCTS),
        initial_stock=plain.initial_stock * shares,
        holding_cost=plain.holding_cost * np.ones_like(shares),
        demand=plain.demand * shares,
        vehicles=_names("V", len(order)),
        capacity=np.r_[plain.capacity, 0.5 * plain.capacity[0], 1.1 * plain.capacity[0]][order],
        fixed_cost=np.tile(fixed_cost[order], (plain.periods, 1)),
        distance_cost=np.ones((plain.periods, len(order))),
        depot=Depot(
            depot.initial_stock / storage.sum() * (storage @ shares),
            depot.production / demand.sum() * (demand @ shares),
            depot.holding_cost.repeat(DISGUISED_PRODUCTS),
        ),
        distance=plain.distance - risk * middle,
        risk=risk[None, None],
        coordinates=None,
    )
