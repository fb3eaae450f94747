"""The table of realised demand: `scenario,customer,product,period,demand`, and `store` if there are returns."""

import numpy as np

from hpc_irpb.arrays import Floats
from hpc_irpb.formats.tables.grids import PERIOD_HEADINGS, Key, by_period, named_key, store_key, with_later_periods
from hpc_irpb.formats.tables.periods import Periods
from hpc_irpb.formats.tables.reading import read_table
from hpc_irpb.formats.tables.table import Columns, Table
from hpc_irpb.formats.tables.unused import note_unused
from hpc_irpb.formats.text import MOST_VALUES, PathLike
from hpc_irpb.formats.values import Names
from hpc_irpb.problem.instance import Instance

_COLUMNS = Columns(["scenario", "customer", "product"], ["period", "demand", "store"], {"period": PERIOD_HEADINGS})


def read_demand(path: PathLike, instance: Instance, encoding: str | None = None, longer: bool = False) -> Floats:
    """[scenarios, T, S, P]. Every scenario must have every demand. If `longer`, later periods are left out."""
    table = read_table(path, _COLUMNS, encoding)
    periods = Periods(instance.periods, instance.period_names)
    periods = with_later_periods(table, periods) if longer else periods
    demand = by_period(table, lambda: _keys(table, instance), "demand", periods, table.numbers)
    note_unused(table)
    return np.ascontiguousarray(demand[..., : instance.periods].transpose(0, 3, 1, 2))


def _keys(table: Table, instance: Instance) -> list[Key]:
    if instance.returns and "store" not in table.positions:
        table.refuse_table(f"row {table.header_row} has no column 'store', expected one, as the instance has returns")
    scenarios, n = table.counts("scenario", MOST_VALUES), len(instance.customers)
    key = store_key(table, Names("customer", instance.customers, instance.customer_labels or ()))
    stores = np.append(np.arange(n), instance.stores.returns_store).astype(np.intp)[key.indices]
    for row in np.flatnonzero(stores < 0)[:1]:
        table.refuse(row, "store", "but that customer has no returns")
    labels = [key.labels[customer + n * (store >= n)] for store, customer in enumerate(instance.stores.customer)]
    return [
        Key("scenario", scenarios, range(1, scenarios.max() + 2)),
        Key("customer", stores, list(map(str, labels))),
        named_key(table, "product", Names("product", instance.products)),
    ]
