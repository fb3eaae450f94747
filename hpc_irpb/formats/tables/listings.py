"""The tables that list an instance's customers, products and vehicles, with a row for each."""

import numpy as np

from hpc_irpb.formats.tables.grids import require_once
from hpc_irpb.formats.tables.layout import fields_in
from hpc_irpb.formats.tables.table import Table
from hpc_irpb.formats.text import keyword
from hpc_irpb.problem.fields import POSITIVE, SIGNED

KINDS = {"linehaul": "linehaul", "delivery": "linehaul", "backhaul": "backhaul", "pickup": "backhaul", "depot": "depot"}

_COUNT_HEADINGS = {"count", "quantity", "qty", "numberofvehicles"}
_TOTALS = ("total", "totals", "grandtotal", "sum")


def in_order(table: Table) -> Table:
    """A table of named things, by its `sort_order` if it has one. No name may be there twice."""
    require_once(table, "name", table.texts("name"))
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
    for column in (field.key for field in fields_in("n")):
        if column in depot.positions and depot.numbers(column, blanks=True)[0] > 0:
            depot.refuse(0, column, "expected it empty: the depot has no storage limit, and a table for its stock")
    return depot, table.only([row for row, kind in enumerate(kinds) if kind != "depot"])


def require_one_vehicle_a_row(vehicles: Table) -> None:
    """A row of totals, or one that stands for three lorries, would pass for one vehicle."""
    capacity = vehicles.numbers("capacity", POSITIVE)
    for row, name in enumerate(vehicles.texts("name")):
        if keyword(name) in _TOTALS and np.isclose(2 * capacity[row], capacity.sum()):
            vehicles.refuse(row, "name", "and its capacity is the sum of the others, expected no row of totals")
    for position in vehicles.headed(_COUNT_HEADINGS):
        for row, cell in enumerate(vehicles.raw(position)):
            if cell.strip() not in ("", "1"):
                vehicles.refuse(row, position, "expected a row for each vehicle, with a name of its own")
