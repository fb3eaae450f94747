"""Reading an instance from a workbook or a folder of CSV files."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from hpc_irpb.arrays import Floats
from hpc_irpb.errors import InputError
from hpc_irpb.formats.distances import between
from hpc_irpb.formats.tables import listings
from hpc_irpb.formats.tables.arcs import ArcColumns, read_arcs
from hpc_irpb.formats.tables.grids import Key, by_period, count_periods, counted_key, named_key, row_of_each
from hpc_irpb.formats.tables.listings import COSTS, STOCK
from hpc_irpb.formats.tables.settings import SETTINGS_COLUMNS, read_settings
from hpc_irpb.formats.tables.table import Columns, Table
from hpc_irpb.formats.tables.table_sets import TableSet, open_tables
from hpc_irpb.formats.text import PathLike, as_name, within
from hpc_irpb.formats.values import LATITUDE, LONGITUDE, POSITIVE, SIGNED, Names
from hpc_irpb.problem.instance import Depot, Instance
from hpc_irpb.problem.limits import check_size

TABLES = (
    *("settings", "customers", "products", "vehicles", "demand", "stock"),
    *("vehicle_costs", "distance", "risk", "depot", "production"),
)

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


class _Reader:
    """Reads the small tables first, so that the size is known and checked before any large array is made."""

    def __init__(self, tables: TableSet) -> None:
        self.tables = tables
        self._arc_tables: dict[str, Table] = {}
        self.settings = read_settings(tables.read("settings", SETTINGS_COLUMNS)) if tables.has("settings") else {}
        everyone = listings.in_order(tables.read("customers", listings.CUSTOMERS))
        self.depot_row, self.customer_table = listings.split_depot(everyone)
        self.product_table = listings.in_order(tables.read("products", listings.PRODUCTS))
        self.vehicle_table = listings.in_order(tables.read("vehicles", listings.VEHICLES))
        listings.refuse_total(self.vehicle_table)
        listings.refuse_counts(self.vehicle_table)
        self.customers = listings.names_in(self.customer_table, "customer")
        self.products = listings.names_in(self.product_table, "product")
        self.vehicles = listings.names_in(self.vehicle_table, "vehicle")
        depot = self.depot_row.texts("name") if self.depot_row else [listings.depot_name(self.customers.names)]
        self.places = Names("customer or depot", [*depot, *self.customers.names])
        self.periods: int = self.settings.pop("periods", 0)
        self._check_size()
        self.demand_table = tables.read("demand", Columns(["customer", "product"], ["period", "demand", *STOCK]))
        self.periods = self.periods or count_periods(self.demand_table)
        self._check_size()

    def fields(self) -> dict[str, Any]:
        fields = {
            "products": self.products.names,
            "weight": self.product_table.numbers("weight", POSITIVE),
            "customers": self.customers.names,
            "linehaul": np.array(self.customer_table.words("kind", listings.KINDS)) == "linehaul",
            "storage": self.customer_table.numbers("storage"),
            "vehicles": self.vehicles.names,
            "capacity": self.vehicle_table.numbers("capacity", POSITIVE),
            "demand": self._demand(),
            "depot": self._depot(),
        }
        fields |= self.settings | self._stock() | self._vehicle_costs() | self._coordinates()
        return fields | {"distance": self._distance(fields), "risk": self._risk()}

    def _check_size(self, risk_matrices: int = 1) -> None:
        with within(self.tables.source):
            check_size(
                customers=len(self.customers),
                products=len(self.products),
                vehicles=len(self.vehicles),
                periods=self.periods or 1,
                risk_matrices=risk_matrices,
            )

    def _customer_and_product(self, table: Table) -> list[Key]:
        return [named_key(table, "customer", self.customers), named_key(table, "product", self.products)]

    def _demand(self) -> Floats:
        keys = self._customer_and_product(self.demand_table)
        return by_period(self.demand_table, keys, "demand", self.periods).transpose(2, 0, 1)

    def _stock(self) -> dict[str, Floats]:
        """Each of the two comes from the customers, the products, the demand or the stock table."""
        n, products = len(self.customers), len(self.products)
        sources = [(self.customer_table, np.arange(n)[:, None]), (self.product_table, np.arange(products))]
        if given := [column for column in STOCK if self.demand_table.has(column)]:
            table = self.demand_table
            if "period" in table.positions:
                table.refuse_heading(table.positions[given[0]], "expected it in a table named stock, with no periods")
            sources.append((table, row_of_each(table, self._customer_and_product(table))))
        if self.tables.has("stock"):
            table = self.tables.read("stock", Columns(["customer", "product"], STOCK))
            if not any(map(table.has, STOCK)):
                table.refuse_table(f"row {table.header_row} has no values, expected a column {' or '.join(STOCK)}")
            sources.append((table, row_of_each(table, self._customer_and_product(table))))
        for table, spread in ((self.customer_table, products > 1), (self.product_table, True)):
            if spread and table.has("initial_stock"):
                for row in np.flatnonzero(table.numbers("initial_stock"))[:1]:
                    why = "which is ambiguous: give it for each customer and product in a table named stock"
                    table.refuse(row, "initial_stock", why)
        if not any(table.has("initial_stock") for table, _ in sources):
            for table in (self.demand_table, *(table for table, _ in sources)):
                for position in listings.headed(table, _STOCK_HEADINGS):
                    table.refuse_heading(position, "did you mean 'initial_stock'? If not, give it another heading")
        stock = {"initial_stock": np.zeros((n, products))}
        for column in STOCK:
            if column == "holding_cost" or any(table.has(column) for table, _ in sources):
                stock[column] = np.broadcast_to(self._from_one(column, sources), (n, products))
        return stock

    def _vehicle_costs(self) -> dict[str, Floats]:
        sources = [(self.vehicle_table, np.arange(len(self.vehicles)))]
        if self.tables.has("vehicle_costs"):
            table = self.tables.read("vehicle_costs", Columns(["vehicle", "period"], COSTS))
            if not any(map(table.has, COSTS)):
                table.refuse_table(f"row {table.header_row} has no values, expected a column {' or '.join(COSTS)}")
            keys = [counted_key(table, "period", self.periods), named_key(table, "vehicle", self.vehicles)]
            sources.append((table, row_of_each(table, keys)))
        shape = (self.periods, len(self.vehicles))
        return {column: np.broadcast_to(self._from_one(column, sources), shape) for column in COSTS}

    @staticmethod
    def _from_one(column: str, sources: Sequence[tuple[Table, Any]]) -> Floats:
        """A column that just one of several tables must have, laid out by that table's array of rows."""
        having = [(table, rows) for table, rows in sources if table.has(column)]
        if not having:
            first = sources[0][0]
            first.refuse_table(f"row {first.header_row} has no column {column!r}, expected one, even if it is all 0")
        table, rows = having[-1]
        if len(having) > 1:
            table.refuse_heading(table.positions[column], f"{having[0][0].source} has it too, expected it in one table")
        return np.asarray(table.numbers(column)[rows])

    def _depot(self) -> Depot | None:
        if not self.tables.has("depot") and not self.tables.has("production"):
            return None
        stock = self.tables.read("depot", Columns(["product", *STOCK]))
        rows = row_of_each(stock, [named_key(stock, "product", self.products)])
        made = self.tables.read("production", Columns(["product"], ["period", "production"]))
        production = by_period(made, [named_key(made, "product", self.products)], "production", self.periods)
        return Depot(stock.numbers("initial_stock")[rows], production.T, stock.numbers("holding_cost")[rows])

    def _coordinates(self) -> dict[str, Any]:
        table = self.customer_table
        ranges = {"x": SIGNED, "y": SIGNED, "longitude": LONGITUDE, "latitude": LATITUDE}
        columns = [column for column in ranges if table.has(column)]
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
        parts = [[part.numbers(column, ranges[column]) for part in (self.depot_row, table)] for column in columns]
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
        vehicle = named_key(table, "vehicle", self.vehicles) if "vehicle" in table.positions else None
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
