"""What many tests share: the tiny cases, and seeded random instances, protections and routes."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from hpc_irpb.algorithms.genetic.evaluator import Evaluator
from hpc_irpb.algorithms.interface import Context
from hpc_irpb.algorithms.parameters import resolve_parameters
from hpc_irpb.formats import instances
from hpc_irpb.formats.json.front import read_front
from hpc_irpb.problem.checker.rules import price
from hpc_irpb.problem.instance import Depot, Instance
from hpc_irpb.problem.plan import Plan, Route
from hpc_irpb.problem.protection import MODELS, Protection
from hpc_irpb.problem.stream import Stream, derive_seed

CASES = Path(__file__).parent / "cases"
CASE_NAMES = [f"tiny{number}" for number in range(1, 8)]


def read_case(name):
    """A tiny instance and its exact front."""
    instance = instances.read(CASES / f"{name}.json")
    return instance, read_front(CASES / f"{name}.front.json", instance)


def make_algorithm(algorithm, instance, protection, parameters=None, **context):
    """An algorithm that a test drives by itself, without the harness."""
    given = {
        "parameters": resolve_parameters(algorithm.parameters, parameters or {}),
        "random": Stream(1),
        "evaluator": Evaluator(instance, protection),
    }
    return algorithm(Context(instance=instance, protection=protection, **given | context))


class Dice:
    """Seeded draws that no version of NumPy can change."""

    def __init__(self, *seed):
        self.stream = Stream(derive_seed("test", *seed))

    def uniform(self, low, high, *shape):
        """Numbers with two decimals."""
        return np.round(low + (high - low) * self.stream.random(*shape), 2)

    def chance(self, probability, *shape):
        return self.stream.random(*shape) < probability

    def pick(self, *options):
        return options[self.stream.integers(len(options), 1)[0]]

    def shuffled(self, items):
        return [items[k] for k in np.argsort(self.stream.random(len(items)))]


def random_instance(seed, *, customers=None, products=None, vehicles=None, periods=None, tight=False, **fields):
    """A small instance with a random mix of every rule and awkward kind of data. Any field can be set by keyword.

    Most are feasible under most protections. With `tight`, stores, vehicles and the depot are scarce and many are not.
    """
    dice = Dice("instance", int(seed))
    drawn = dice.pick(1, 2, 3, 4, 4, 5, 5, 6), dice.pick(1, 2, 3), dice.pick(1, 2, 2, 3), dice.pick(1, 2, 3, 3, 4)
    n, products, vehicles, periods = (
        given or count for given, count in zip((customers, products, vehicles, periods), drawn, strict=True)
    )
    linehaul = np.asarray(fields.get("linehaul", dice.chance(dice.pick(0, 1, 0.5, 0.5, 0.5, 0.6, 0.7), n)))
    peak = fields.get("storage_limit", dice.pick("peak", "end_of_period", "end_of_period")) == "peak"
    scarcity = 0.55 if tight else 1.0

    weight = dice.uniform(0.5, 2, products)
    demand = dice.uniform(1, 30, periods, n, products) * ~dice.chance(dice.pick(0, 0, 0.3), periods, n, products)
    demand *= ~dice.chance(0.05, n, 1)
    busiest = demand.sum(axis=2).max(axis=0)
    initial_stock = dice.uniform(0, 25, n, products) * dice.chance(dice.pick(0, 0.7, 1), n, products)
    stores = dice.uniform(1.9, 4, n) if peak else dice.uniform(0.3, 3.5, n) * ~dice.chance(0.1, n)
    storage = np.round((initial_stock.sum(axis=1) + busiest * stores) * scarcity, 2)

    loads = demand @ weight
    heaviest = max(loads[:, linehaul].sum(axis=1).max(), loads[:, ~linehaul].sum(axis=1).max())
    needed = max(heaviest / min(vehicles, 2), loads.max(), 1)
    mixed = dice.chance(0.7)
    fleet = (periods, vehicles) if mixed else (1, 1)
    capacity = np.round(needed * scarcity * dice.uniform(1.5, 2.8, fleet[1]), 2)

    depot = None
    if dice.chance(0.35):
        used = demand[:, linehaul].sum(axis=1)
        depot = Depot(
            initial_stock=np.round(used.max(axis=0) * scarcity * dice.uniform(0.5, 2, products), 2),
            production=np.round(used * scarcity * dice.uniform(1.3, 2.2, periods, products), 2),
            holding_cost=dice.uniform(0, 4, products),
        )
    risk_axes = dice.pick((1, 1), (1, vehicles), (periods, vehicles), None)
    instance = Instance(
        name=f"random{seed}",
        products=tuple(f"p{p + 1}" for p in range(products)),
        weight=weight,
        customers=tuple(f"{'L' if linehaul[i] else 'B'}{i + 1}" for i in range(n)),
        linehaul=linehaul,
        storage=storage,
        initial_stock=initial_stock,
        holding_cost=dice.uniform(0, dice.pick(1, 5), n, products) * ~dice.chance(0.1, n, products),
        demand=demand,
        vehicles=tuple(f"V{v + 1}" for v in range(vehicles)),
        capacity=np.broadcast_to(capacity, vehicles),
        fixed_cost=np.broadcast_to(dice.uniform(0, dice.pick(0, 60, 60), *fleet), (periods, vehicles)),
        distance_cost=np.broadcast_to(dice.uniform(0.5, 3, *fleet), (periods, vehicles)),
        distance=_arcs(dice, 50, (), n),
        risk=np.zeros((1, 1, n + 1, n + 1)) if risk_axes is None else _arcs(dice, 1, risk_axes, n),
        backhaul_only_routes=bool(dice.chance(0.7) or not linehaul.any()),
        storage_limit="peak" if peak else "end_of_period",
        depot=depot,
    )
    return replace(instance, **fields)


def _arcs(dice, longest, axes, customers):
    """Matrices that break the triangle inequality. Half are asymmetric, with a diagonal that must never be charged."""
    arcs = dice.uniform(0.02 * longest, longest, *axes, customers + 1, customers + 1)
    if dice.chance(0.5):
        return arcs
    return np.triu(arcs, 1) + np.triu(arcs, 1).swapaxes(-1, -2)


def random_protection(seed, model=None):
    """Any model, with whole and fractional gammas."""
    dice = Dice("protection", int(seed))
    drawn = dice.pick(*MODELS, "budget")
    return Protection(model or drawn, dice.pick(0.1, 0.2, 0.35, 0.5, 0.7, 1.0), dice.pick(0.5, 1, 1.5, 2, 2.25, 3, 50))


def random_routes(instance, seed, visited=0.8):
    """A plan that moves nothing, on random routes that are in order. It makes about that share of all visits."""
    dice = Dice("routes", int(seed))
    routes = []
    for period in range(instance.periods):
        stops = dice.shuffled(np.flatnonzero(dice.chance(visited, len(instance.customers))).tolist())
        stops.sort(key=lambda customer: not instance.linehaul[customer])
        drivers = dice.stream.integers(len(instance.vehicles), len(stops))
        if not instance.backhaul_only_routes:
            delivering = drivers[instance.linehaul[stops]]
            drivers = np.where(np.isin(drivers, delivering), drivers, delivering[0]) if len(delivering) else drivers[:0]
        for vehicle in np.unique(drivers).tolist():
            served = [customer for customer, driver in zip(stops, drivers, strict=True) if driver == vehicle]
            routes.append(Route(period, vehicle, served, np.zeros((len(served), len(instance.products)))))
    return Plan.from_routes(routes)


def priced(instance, plan, protection):
    """The plan, stating its true cost and risk."""
    cost, risk = price(instance, plan, protection)
    return replace(plan, cost=cost, risk=risk)
