"""Drives an algorithm without the harness, and builds instances whose answer is plain to see."""

import numpy as np

from hpc_irpb.algorithms.genetic.evaluator import Evaluator
from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.protection import Protection
from hpc_irpb.problem.stream import Stream, derive_seed
from tests.support import make_algorithm

NOMINAL = Protection()


def make(algorithm, instance, protection=NOMINAL, seed=1, max_plans=100, **parameters):
    random = Stream(derive_seed(seed))
    return make_algorithm(algorithm, instance, protection, parameters, random=random, max_plans=max_plans)


def run(algorithm, instance, protection=NOMINAL, seed=1, **parameters):
    search = make(algorithm, instance, protection, seed, **parameters)
    search.start()
    for _ in range(search.context.parameters["iterations"]):
        search.step()
    return search


def random_population(instance, protection=NOMINAL, count=20, seed=1):
    """An evaluator, and random individuals after repair."""
    evaluator = Evaluator(instance, protection)
    return evaluator, evaluator.evaluate(evaluator.random(count, Stream(derive_seed(seed))))


def simple_instance(demand, capacity, **fields):
    """One product of weight 1, linehauls without a store, and all distances 1. `demand` is [period][customer]."""
    demand = np.array(demand, float)[..., None]
    periods, customers, _ = demand.shape
    defaults = {
        "products": ("p",),
        "weight": np.ones(1),
        "customers": tuple(f"c{i}" for i in range(customers)),
        "linehaul": np.ones(customers, bool),
        "storage": np.zeros(customers),
        "initial_stock": np.zeros((customers, 1)),
        "holding_cost": np.ones((customers, 1)),
        "vehicles": tuple(f"v{v}" for v in range(len(capacity))),
        "fixed_cost": np.zeros((periods, len(capacity))),
        "distance_cost": np.ones((periods, len(capacity))),
        "distance": np.ones((customers + 1, customers + 1)),
        "risk": np.zeros((1, 1, customers + 1, customers + 1)),
    }
    return Instance(name="simple", demand=demand, capacity=capacity, **defaults | fields)
