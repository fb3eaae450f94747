"""The instances and the solutions of the inventory routing track of the 12th DIMACS Implementation Challenge."""

import platform
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from hpc_irpb.errors import InputError
from hpc_irpb.formats.benchmarks.tokens import Line, lines_of
from hpc_irpb.formats.distances import round_half_up, straight_lines
from hpc_irpb.formats.output import write_atomically
from hpc_irpb.formats.tables.cells import number_text
from hpc_irpb.formats.text import PathLike, shown, within
from hpc_irpb.problem.fields import POSITIVE, SIGNED
from hpc_irpb.problem.instance import Depot, Instance
from hpc_irpb.problem.ledger import Ledger
from hpc_irpb.problem.limits import MOST, check_size
from hpc_irpb.problem.plan import TOLERANCE, Plan
from hpc_irpb.problem.protection import Protection

SOLUTION_SUFFIX = ".txt"

_DEPOT = ("initial stock", "production", "holding cost")
_CUSTOMER = ("initial stock", "maximum level", "minimum level", "demand", "holding cost")


def parse_instance(text: str, name: str) -> Instance:
    """The instance in the text of a `.dat` file. Customers are named by their numbers."""
    first, *lines = list(lines_of(text)) or [Line(1, "")]
    sizes = first.fields("nodes", "periods", "vehicle capacity", "vehicles")
    count = sizes[0].whole("the number of nodes", 2, MOST["customers"] + 1) - 1
    periods = sizes[1].whole("the number of periods", 1, MOST["periods"])
    capacity = sizes[2].number("the vehicle capacity", POSITIVE)
    vehicles = sizes[3].whole("the number of vehicles", 1, MOST["vehicles"])
    check_size(customers=count, products=1, vehicles=vehicles, periods=periods)
    if len(lines) != count + 1:
        raise InputError(f"line {first.number} announces {count + 1} nodes, but {len(lines)} lines follow it")
    depot, *customers = _nodes(lines)
    coordinates = np.array([node[:2] for node in (depot, *customers)])
    stock, storage, _, demand, holding_cost = np.array(customers)[:, 2:].T
    return Instance(
        name=name,
        products=("goods",),
        weight=np.ones(1),
        customers=tuple(str(number) for number in range(1, count + 1)),
        linehaul=np.ones(count, dtype=np.bool_),
        storage=storage,
        initial_stock=stock[:, None],
        holding_cost=holding_cost[:, None],
        demand=np.tile(demand[:, None], (periods, 1, 1)),
        vehicles=tuple(f"V{number}" for number in range(1, vehicles + 1)),
        capacity=np.full(vehicles, capacity),
        fixed_cost=np.zeros((periods, vehicles)),
        distance_cost=np.ones((periods, vehicles)),
        distance=round_half_up(straight_lines(coordinates)),
        risk=np.zeros((1, 1, count + 1, count + 1)),
        storage_limit="peak",
        depot=Depot(np.array([depot[2]]), np.full((periods, 1), depot[3]), np.array([depot[4]])),
        coordinates=coordinates,
    )


def _nodes(lines: list[Line]) -> list[list[float]]:
    """The values of the depot and of each customer, in the order of their numbers."""
    nodes: dict[int, list[float]] = {}
    for line in lines:
        label = line.tokens()[0]
        number = label.whole("the node's number", 0, len(lines) - 1)
        if number in nodes:
            label.refuse("the node's number", "expected each number once")
        names = _CUSTOMER if number else _DEPOT
        _, x, y, *tokens = line.fields("number", "x", "y", *names)
        values = {name: token.number(f"the {name}") for name, token in zip(names, tokens, strict=True)}
        if values.get("minimum level"):
            tokens[names.index("minimum level")].refuse(
                "the minimum level", "expected 0: the model has no minimum levels"
            )
        nodes[number] = [x.number("x", SIGNED), y.number("y", SIGNED), *values.values()]
    return [nodes[number] for number in range(len(lines))]


def require_solution_format(path: PathLike, instance: Instance, protection: Protection) -> None:
    """Refuse, before solving, a problem whose plans the solution format cannot hold."""
    obstacles = {
        f"{len(instance.products)} products": len(instance.products) > 1,
        "backhauls": not instance.linehaul.all(),
        f"the protection {protection}": protection.model != "nominal",
    }
    if found := [obstacle for obstacle, present in obstacles.items() if present]:
        raise InputError(
            f"{path}: a DIMACS solution cannot hold {' or '.join(found)}, "
            "expected nominal deliveries of one product: write another kind of file"
        )


def write_solution(path: PathLike, instance: Instance, protection: Protection, plan: Plan, seconds: float) -> None:
    """Write a feasible plan that took `seconds` to find. Customers are numbered from 1 in the instance's order."""
    require_solution_format(path, instance, protection)
    with within(path):
        ledger = Ledger(instance, protection, _in_whole_numbers(instance, plan))
    write_atomically(path, (line + "\n" for line in _solution_lines(ledger, seconds)))


def _in_whole_numbers(instance: Instance, plan: Plan) -> Plan:
    whole = np.rint(plan.quantities)
    for stop in np.flatnonzero(np.abs(plan.quantities - whole) > TOLERANCE)[:1]:
        customer, period = instance.customers[plan.customer[stop]], plan.period[plan.route_of_stop[stop]] + 1
        raise InputError(
            f"the plan brings {plan.quantities[stop, 0]} to customer {shown(customer)} in period {period}, "
            "but a DIMACS solution holds whole numbers only: write another kind of file"
        )
    return replace(plan, quantities=whole)


def _solution_lines(ledger: Ledger, seconds: float) -> Iterator[str]:
    routes = {(route.period, route.vehicle): route for route in ledger.plan.routes}
    for period in range(ledger.instance.periods):
        yield f"Day {period + 1}"
        for vehicle in range(len(ledger.instance.vehicles)):
            route = routes.get((period, vehicle))
            stops = zip(route.customers, route.quantities[:, 0], strict=True) if route else ()
            visits = [f"{customer + 1} ( {int(quantity)} )" for customer, quantity in stops]
            yield f"Route {vehicle + 1}: {' - '.join(['0', *visits, '0'])}"
    transport = ledger.fixed_cost.sum() + ledger.distance_cost.sum()
    customers, depot = ledger.holding_cost.sum(), ledger.depot_holding_cost.sum()
    yield number_text(round(transport, 2))
    yield from (f"{cost:.2f}" for cost in (customers, depot, transport + customers + depot))
    yield _processor()
    yield f"{seconds:.3f}"


def _processor() -> str:
    with suppress(OSError):
        if model := re.search(r"^model name\s*: (.+)", Path("/proc/cpuinfo").read_text(), re.MULTILINE):
            return model[1]
    return platform.processor() or platform.machine() or "unknown"
