"""The baseline of speed.py: the paper's NSGA-II as a careful NumPy user would write it on pymoo.

It prices a whole population a call. Overload is a constraint, and nothing is repaired or stocked, so it does less work
for an evaluation than our algorithms do.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

from hpc_irpb import Instance
from hpc_irpb.arrays import Floats

POPULATION = GENERATIONS = 50


class Routing(Problem):  # type: ignore[misc]
    """An individual is a permutation of the customers and dividers for each period."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.width = instance, len(instance.customers) + len(instance.vehicles) - 1
        super().__init__(n_var=instance.periods * self.width, n_obj=2, n_ieq_constr=1)

    def _evaluate(self, x: NDArray[Any], out: dict[str, Any], *args: object, **kwargs: object) -> None:
        instance = self.instance
        periods, customers, vehicles = instance.periods, len(instance.customers), len(instance.vehicles)
        rows = x.reshape(len(x), periods, self.width).astype(int)
        divider, customer = rows >= customers, np.minimum(rows, customers - 1)
        vehicle: NDArray[np.intp] = np.cumsum(divider, axis=2) - divider
        backhaul = ~instance.linehaul[customer]

        order = np.argsort(3 * vehicle + np.where(divider, 2, backhaul), axis=2, kind="stable")
        path = np.pad(np.take_along_axis(np.where(divider, 0, rows + 1), order, axis=2), ((0, 0), (0, 0), (1, 1)))
        tail, head, period = path[..., :-1], path[..., 1:], np.arange(periods)[None, :, None]
        driver = np.cumsum(tail == 0, axis=2) - 1
        cost = instance.distance_cost[period, driver] * instance.distance[tail, head]
        cost += instance.fixed_cost[period, driver] * ((tail == 0) & (head != 0))
        out["F"] = np.c_[cost.sum(axis=(1, 2)), instance.full_risk[period, driver, tail, head].sum(axis=(1, 2))]

        leg = ((np.arange(len(x))[:, None, None] * periods + period) * vehicles + vehicle) * 2 + backhaul
        weight = (instance.demand @ instance.weight)[period, customer] * ~divider
        load = np.bincount(leg.ravel(), weight.ravel(), len(x) * periods * vehicles * 2)
        out["G"] = np.maximum(0, load.reshape(len(x), -1, vehicles, 2) - instance.capacity[:, None]).sum(axis=(1, 2, 3))


class OnePoint(Crossover):  # type: ignore[misc]
    """In each row, the genes after a cut follow in the other parent's order."""

    def __init__(self, random: np.random.Generator) -> None:
        super().__init__(2, 2, prob=0.7)
        self.random = random

    def _do(self, problem: Routing, x: NDArray[Any], *args: object, **kwargs: object) -> NDArray[Any]:
        places = np.argsort(x.reshape(2, -1, problem.width).astype(int), axis=2)
        cut = self.random.integers(1, problem.width, (1, places.shape[1], 1))
        return np.argsort(np.where(places < cut, places, problem.width + places[::-1]), axis=2).reshape(x.shape)


class Swap(Mutation):  # type: ignore[misc]
    """Swaps two genes in each row."""

    def __init__(self, random: np.random.Generator) -> None:
        super().__init__(prob=0.2)
        self.random = random

    def _do(self, problem: Routing, x: NDArray[Any], *args: object, **kwargs: object) -> NDArray[Any]:
        rows = x.reshape(-1, problem.width).copy()
        row, (one, other) = np.arange(len(rows)), self.random.integers(0, problem.width, (2, len(rows)))
        rows[row, one], rows[row, other] = rows[row, other], rows[row, one]
        return rows.reshape(x.shape)


def search(instance: Instance, seed: int) -> tuple[Floats | None, int]:
    """The front of one run, or None if it found no feasible plan, and its evaluations."""
    problem, random = Routing(instance), np.random.default_rng(seed)
    first = np.argsort(random.random((POPULATION, instance.periods, problem.width)), axis=2).reshape(POPULATION, -1)
    operators = {"sampling": first, "crossover": OnePoint(random), "mutation": Swap(random)}
    result = minimize(
        problem, NSGA2(POPULATION, **operators, eliminate_duplicates=False), ("n_gen", GENERATIONS + 1), seed=seed
    )
    return result.F, result.algorithm.evaluator.n_eval
