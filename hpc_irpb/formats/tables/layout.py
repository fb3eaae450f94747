"""Which table of an instance may hold which field. It follows from the fields' owners and axes."""

from collections.abc import Sequence

from hpc_irpb.formats.tables.table import Columns
from hpc_irpb.problem.fields import OWN_AXIS, Field
from hpc_irpb.problem.instance import FIELDS

VERSION = 1
KEYS = {"n": "customer", "P": "product", "V": "vehicle", "T": "period"}  # the column that stands for each axis
LISTINGS = {"n": "customers", "P": "products", "V": "vehicles"}  # the tables that name things, by their axis
GRIDS = {"nP": "stock", "VT": "vehicle_costs"}  # the tables with a row for each combination of two axes
TABLES = ("settings", *LISTINGS.values(), "demand", *GRIDS.values(), "distance", "risk", "depot", "production")
SETTINGS = {
    field.key: field
    for field in FIELDS.values()
    if field.version == 1 and not field.axes and field.name != "geographic"
}

_ALIASES = {"kind": ["type"], "longitude": ["lon", "long", "lng"], "latitude": ["lat"]}


def fields_in(axes: str) -> list[Field]:
    """The fields that a table with a row for each of `axes` may have as columns. A cell stands for all other axes."""
    return [
        field
        for field in FIELDS.values()
        if field.version == 1
        and field.owner in OWN_AXIS
        and field.key not in ("name", "kind", "demand")
        and set(axes) <= set(field.axes)
    ]


def columns_of(axes: str, required: Sequence[str] = (), optional: Sequence[str] = ()) -> Columns:
    """The columns of a listing or a grid, with some that are no fields."""
    keys = ["name"] if axes in LISTINGS else [KEYS[axis] for axis in axes]
    aliases = {field.key: field.headings for field in fields_in(axes)}
    return Columns([*keys, *required], [*aliases, *optional], aliases | _ALIASES | {"name": [KEYS[axes[0]]]})


def depot_name(customers: Sequence[str]) -> str:
    """What tables call a depot that has no row of its own: `depot`, unless a customer is called that."""
    taken, name = {customer.casefold() for customer in customers}, "depot"
    while name in taken:
        name += "*"
    return name
