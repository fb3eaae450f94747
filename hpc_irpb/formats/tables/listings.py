"""The tables that list an instance's customers, products and vehicles, with a row for each."""

from collections.abc import Collection, Sequence

import numpy as np

from hpc_irpb.formats.tables.grids import Key, distinct_rows
from hpc_irpb.formats.tables.table import Columns, Table, without_unit
from hpc_irpb.formats.text import keyword, within
from hpc_irpb.formats.values import POSITIVE, SIGNED, Names
from hpc_irpb.problem.limits import check_count

STOCK = ("initial_stock", "holding_cost")
COSTS = ("fixed_cost", "distance_cost")
KINDS = {
    "linehaul": "linehaul",
    "delivery": "linehaul",
    "backhaul": "backhaul",
    "pickup": "backhaul",
    "depot": "depot",
}
CUSTOMERS = Columns(
    ["name", "kind", "storage"],
    [*STOCK, "x", "y", "longitude", "latitude", "sort_order"],
    {"name": ["customer"], "kind": ["type"], "longitude": ["lon", "long", "lng"], "latitude": ["lat"]},
)
PRODUCTS = Columns(["name", "weight"], [*STOCK, "sort_order"], {"name": ["product"]})
VEHICLES = Columns(["name", "capacity"], [*COSTS, "sort_order"], {"name": ["vehicle"]})

_COUNT_HEADINGS = {"count", "quantity", "qty", "numberofvehicles"}
_TOTALS = ("total", "totals", "grandtotal", "sum")


def depot_name(customers: Sequence[str]) -> str:
    """What tables call a depot that has no row of its own: `depot`, unless a customer is called that."""
    taken, name = {customer.casefold() for customer in customers}, "depot"
    while name in taken:
        name += "*"
    return name


def in_order(table: Table) -> Table:
    """A table of named things, by its `sort_order` if it has one. No name may be there twice."""
    labels, indices = np.unique(np.array(table.texts("name"), dtype=object), return_inverse=True)
    distinct_rows(table, [Key("name", indices, labels.tolist())])
    if "sort_order" not in table.positions:
        return table
    return table.only(np.argsort(table.numbers("sort_order", SIGNED, blanks=True), kind="stable").tolist())


def split_depot(table: Table) -> tuple[Table | None, Table]:
    """The depot's row, if there is one, and the customers' rows."""
    kinds = table.words("kind", KINDS)
    depots = [row for row, kind in enumerate(kinds) if kind == "depot"]
    if not depots:
        return None, table
    if len(depots) > 1:
        table.refuse(depots[1], "kind", f"as in row {table.rows[depots[0]]}, but the model has one depot")
    depot = table.only(depots)
    for column in ("storage", *STOCK):
        if column in depot.positions and depot.numbers(column, blanks=True)[0] > 0:
            depot.refuse(0, column, "expected it empty: the depot has no storage limit, and a table for its stock")
    return depot, table.only([row for row, kind in enumerate(kinds) if kind != "depot"])


def refuse_total(vehicles: Table) -> None:
    """A row of totals would pass for one more vehicle. In other tables it is caught for what it lacks."""
    capacity = vehicles.numbers("capacity", POSITIVE)
    for row, name in enumerate(vehicles.texts("name")):
        if keyword(name) in _TOTALS and np.isclose(2 * capacity[row], capacity.sum()):
            vehicles.refuse(row, "name", "and its capacity is the sum of the others, expected no row of totals")


def refuse_counts(vehicles: Table) -> None:
    """A row that stands for three lorries would pass for one."""
    for position in headed(vehicles, _COUNT_HEADINGS):
        for row, cell in enumerate(vehicles.raw(position)):
            if cell.strip() not in ("", "1"):
                vehicles.refuse(row, position, "expected a row for each vehicle, with a name of its own")


def headed(table: Table, keywords: Collection[str]) -> list[int]:
    """The positions of the extra columns with one of these headings."""
    return [position for position, heading in table.others.items() if keyword(without_unit(heading)) in keywords]


def names_in(table: Table, each: str) -> Names:
    """The names of a listing, unless there are too many."""
    with within(table.source):
        check_count(f"{each}s", len(table))
    return Names(each, table.texts("name"))
