"""Reading an instance from a workbook or a folder of CSV files."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hpc_irpb.arrays import Floats
from hpc_irpb.errors import InputError
from hpc_irpb.formats.distances import between
from hpc_irpb.formats.tables import listings
from hpc_irpb.formats.tables.arcs import ArcColumns, read_arcs
from hpc_irpb.formats.tables.grids import Key, by_period, count_periods, counted_key, named_key, row_of_each
from hpc_irpb.formats.tables.layout import GRIDS, KEYS, LISTINGS, TABLES, columns_of, depot_name, fields_in
from hpc_irpb.formats.tables.settings import read_settings
from hpc_irpb.formats.tables.table import Columns, Table
from hpc_irpb.formats.tables.table_sets import TableSet, open_tables
from hpc_irpb.formats.text import PathLike, as_name, within
from hpc_irpb.formats.values import Names
from hpc_irpb.problem.fields import LATITUDE, LONGITUDE, SIGNED, Field
from hpc_irpb.problem.instance import Depot, Instance
from hpc_irpb.problem.limits import check_size

_COORDINATES = {"x": SIGNED, "y": SIGNED, "longitude": LONGITUDE, "latitude": LATITUDE}
_STOCK_HEADINGS = {
    *("stock", "inventory", "onhand", "stockonhand"),
    *(when + what for when in ("opening", "start", "starting", "current") for what in ("stock", "inventory")),
    "initialinventory",
}


def read_instance(path: PathLike, encoding: str | None) -> Instance:
    """The instance in a workbook or a folder."""
    with open_tables(path, TABLES, encoding) as tables:
        name = Path(path).resolve().name if Path(path).is_dir() else Path(path).stem
        fields: dict[str, Any] = {"name": as_name(name)} | _Reader(tables).fields()
    with within(path):
        return Instance(**fields)


class _Source(NamedTuple):
    """A table whose columns may be fields, and its row for each combination of `axes`."""

    table: Table
    axes: str
    rows: NDArray[np.intp]


class _Reader:
    """Reads the small tables first, so that the size is known and checked before any large array is made."""

    def __init__(self, tables: TableSet) -> None:
        self.tables = tables
        self._arc_tables: dict[str, Table] = {}
        has_settings = tables.has("settings")
        self.settings = read_settings(tables.read("settings", Columns(["setting", "value"]))) if has_settings else {}
        self.depot_row, customers = listings.split_depot(self._listing("n", ["kind", "storage"], *_COORDINATES))
        self.listings = {"n": customers, "P": self._listing("P", ["weight"]), "V": self._listing("V", ["capacity"])}
        listings.require_one_vehicle_a_row(self.listings["V"])
        self.periods: int = self.settings.pop("periods", 0)
        self._check_size()
        self.names = {axis: Names(KEYS[axis], table.texts("name")) for axis, table in self.listings.items()}
        depot = self.depot_row.texts("name") if self.depot_row else [depot_name(self.names["n"].names)]
        self.places = Names("customer or depot", [*depot, *self.names["n"].names])
        self.demand = tables.read("demand", columns_of("nP", optional=["period", "demand"]))
        self.periods = self.periods or count_periods(self.demand)
        self._check_size()

    def fields(self) -> dict[str, Any]:
        fields = self.settings | {LISTINGS[axis]: names.names for axis, names in self.names.items()}
        fields["linehaul"] = np.array(self.listings["n"].words("kind", listings.KINDS)) == "linehaul"
        demand = by_period(self.demand, self._keys(self.demand, "nP"), "demand", self.periods).transpose(2, 0, 1)
        sources = self._sources()
        fields |= {field.name: self._field(field, sources) for axis in LISTINGS for field in fields_in(axis)}
        fields |= {"demand": demand, "depot": self._depot()} | self._coordinates()
        return fields | {"distance": self._distance(fields), "risk": self._risk()}

    def _listing(self, axis: str, required: Sequence[str], *optional: str) -> Table:
        return listings.in_order(
            self.tables.read(LISTINGS[axis], columns_of(axis, required, [*optional, "sort_order"]))
        )

    def _check_size(self, risk_matrices: int = 1) -> None:
        counts = {LISTINGS[axis]: len(table) for axis, table in self.listings.items()}
        with within(self.tables.source):
            check_size(**counts, periods=self.periods or 1, risk_matrices=risk_matrices)

    def _keys(self, table: Table, axes: str) -> list[Key]:
        return [
            counted_key(table, "period", self.periods)
            if axis == "T"
            else named_key(table, KEYS[axis], self.names[axis])
            for axis in axes
        ]

    def _sources(self) -> list[_Source]:
        grids = {
            axes: self.tables.read(name, columns_of(axes)) for axes, name in GRIDS.items() if self.tables.has(name)
        }
        for table in grids.values():
            if not any(map(table.has, table.columns.optional)):
                expected = " or ".join(table.columns.optional)
                table.refuse_table(f"row {table.header_row} has no values, expected a column {expected}")
        tables = list(grids.items())
        for field in (field for field in fields_in("nP") if self.demand.has(field.key)):
            if "period" in self.demand.positions:
                self.demand.refuse_heading(self.demand.positions[field.key], "expected it in a table named stock")
            tables = [("nP", self.demand), *grids.items()]
        sources = [_Source(table, axis, np.arange(len(table))) for axis, table in self.listings.items()]
        return sources + [_Source(table, axes, row_of_each(table, self._keys(table, axes))) for axes, table in tables]

    def _field(self, field: Field, sources: Sequence[_Source]) -> Floats:
        """A field that just one of the tables may have as a column."""
        sizes = {axis: len(names) for axis, names in self.names.items()} | {"T": self.periods}
        fitting = [source for source in sources if field in fields_in(source.axes)]
        having = [source for source in fitting if source.table.has(field.key)]
        if field.name == "initial_stock":
            for table, axes, _ in having:
                if axes == "P" or (axes == "n" and sizes["P"] > 1):
                    for row in np.flatnonzero(table.numbers(field.key))[:1]:
                        table.refuse(row, field.key, "which is ambiguous: give it for each product in a table stock")
            for table in () if having else (self.demand, *(source.table for source in fitting)):
                for position in table.headed(_STOCK_HEADINGS):
                    table.refuse_heading(position, "did you mean 'initial_stock'? If not, give it another heading")
        if not having:
            if field.default is None:
                first = fitting[0].table
                first.refuse_table(f"row {first.header_row} has no column {field.key!r}, expected one, even if all 0")
            return field.filled(None, sizes)
        table, axes, rows = having[-1]
        if len(having) > 1:
            why = f"{having[0].table.source} has it too, expected it in one table"
            table.refuse_heading(table.positions[field.key], why)
        rows = np.einsum(f"{axes}->{''.join(axis for axis in field.axes if axis in axes)}", rows)
        shape = [sizes[axis] if axis in axes else 1 for axis in field.axes]
        return np.broadcast_to(table.numbers(field.key, field.allowed)[rows.reshape(shape)], field.shape(sizes))

    def _depot(self) -> Depot | None:
        if not self.tables.has("depot") and not self.tables.has("production"):
            return None
        stock = self.tables.read("depot", Columns(["product", "initial_stock", "holding_cost"]))
        rows = row_of_each(stock, self._keys(stock, "P"))
        made = self.tables.read("production", Columns(["product"], ["period", "production"]))
        production = by_period(made, self._keys(made, "P"), "production", self.periods)
        return Depot(stock.numbers("initial_stock")[rows], production.T, stock.numbers("holding_cost")[rows])

    def _coordinates(self) -> dict[str, Any]:
        table = self.listings["n"]
        columns = [column for column in _COORDINATES if table.has(column)]
        if not columns:
            return {}
        if columns not in (["x", "y"], ["longitude", "latitude"]):
            table.refuse_table(
                f"row {table.header_row} has {', '.join(columns)}, expected x and y, or latitude and longitude"
            )
        if not self.depot_row:
            table.refuse_table(
                "has coordinates, but no row of the kind depot, expected one with the depot's coordinates"
            )
        parts = [[part.numbers(column, _COORDINATES[column]) for part in (self.depot_row, table)] for column in columns]
        return {"coordinates": np.block(parts).T, "geographic": "latitude" in columns}

    def _distance(self, fields: dict[str, Any]) -> Floats:
        table = self._arc_table("distance", "risk")
        if table is None and "coordinates" in fields:
            return between(fields["coordinates"], fields["geographic"])
        if table is None:
            raise InputError(f"{self.tables.source}: has no distances, expected a table named distance, or coordinates")
        for column in {"period", "vehicle"} & table.positions.keys():
            table.refuse_heading(table.positions[column], "expected the same distances for all periods and vehicles")
        return read_arcs(table, "distance", self.places, [])

    def _risk(self) -> Floats:
        square = (len(self.places), len(self.places))
        table = self._arc_table("risk", "distance")
        if table is None:
            return np.zeros((1, 1, *square))
        period = counted_key(table, "period", self.periods) if "period" in table.positions else None
        vehicle = named_key(table, "vehicle", self.names["V"]) if "vehicle" in table.positions else None
        periods, vehicles = (len(key.labels) if key else 1 for key in (period, vehicle))
        self._check_size(periods * vehicles)
        risk = read_arcs(table, "risk", self.places, [key for key in (period, vehicle) if key])
        return risk.reshape(periods, vehicles, *square)

    def _arc_table(self, value: str, other: str) -> Table | None:
        """The table of distance or of risk: its own, or the other's if that lists pairs with a column for both."""
        columns = ArcColumns.of(value, self.places)
        if self.tables.has(value):
            return self._read_arcs(value)
        if not self.tables.has(other):
            return None
        table = replace(self._read_arcs(other), columns=columns)
        return table if {"from", "to"} <= table.positions.keys() and table.has(value) else None

    def _read_arcs(self, value: str) -> Table:
        if value not in self._arc_tables:
            self._arc_tables[value] = self.tables.read(value, ArcColumns.of(value, self.places))
        return self._arc_tables[value]
