"""Writing an instance as a workbook or a folder of CSV files, without loss."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any, TypeAlias

import numpy as np

from hpc_irpb.arrays import Floats
from hpc_irpb.formats.distances import between
from hpc_irpb.formats.tables.arcs import arc_rows
from hpc_irpb.formats.tables.layout import GRIDS, KEYS, LISTINGS, SETTINGS, TABLES, VERSION, depot_name, fields_in
from hpc_irpb.formats.tables.table_sets import write_folder
from hpc_irpb.formats.text import PathLike
from hpc_irpb.formats.values import Names
from hpc_irpb.formats.workbooks.writing import Sheet, write_workbook
from hpc_irpb.problem.instance import Instance

_Rows: TypeAlias = Iterable[Sequence[Any]]
_SPELLINGS = {"True": "true", "False": "false"}


def write_as_workbook(instance: Instance, path: PathLike) -> None:
    """Periods are columns here, which people prefer and which keeps within a sheet's rows."""
    tables = _tables(instance, periods_across=True)
    write_workbook(path, {name: Sheet(rows) for name, rows in tables.items()})


def write_as_folder(instance: Instance, path: PathLike) -> None:
    """Periods are rows here, which programs prefer."""
    write_folder(path, _tables(instance, periods_across=False), TABLES)


def _tables(instance: Instance, periods_across: bool) -> dict[str, _Rows]:
    places = Names("place", [depot_name(instance.customers), *instance.customers])
    labels = {"n": instance.customers, "P": instance.products, "V": instance.vehicles}
    labels_of = {KEYS[axis]: names for axis, names in (labels | {"T": range(1, instance.periods + 1)}).items()}
    products, stores = {"product": instance.products}, {"customer": instance.customers, "product": instance.products}
    settings = {"version": VERSION} | {key: getattr(instance, key) for key in ("name", "periods", *SETTINGS)}
    columns = _columns(instance)
    tables: dict[str, _Rows] = {
        "settings": [("setting", "value"), *((key, _SPELLINGS.get(repr(v), v)) for key, v in settings.items())],
        "customers": _customers(instance, places.names[0], columns["n"]),
        **{LISTINGS[axis]: _listing(labels[axis], columns[axis]) for axis in "PV"},
        "demand": _by_period(stores, "demand", np.moveaxis(instance.demand, 0, -1), periods_across),
    }
    for axes in (axes for axes in GRIDS if columns[axes]):
        tables[GRIDS[axes]] = _grid({KEYS[axis]: labels_of[KEYS[axis]] for axis in axes}, columns[axes])
    coordinates = instance.coordinates
    if coordinates is None or not np.array_equal(instance.distance, between(coordinates, instance.geographic)):
        tables["distance"] = arc_rows("distance", instance.distance[None, None], places, instance.vehicles)
    if instance.risk.any() or instance.risk.shape[:2] != (1, 1):
        tables["risk"] = arc_rows("risk", instance.risk, places, instance.vehicles)
    if depot := instance.depot:
        tables["depot"] = _grid(products, {"initial_stock": depot.initial_stock, "holding_cost": depot.holding_cost})
        tables["production"] = _by_period(products, "production", depot.production.T, periods_across)
    return tables


def _columns(instance: Instance) -> dict[str, dict[str, Any]]:
    """Each field as a column, by the axes of its table. One that is the same in all periods is given once."""
    columns: dict[str, dict[str, Any]] = {axes: {} for axes in (*LISTINGS, *GRIDS)}
    for field in fields_in("n") + fields_in("P") + fields_in("V"):
        values, axes = getattr(instance, field.name), field.axes
        if axes[0] == "T":
            values, axes = (values[0], axes[1:]) if (values == values[0]).all() else (values.T, axes[::-1])
        columns[axes][field.key] = values
    return columns


def _customers(instance: Instance, depot: str, fields: dict[str, Any]) -> _Rows:
    columns: dict[str, Any] = {
        "kind": ["depot", *("linehaul" if linehaul else "backhaul" for linehaul in instance.linehaul)]
    }
    columns |= {key: [None, *values] for key, values in fields.items()}
    if instance.coordinates is not None:
        x, y = instance.coordinates.T
        columns |= {"latitude": y, "longitude": x} if instance.geographic else {"x": x, "y": y}
    return _listing([depot, *instance.customers], columns, first=0)


def _listing(names: Sequence[str], columns: dict[str, Iterable[Any]], first: int = 1) -> _Rows:
    """`sort_order` keeps the instance the same when someone sorts the rows."""
    rows = zip(names, *columns.values(), range(first, first + len(names)), strict=True)
    return [("name", *columns, "sort_order"), *rows]


def _grid(keys: Mapping[str, Sequence[Any]], columns: dict[str, Floats]) -> Iterator[Sequence[Any]]:
    """A row for each combination of the keys. Each column's array has an axis for each key."""
    yield [*keys, *columns]
    for labels, *values in zip(product(*keys.values()), *(array.flat for array in columns.values()), strict=True):
        yield [*labels, *values]


def _by_period(keys: dict[str, Any], value: str, array: Floats, across: bool) -> _Rows:
    periods = range(1, array.shape[-1] + 1)
    if across:
        return _grid(keys, {f"period {period}": array[..., period - 1] for period in periods})
    return _grid(keys | {"period": periods}, {value: array})
