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
from hpc_irpb.problem.instance import Depot, Instance, Returns
from hpc_irpb.problem.plan import Plan, Route
from hpc_irpb.problem.protection import MODELS, Protection
from hpc_irpb.problem.stream import Stream, derive_seed

CASES = Path(__file__).parent / "cases"
CASE_NAMES = [f"tiny{number}" for number in range(1, 8)]
RULES_CASE_NAMES = [f"rules/rules{number}" for number in range(1, 7)]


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


STOCK_RULES = ("max_stock", "safety_stock", "end_stock", "deviation")
ALL_RULES = (
    *STOCK_RULES,
    *("end_cost", "shortage_cost", "volume", "lot", "returns", "service_time", "window", "closed", "allowed"),
    *("stop_cost", "hours", "max_duration", "max_distance", "time_cost", "max_routes", "unavailable", "order"),
)


def random_rules_instance(seed, *, rules=ALL_RULES, share=None, **arguments):
    """`random_instance` with about that `share` of the `rules`, which is itself random if not given.

    `volume` brings `volume_capacity`, `max_routes` brings `reload_time`, and any rule of time brings `speed` or
    `travel_time`. Most are feasible under `nominal`. Sizes and fields are set by keyword, as there.
    """
    sizes = {
        key: arguments.pop(key) for key in ("customers", "products", "vehicles", "periods", "tight") if key in arguments
    }
    base = random_instance(
        seed, **sizes, **{key: arguments[key] for key in ("linehaul", "storage_limit") if key in arguments}
    )
    dice = Dice("rules", int(seed))
    share = dice.pick(0.15, 0.3, 0.5, 0.8) if share is None else share
    used = {rule for rule in rules if dice.chance(share)}
    (periods, n, products), vehicles = base.demand.shape, len(base.vehicles)

    def some(values, default, often=0.7):
        return np.where(dice.chance(often, *np.shape(values)), values, default)

    def intervals(start, length, count):
        start = dice.uniform(*start, dice.pick(1, periods), count)
        pairs = np.stack([start, some(start + dice.uniform(*length, *start.shape), np.inf, 0.85)], axis=-1)
        return np.broadcast_to(pairs, (periods, count, 2))

    def of_stores(demand, initial_stock, linehaul):
        most, shape = demand.max(axis=0), initial_stock.shape
        drawn = {
            "max_stock": some(np.round(initial_stock + 6 + most * dice.uniform(1.6, 3.5, *shape), 2), np.inf),
            "safety_stock": some(
                np.round(most * dice.uniform(0, 0.3, *shape) * np.where(linehaul, 1, 0.2)[:, None], 2), 0
            ),
            "end_stock": some(np.round(most * dice.uniform(0.1, 0.5, *shape) + 3 * ~linehaul[:, None], 2), np.nan),
            "end_cost": some(dice.uniform(0, 12, *shape), np.inf),
            "shortage_cost": some(dice.uniform(1, 25, *shape), np.inf),
            "deviation": some(
                np.round(demand * dice.uniform(0, 1.2, *demand.shape) + dice.pick(0, 0.5), 2), np.nan, 0.9
            ),
        }
        return {name: values for name, values in drawn.items() if name in used}

    volume = dice.uniform(0.1, 1, products)
    first_vehicle = np.arange(vehicles) == 0
    drawn = {
        "volume": {
            "volume": volume,
            "volume_capacity": some(
                np.round(base.capacity * (volume / base.weight).max() * dice.uniform(0.7, 1.1, vehicles) + 0.01, 2),
                np.inf,
                0.85,
            ),
        },
        "lot": some(np.array([dice.pick(0.5, 1, 1, 2, 3) for _ in range(products)]), 0, 0.8),
        "service_time": dice.uniform(0, 0.8, n),
        "window": intervals((5, 11), (2.5, 7), n),
        "closed": dice.chance(0.2, periods, n)
        & (base.demand.sum(axis=2) < base.storage / 2)
        & (np.arange(periods) > 0)[:, None],
        "allowed": dice.chance(0.6, n, vehicles) | first_vehicle,
        "stop_cost": some(dice.uniform(0, 20, n), 0),
        "hours": intervals((3, 7), (10, 16), vehicles),
        "max_duration": some(dice.uniform(6, 8 + 2 * n, vehicles), np.inf),
        "max_distance": some(dice.uniform(100, 100 + 35 * n, vehicles), np.inf),
        "time_cost": dice.uniform(0, 10, periods, vehicles),
        "max_routes": {
            "max_routes": np.array([dice.pick(1, 2, 2, 3) for _ in range(vehicles)]),
            "reload_time": dice.uniform(0, 1, vehicles),
            "capacity": np.round(base.capacity * dice.pick(1, 0.7), 2),
        },
        "unavailable": dice.chance(0.3, periods, vehicles) & ~first_vehicle,
        "order": "free",
    }
    fields = of_stores(base.demand, base.initial_stock, base.linehaul)
    for rule in used & drawn.keys():
        fields |= drawn[rule] if isinstance(drawn[rule], dict) else {rule: drawn[rule]}
    if used & {"service_time", "window", "hours", "max_duration", "time_cost"}:
        fields |= {"speed": dice.pick(25, 40)} if dice.chance(0.5) else {"travel_time": _arcs(dice, 1.5, (), n)}
    if "returns" in used:
        customer = np.flatnonzero(base.linehaul & dice.chance(0.7, n))
        demand = np.round(base.demand[:, customer] * dice.uniform(0, 1.1, periods, len(customer), products), 2)
        stock = dice.uniform(0, 4, len(customer), products)
        storage = np.round(
            stock.sum(axis=1) + 3 * products + demand.sum(axis=2).max(axis=0) * dice.uniform(1.3, 3, len(customer)), 2
        )
        rules_of_returns = of_stores(demand, stock, np.zeros(len(customer), bool))
        fields["returns"] = Returns(
            customer=customer,
            demand=demand,
            initial_stock=stock,
            storage=some(storage, np.inf),
            holding_cost=dice.uniform(0, 2, *stock.shape),
            **rules_of_returns,
        )
    if used & {"safety_stock", "end_stock", "lot"}:  # which need room
        fields["storage"] = base.storage + np.round(3 * products + base.demand.max(axis=0).sum(axis=1) / 2, 2)
    if "max_stock" in used:
        fields["storage"] = some(fields.get("storage", base.storage), np.inf)
    return replace(base, **fields | arguments)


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
