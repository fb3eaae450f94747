"""VRPLIB solutions: a line `Route #k: customers` for vehicle k, then the cost. Customers count from 1."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from hpc_irpb.errors import InputError
from hpc_irpb.formats.benchmarks.tokens import Line, Token
from hpc_irpb.formats.tables.cells import number_text
from hpc_irpb.formats.text import shown
from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.plan import Plan

_ROUTE = re.compile(r"Route\s*#?\s*(\S+?)\s*:(.*)", re.IGNORECASE)
_STATEMENT = re.compile(r"([a-z][a-z_ ]*?)\s*[:=\s]\s*(\S+)", re.IGNORECASE)


def obstacles(instance: Instance) -> dict[str, bool]:
    """What the format cannot hold, and whether the instance has it. Each stop must move just the demand."""
    stores = instance.stores
    return {
        f"{instance.periods} periods": instance.periods > 1,
        "stock at the customers": bool(stores.storage.any() or stores.initial_stock.any()),
        "shortfalls": bool(np.isfinite(stores.shortage_cost).any()),
    }


def parse_solution(lines: Sequence[Line], instance: Instance) -> tuple[Plan, Token | None]:
    """The plan, and its cost if the file states one. Other statements, such as the time taken, are not about it."""
    routes: list[tuple[int, list[int]]] = []
    cost = None
    for line in lines:
        if match := _ROUTE.fullmatch(line.text):
            vehicle = Token(line.number, match[1]).whole("the route's vehicle", 1, len(instance.vehicles)) - 1
            stops = Line(line.number, match[2]).tokens()
            if stops:
                routes.append((vehicle, [stop.whole("a customer", 1, len(instance.customers)) - 1 for stop in stops]))
        elif (match := _STATEMENT.fullmatch(line.text)) and not line.text.lower().startswith("route"):
            cost = Token(line.number, match[2]) if match[1].lower() == "cost" else cost
        else:
            raise InputError(f"line {line.number} is {shown(line.text)}, expected 'Route #1: 4 2 7' or 'Cost 123'")
    customer = np.array([customer for _, stops in routes for customer in stops], np.intp)
    collected = np.zeros_like(instance.demand[0])
    if returns := instance.returns:
        collected[returns.customer] = returns.demand[0]
    plan = Plan(
        period=np.zeros(len(routes), np.int32),
        vehicle=np.array([vehicle for vehicle, _ in routes], np.int32),
        start=np.cumsum([0, *(len(stops) for _, stops in routes)], dtype=np.int32),
        customer=customer.astype(np.int32),
        quantities=instance.demand[0, customer],
        collected=collected[customer] if returns else None,
    )
    return plan, cost


def solution_lines(instance: Instance, plan: Plan) -> Iterator[str]:
    """Where vehicles differ, one that stays at home has an empty route, so that a line's place tells its vehicle."""
    driving = sorted(set(plan.vehicle.tolist()))
    listed = range(max(driving, default=0) + 1) if instance.vehicle_types.any() or not driving else driving
    routes = plan.routes
    for number, vehicle in enumerate(listed, start=1):
        for customers in [route.customers for route in routes if route.vehicle == vehicle] or [[]]:
            yield " ".join([f"Route #{number}:", *(str(customer + 1) for customer in customers)])
    yield f"Cost {number_text(round(plan.cost, 6))}"
