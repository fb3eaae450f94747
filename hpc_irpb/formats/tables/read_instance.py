"""Reading an instance from a workbook or a folder of CSV files."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hpc_irpb.arrays import Bools, Floats
from hpc_irpb.errors import InputError
from hpc_irpb.formats.distances import between
from hpc_irpb.formats.gathering import gather
from hpc_irpb.formats.tables import listings
from hpc_irpb.formats.tables.arcs import find_arcs, read_arcs
from hpc_irpb.formats.tables.field_columns import read_numbers
from hpc_irpb.formats.tables.grids import (
    PERIOD_HEADINGS,
    Key,
    by_period,
    find_periods,
    has_period_rows,
    named_key,
    period_key,
    row_of_each,
    store_key,
)
from hpc_irpb.formats.tables.layout import (
    ARCS,
    GRIDS,
    KEYS,
    LISTINGS,
    RETURNS_COLUMNS,
    TABLES,
    columns_of,
    fields_in,
)
from hpc_irpb.formats.tables.periods import Periods
from hpc_irpb.formats.tables.settings import read_settings
from hpc_irpb.formats.tables.sources import Source, read_field
from hpc_irpb.formats.tables.table import Columns, Table
from hpc_irpb.formats.tables.table_sets import TableSet, open_tables
from hpc_irpb.formats.tables.units import require_same_units
from hpc_irpb.formats.tables.unused import refuse_unused_rules
from hpc_irpb.formats.text import PathLike, as_name, listing, note, shown, within
from hpc_irpb.formats.values import Names
from hpc_irpb.problem.instance import DEPOT_FIELDS, FIELDS, RETURNS_FIELDS, Depot, Instance, Returns
from hpc_irpb.problem.limits import check_size

_PERHAPS_A_COUNT = ("number", "no", "n", "amount", "vehicles", "units", "fleet")  # or the number on a vehicle's side


def read_instance(path: PathLike, encoding: str | None, ignore: Collection[str]) -> Instance:
    """The instance in a workbook or a folder, without the tables and columns named in `ignore`."""
    with open_tables(path, TABLES, encoding) as tables:
        tables.ignore(ignore)
        name = Path(path).resolve().name if Path(path).is_dir() else Path(path).stem
        fields: dict[str, Any] = {"name": as_name(name)} | _Reader(tables).fields()
    with within(path):
        instance = Instance(**fields)
    unlimited = np.isinf(instance.storage) & np.isinf(instance.filled("max_stock")).all(axis=1)
    if names := [shown(instance.customers[customer]) for customer in np.flatnonzero(unlimited)]:
        note(f"{path}: no limit on stock for {listing(names)}")
    tables.note_unused()
    return instance


class _Reader:
    """Reads the small tables first, so that the size is known and checked before any large array is made."""

    def __init__(self, tables: TableSet) -> None:
        self.tables = tables
        has_settings = tables.has("settings")
        self.settings = read_settings(tables.read("settings", Columns(["setting", "value"]))) if has_settings else {}
        tables.ignore(self.settings.pop("ignore", ()))
        everyone, products, vehicles, self.demand = gather(
            [
                partial(self._listing, "n", ["kind"], [*listings.COORDINATES, *RETURNS_COLUMNS]),
                partial(self._listing, "P", ["weight"], []),
                partial(self._listing, "V", ["capacity"], ["count"]),
                partial(tables.read, "demand", columns_of("nP", optional=["period", "demand"])),
            ]
        )
        self.depot_row, customers = listings.split_depot(everyone)
        self.listings = {"n": customers, "P": products, "V": vehicles}
        self._check_size(1, len(vehicles))
        with_ids = replace(self.demand, columns=columns_of("nP", optional=["period", "demand"], by_id=True), used=set())
        self.by_id = listings.go_by_id(customers, with_ids)
        if self.by_id:
            self.demand = tables.tables["demand"] = replace(self.demand, columns=with_ids.columns)
        steps = [
            partial(listings.names_in, table, KEYS[axis], self.by_id and axis == "n")
            for axis, table in self.listings.items()
        ]
        *names, self.periods, self.counts = gather([*steps, self._periods, partial(listings.vehicle_counts, vehicles)])
        self.names: dict[str, Names] = dict(zip(LISTINGS, names, strict=True))
        self._check_size(self.periods.count, sum(self.counts))

    def fields(self) -> dict[str, Any]:
        """All of the instance's fields. Each is read even if another fails, so that one error has all faults."""
        steps: dict[str, Callable[[], Any]] = {
            "linehaul": lambda: np.array(self.listings["n"].words("kind", listings.KINDS)) == "linehaul",
            **{field.name: partial(self._field, field.name) for axis in LISTINGS for field in fields_in(axis)},
            "demand": lambda: self._demand[:, : len(self.names["n"])],
            "returns": self._returns,
            "depot": self._depot,
            **{value: partial(self._arcs, value) for value in ARCS},
        }
        checks = [self._check_tables, self._check_units]
        *values, coordinates, _, _ = gather([*steps.values(), lambda: self._coordinates, *checks])
        fields = dict(zip(steps, values, strict=True)) | coordinates | self._labels() | self.settings
        fields |= {LISTINGS[axis]: names.names for axis, names in self.names.items()}
        return listings.with_each_vehicle(fields, self.counts)

    def _listing(self, axis: str, required: Sequence[str], optional: Sequence[str]) -> Table:
        return listings.in_order(self.tables.read(LISTINGS[axis], columns_of(axis, required, optional)))

    def _columns(self, axes: str, *optional: str) -> Columns:
        return columns_of(axes, optional=optional, by_id=self.by_id)

    def _periods(self) -> Periods:
        count, names = self.settings.pop("periods", None), self.settings.pop("period_names", None)
        found = Periods(len(names), names) if names else find_periods(self.demand)
        if count and found.names and found.count != count:
            raise InputError(f"{self.tables.source}: periods is set to {count}, but {found.count} periods are named")
        if count and count < found.count:
            self.demand.refuse_table(
                f"has {found.count} periods, but periods is set to {count}: use --periods for that"
            )
        return Periods(count or found.count, found.names)

    def _check_size(self, periods: int, vehicles: int, risk_matrices: int = 1) -> None:
        counts = {LISTINGS[axis]: len(self.listings[axis]) for axis in "nP"}
        with within(self.tables.source):
            check_size(**counts, vehicles=vehicles, periods=periods, risk_matrices=risk_matrices)

    def _check_tables(self) -> None:
        """Refuse what looks like a rule, and was not read."""
        steps = [
            partial(refuse_unused_rules, table, _PERHAPS_A_COUNT if name == "vehicles" else ())
            for name, table in self.tables.tables.items()
        ]
        depot = [partial(listings.require_no_rules, self.depot_row)] if self.depot_row else []
        gather([*steps, *depot, self.tables.refuse_unknown_rules])

    def _check_units(self) -> None:
        from_degrees = (
            "latitude" in self.listings["n"].positions and find_arcs(self.tables, "distance", self._places) is None
        )
        require_same_units(self.tables.tables, kilometres=from_degrees)

    def _labels(self) -> dict[str, Any]:
        labels = {"period_names": self.periods.names}
        if self.by_id:
            labels["customer_labels"] = self.listings["n"].texts("name", blanks=True)
        depot = self.depot_row.texts("name", blanks=True)[0] if self.depot_row else ""
        return labels | {"depot_name": "" if depot.rstrip("*") == "depot" else depot}

    def _keys(self, table: Table, axes: str) -> list[Key]:
        def key(axis: str) -> Key:
            if axis == "T":
                return period_key(table, self.periods)
            return store_key(table, self.names["n"]) if axis == "n" else named_key(table, KEYS[axis], self.names[axis])

        return gather(partial(key, axis) for axis in axes)

    def _of_stores(self, table: Table, value: str, numbers: Callable[[str | int], Floats]) -> Floats:
        """[T, n or 2n, P]: the customers' own stores, then any returns. It is NaN where there is no row."""
        return by_period(table, partial(self._keys, table, "nP"), value, self.periods, numbers, True).transpose(2, 0, 1)

    @cached_property
    def _given_demand(self) -> Floats:
        return self._of_stores(self.demand, "demand", self.demand.numbers)

    @cached_property
    def _returning(self) -> NDArray[np.intp]:
        """The customers that have returns."""
        return np.flatnonzero(~np.isnan(self._given_demand[:, len(self.names["n"]) :]).all(axis=(0, 2)))

    @cached_property
    def _demand(self) -> Floats:
        """[T, S, P]. No row means no demand."""
        customers = self.names["n"].names
        demand = self._given_demand[:, np.append(np.arange(len(customers)), len(customers) + self._returning)]
        missing = np.isnan(demand)
        if count := int((missing if has_period_rows(self.demand) else missing[0]).sum()):
            note(f"{self.demand.source}: {count:,} missing row{'s' * (count > 1)}, taken as no demand")
        if absent := [shown(customers[at]) for at in np.flatnonzero(missing.all(axis=(0, 2)))]:
            note(f"{self.demand.source}: has no row at all for {listing(absent, 50)}")
        return np.where(missing, 0, demand)

    @cached_property
    def _sources(self) -> list[Source]:
        """Along their axis n, those with a column `store` have the customers' own stores and then the returns."""
        grids = [(self.demand, "nPT" if has_period_rows(self.demand) else "nP")]
        present = [name for name in GRIDS if self.tables.has(name)]
        tables = gather(partial(self.tables.read, name, self._columns(GRIDS[name])) for name in present)
        grids += zip(tables, map(GRIDS.__getitem__, present), strict=True)
        sources = [Source(table, axis, partial(np.arange, len(table))) for axis, table in self.listings.items()]
        sources += [Source(table, axes, cache(partial(self._rows, table, axes))) for table, axes in grids]
        for source in sources[len(LISTINGS) + 1 :]:
            if not any(map(source.column, fields_in(source.axes))):
                expected = " or ".join(field.key for field in fields_in(source.axes))
                source.table.refuse_table(f"row {source.table.header_row} has no values, expected a column {expected}")
        for field in fields_in("nP") if has_period_rows(self.demand) else ():
            if field.key in self.demand.positions and "T" not in field.axes:
                self.demand.refuse_heading(self.demand.positions[field.key], "expected it in a table named stock")
        return sources

    def _rows(self, table: Table, axes: str) -> NDArray[np.intp]:
        rows = row_of_each(table, self._keys(table, axes), gaps=True)
        if "store" in table.positions:
            self._require_returns(table, (rows[len(self.names["n"]) :] >= 0).reshape(len(self.names["n"]), -1))
        return rows

    def _require_returns(self, table: Table, given: Bools) -> None:
        """Refuse data, by customer, about returns that have no demand."""
        for customer in np.setdiff1d(np.flatnonzero(given.any(axis=1)), self._returning)[:1]:
            name = shown(self.names["n"].names[customer])
            table.refuse_table(f"has data for the returns of {name}, expected a row for them in the demand too")

    def _field(self, name: str, of_returns: bool = False) -> Any:
        n = len(self.names["n"])
        if of_returns:
            names = self.names | {"n": Names("customer", [self.names["n"].names[at] for at in self._returning])}
            stores, field = n + self._returning, RETURNS_FIELDS[name]
            sources = [source for source in self._sources if "store" in source.table.positions]
        else:
            names, stores, field, sources = self.names, np.arange(n), FIELDS[name], self._sources
        sources = [
            source._replace(rows=partial(_rows_of, source, stores)) if "store" in source.table.positions else source
            for source in sources
        ]
        if of_returns:  # a product's prices hold in every store, but its limits on stock do not
            sources.append(Source(self.listings["n"], "n", lambda: self._returning, "returns_"))
            sources += [source for source in self._sources if source.axes == "P" and name.endswith("_cost")]
        if name == "deviation" and self.tables.has(name):
            for source in (source for source in sources if source.column(field)):
                source.table.refuse_table("has a column deviation, expected either that or the table deviation")
            return self._deviation[:, stores]
        part = slice(n, None) if of_returns else slice(n)
        return read_field(field, sources, names, self.periods, lambda: np.asarray(self._demand[:, part].any(axis=0)))

    @cached_property
    def _deviation(self) -> Floats:
        """[T, 2n, P], from its own table."""
        table, n = self.tables.read("deviation", self._columns("nP", "period")), len(self.names["n"])
        given = self._of_stores(table, "deviation", partial(read_numbers, table, FIELDS["deviation"], default=np.nan))
        self._require_returns(table, np.asarray(~np.isnan(given[:, n:]).all(axis=0)))
        return np.pad(given, [(0, 0), (0, 2 * n - given.shape[1]), (0, 0)], constant_values=np.nan)

    def _returns(self) -> Returns | None:
        customers = self.listings["n"]
        for column in RETURNS_COLUMNS.keys() & customers.positions.keys():
            self._require_returns(customers, customers.numbers(column, blanks=True)[:, None] > 0)
        if not len(self._returning):
            return None
        names = [name for name in RETURNS_FIELDS if name != "demand"]
        fields = dict(zip(names, gather(partial(self._field, name, True) for name in names), strict=True))
        return Returns(customer=self._returning.astype(np.int32), demand=self._demand[:, len(customers) :], **fields)

    def _depot(self) -> Depot | None:
        if not self.tables.has("depot") and not self.tables.has("production"):
            return None
        columns = [name for name, field in DEPOT_FIELDS.items() if field.axes == "P"]
        stock = self.tables.read("depot", Columns(["product", *columns]))
        made = self.tables.read(
            "production", Columns(["product"], ["period", "production"], {"period": PERIOD_HEADINGS})
        )
        rows = row_of_each(stock, self._keys(stock, "P"))
        production = by_period(made, partial(self._keys, made, "P"), "production", self.periods, made.numbers)
        return Depot(production=production.T, **{column: stock.numbers(column)[rows] for column in columns})

    @cached_property
    def _coordinates(self) -> dict[str, Any]:
        return listings.read_coordinates(self.depot_row, self.listings["n"])

    @cached_property
    def _places(self) -> Names:
        return listings.places(self.depot_row, self.names["n"], self.by_id)

    def _arcs(self, value: str) -> Floats | None:
        table, square = find_arcs(self.tables, value, self._places), (len(self._places),) * 2
        if table is None:
            if value != "distance":
                return np.zeros((1, 1, *square)) if value == "risk" else None
            if not self._coordinates:
                raise InputError(
                    f"{self.tables.source}: has no distances, expected a table named distance, or coordinates"
                )
            return between(self._coordinates["coordinates"], self._coordinates["geographic"])
        axes = "".join(axis for axis in "TV" if KEYS[axis] in table.positions)
        if value != "risk":
            for axis in axes:
                why = f"expected the same {value.replace('_', ' ')}s for all periods and vehicles"
                table.refuse_heading(table.positions[KEYS[axis]], why)
            return read_arcs(table, value, self._places, [])
        periods, vehicles = self.periods.count if "T" in axes else 1, len(self.counts) if "V" in axes else 1
        self._check_size(self.periods.count, sum(self.counts), periods * (sum(self.counts) if "V" in axes else 1))
        return read_arcs(table, value, self._places, self._keys(table, axes)).reshape(periods, vehicles, *square)


def _rows_of(source: Source, stores: NDArray[np.intp]) -> NDArray[np.intp]:
    return source.rows()[stores]
