"""The tables that list an instance's customers, products and vehicles, with a row for each."""

from typing import Any

import numpy as np

from hpc_irpb.formats.tables.grids import require_once
from hpc_irpb.formats.tables.layout import RETURNS_COLUMNS, fields_in, headings_of, spare_depot_name
from hpc_irpb.formats.tables.table import Table
from hpc_irpb.formats.text import keyword, within
from hpc_irpb.formats.values import Names
from hpc_irpb.problem.fields import LATITUDE, LONGITUDE, POSITIVE, SIGNED, Range
from hpc_irpb.problem.instance import FIELDS
from hpc_irpb.problem.limits import MOST, check_count

KINDS = {"linehaul": "linehaul", "delivery": "linehaul", "backhaul": "backhaul", "pickup": "backhaul", "depot": "depot"}
COORDINATES = {"x": SIGNED, "y": SIGNED, "longitude": LONGITUDE, "latitude": LATITUDE}

_TOTALS = ("total", "totals", "grandtotal", "sum")


def in_order(table: Table) -> Table:
    """A listing by its `sort_order`, if it has one."""
    if "sort_order" not in table.positions:
        return table
    return table.only(np.argsort(table.numbers("sort_order", SIGNED, blanks=True), kind="stable").tolist())


def has_ids(table: Table) -> bool:
    """Whether a listing has a column of IDs beside its names."""
    return table.positions.get("id") not in (None, table.positions["name"])


def go_by_id(customers: Table, demand: Table) -> bool:
    """Whether customers are known by their IDs. They are not if the demand table calls them by unique names."""
    if not has_ids(customers):
        return False
    ids, names = (Names("", customers.texts(column, blanks=True)) for column in ("id", "name"))
    called, _ = demand.distinct("customer")
    by_id, by_name = (sum(each.find(text) is not None for text in called) for each in (ids, names))
    return by_id >= by_name or len(set(names.names) - {""}) < len(names)


def names_in(table: Table, each: str, by_id: bool = False) -> Names:
    """The names of a listing, none of which may be there twice. Where it has IDs too, either may be referred to."""
    first, second = ("id", "name") if by_id else ("name", "id")
    require_once(table, first, table.texts(first))
    return Names(each, table.texts(first), table.texts(second, blanks=True) if has_ids(table) else ())


def split_depot(table: Table) -> tuple[Table | None, Table]:
    """The depot's row, if there is one, and the customers' rows."""
    is_depot = np.array([keyword(cell) == "depot" for cell in table.raw("kind")])
    depots = np.flatnonzero(is_depot).tolist()
    if not depots:
        return None, table
    if len(depots) > 1:
        table.refuse(depots[1], "kind", f"as in row {table.rows[depots[0]]}, but the model has one depot")
    return table.only(depots), table.only(np.flatnonzero(~is_depot).tolist())


def places(depot: Table | None, customers: Names, by_id: bool) -> Names:
    """The depot and the customers, as tables of arcs refer to them."""
    columns = ["id", "name"] if by_id else ["name", "id"]
    own = [depot.texts(column, blanks=True)[0] for column in columns if depot and column in depot.positions]
    name = next(filter(None, own), spare_depot_name(customers.names))
    if depot and name in customers.names:
        depot.refuse(0, columns[0], "as a customer's is, expected it once")
    return Names("customer or depot", [name, *customers.names], [own[-1] if own else "", *customers.others])


def require_no_rules(depot: Table) -> None:
    """Refuse a depot's row that has what only a customer can have."""
    rules = [heading for field in fields_in("n") if not field.label for heading in headings_of(field)]
    for column in (*rules, *RETURNS_COLUMNS):
        if column in depot.positions and depot.raw(column)[0].strip(" 0.,:-€$£\xa0"):
            depot.refuse(0, column, "expected it empty: the depot's stock has its own table, and vehicles have hours")


def read_coordinates(depot: Table | None, customers: Table) -> dict[str, Any]:
    """The fields `coordinates` and `geographic`, if there are any."""
    columns = [column for column in COORDINATES if column in customers.positions]
    if not columns:
        return {}
    if columns not in (["x", "y"], ["longitude", "latitude"]):
        row = customers.header_row
        customers.refuse_table(f"row {row} has {', '.join(columns)}, expected x and y, or latitude and longitude")
    if not depot:
        customers.refuse_table("has coordinates, but no row of the kind depot, expected one with the depot's")
    parts = [[part.numbers(column, COORDINATES[column]) for part in (depot, customers)] for column in columns]
    return {"coordinates": np.block(parts).T, "geographic": "latitude" in columns}


def vehicle_counts(vehicles: Table) -> list[int]:
    """How many vehicles each row stands for. A row of totals, which would pass for one more, is refused."""
    counts = np.ones(len(vehicles))
    if "count" in vehicles.positions:
        counts = np.nan_to_num(vehicles.numbers("count", Range(0, MOST["vehicles"], whole=True), blanks=True), nan=1)
    for row, name in enumerate(vehicles.texts("name")):
        if keyword(name) in _TOTALS:
            capacity = vehicles.numbers("capacity", POSITIVE)
            others = np.arange(len(vehicles)) != row
            if np.isclose(capacity[row], [capacity[others].sum(), (capacity * counts)[others].sum()]).any():
                vehicles.refuse(row, "name", "and its capacity is the sum of the others, expected no row of totals")
    with within(vehicles.source):
        check_count("vehicles", int(counts.sum()))
    return [int(count) for count in counts]


def with_each_vehicle(fields: dict[str, Any], counts: list[int]) -> dict[str, Any]:
    """The fields of an instance, with `Van 1`, `Van 2` and so on in place of a row that stands for several."""
    if set(counts) == {1}:
        return fields
    rows = {"V": np.repeat(np.arange(len(counts)), counts)}
    names = [
        name if count == 1 else f"{name} {number}"
        for name, count in zip(fields["vehicles"], counts, strict=True)
        for number in range(1, count + 1)
    ]
    repeated = {name: field.taken(fields[name], rows) for name, field in FIELDS.items() if name in fields}
    return fields | repeated | {"vehicles": names}
