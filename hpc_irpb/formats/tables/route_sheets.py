"""One plan as tables for the people who carry it out: its stops, its routes and its costs."""

import io
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from hpc_irpb.arrays import Bools, Floats
from hpc_irpb.formats.output import write_atomically, write_rows
from hpc_irpb.formats.text import PathLike
from hpc_irpb.formats.workbooks.writing import Sheet, write_workbook
from hpc_irpb.problem.ledger import Ledger
from hpc_irpb.problem.plan import Route

_Rows: TypeAlias = Iterator[list[Any]]

_PROTECTED_COLUMNS = (
    "fill or empty to",
    "expected quantity",
    "planned quantity",
    "expected load after",
    "planned load after",
)
_IDLE = {"load": "leave", "unload": "return"}
_LEVELS = (
    "Fill a linehaul, or empty a backhaul, so that it ends the period at the level shown. "
    "The expected quantity is what that takes if demand is as forecast."
)


def write_as_workbook(path: PathLike, ledger: Ledger, label: str) -> None:
    """A sheet for each table. `label` says which plan this is."""
    sheets = {title: Sheet(rows, two_decimals=True) for title, rows in _tables(ledger, label).items()}
    sheets["stops"] = replace(sheets["stops"], group_by=2)  # a page for each route, to hand to its driver
    write_workbook(path, sheets)


def write_as_csv(path: PathLike, ledger: Ledger, label: str) -> None:
    """The tables one under another, with an empty row between them."""
    rows = [row for table in _tables(ledger, label).values() for row in (*table, [])][:-1]
    width = max(map(len, rows))
    text = io.StringIO()
    write_rows(text, (row + [None] * (width - len(row)) for row in rows))
    # Without a byte-order mark, Excel garbles accented names.
    write_atomically(path, text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig"))


def _tables(ledger: Ledger, label: str) -> dict[str, list[list[Any]]]:
    tables = {
        "stops": _stops(ledger),
        "routes": _routes(ledger),
        "costs": _costs(ledger),
        "plan": _about(ledger, label),
    }
    return {title: list(rows) for title, rows in tables.items()}


def _price(value: float) -> float:
    """A sum of costs or risks, without the noise of floating point."""
    return float(f"{value:.12g}")


def _amount(value: float) -> float:
    """A sum of quantities, to the model's tolerance. The plan's own quantities are never rounded."""
    return max(0.0, round(float(value), 6))


def _stops(ledger: Ledger) -> _Rows:
    """A row for each stop and product. Under protection, the level and the expected amounts stand beside the plan's."""
    protected = ledger.protection.rho > 0
    amounts = [ledger.expected().round(9), ledger.moved] if protected else [ledger.moved]
    columns = _PROTECTED_COLUMNS if protected else ("quantity", "load after")
    yield ["period", "vehicle", "stop", "customer", "action", "product", *columns]
    for route in ledger.routes:
        for stop, customer, action, product, level, *numbers in _rows_of_route(ledger, route, amounts):
            start = [route.period + 1, ledger.instance.vehicles[route.vehicle], stop, customer, action, product]
            yield [*start, level, *numbers] if protected else [*start, *numbers]


def _calls(route: Route, linehaul: Bools, amounts: list[Floats]) -> Iterator[tuple[int | None, str, Floats]]:
    """Loading at the depot, each stop, and unloading: the customer, the action, and quantities [amounts, P]."""
    moved = np.array([amount[route.period, route.customers] for amount in amounts])
    delivers = linehaul[list(route.customers)]
    yield None, "load", moved[:, delivers].sum(axis=1)
    for stop, customer in enumerate(route.customers):
        yield customer, "deliver" if delivers[stop] else "collect", moved[:, stop]
    yield None, "unload", moved[:, ~delivers].sum(axis=1)


def _rows_of_route(ledger: Ledger, route: Route, amounts: list[Floats]) -> _Rows:
    instance, load = ledger.instance, np.zeros(len(amounts))
    for stop, (customer, action, quantities) in enumerate(_calls(route, instance.linehaul, amounts)):
        name = "(depot)" if customer is None else instance.customers[customer]
        listed = quantities.any(axis=0)
        if customer is not None and ledger.protection.rho > 0:  # high demand may call for what the plan does not move
            listed |= instance.demand[: route.period + 1, customer].any(axis=0)
        for product in np.flatnonzero(listed):
            load += (1 if action in ("load", "collect") else -1) * quantities[:, product] * instance.weight[product]
            level = None if customer is None else _amount(ledger.stock[route.period, customer, product])
            moved = map(_amount if customer is None else float, quantities[:, product])
            yield [stop, name, action, instance.products[product], level, *moved, *map(_amount, load)]
        if not listed.any():
            yield [stop, name, _IDLE.get(action, "pass"), None, None, *[None] * len(load), *map(_amount, load)]


def _routes(ledger: Ledger) -> _Rows:
    instance = ledger.instance
    loads, prices = ["delivery load", "pickup load", "capacity"], ["distance", "fixed cost", "distance cost", "risk"]
    yield ["period", "vehicle", "stops", *loads, *prices]
    for index, route in enumerate(ledger.routes):
        numbers = [*map(_amount, ledger.loads[index]), instance.capacity[route.vehicle], ledger.length[index]]
        numbers += [ledger.fixed_cost[index], ledger.distance_cost[index], ledger.risk[index]]
        yield [route.period + 1, instance.vehicles[route.vehicle], len(route.customers), *map(_price, numbers)]


def _costs(ledger: Ledger) -> _Rows:
    costs = ledger.costs()
    columns = costs | {"cost": sum(costs.values(), np.zeros(1)), "risk": ledger.by_period(ledger.risk)}
    yield ["period", *columns]
    for period in range(ledger.instance.periods):
        yield [period + 1, *(_price(column[period]) for column in columns.values())]
    yield ["total", *(_price(column.sum()) for column in columns.values())]


def _about(ledger: Ledger, label: str) -> _Rows:
    yield ["instance", ledger.instance.name]
    yield ["plan", label]
    yield ["protection", str(ledger.protection)]
    yield ["cost", ledger.plan.cost]
    yield ["risk", ledger.plan.risk]
    if ledger.protection.rho > 0:
        yield ["levels", _LEVELS]
