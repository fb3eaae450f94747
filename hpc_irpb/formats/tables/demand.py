"""The table of realised demand: `scenario,customer,product,period,demand`, and `store` if there are returns."""

import numpy as np

from hpc_irpb.arrays import Floats
from hpc_irpb.formats.tables.grids import Key, by_period, named_key
from hpc_irpb.formats.tables.reading import read_table
from hpc_irpb.formats.tables.table import Columns, Table
from hpc_irpb.formats.text import MOST_VALUES, PathLike
from hpc_irpb.formats.values import Names
from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.naming import name_store

_COLUMNS = Columns(["scenario", "customer", "product"], ["store", "period", "demand"])
STORES = ("own", "returns")


class _StoreKey(Key):
    def describe(self, index: int) -> str:
        return str(self.labels[index])


def read_demand(path: PathLike, instance: Instance, encoding: str | None = None) -> Floats:
    """[scenarios, T, S, P]. Every scenario must have every demand."""
    table = read_table(path, _COLUMNS, encoding)
    scenarios = table.counts("scenario", MOST_VALUES)
    keys = [
        Key("scenario", scenarios, range(1, scenarios.max() + 2)),
        _store_key(table, instance),
        named_key(table, "product", Names("product", instance.products)),
    ]
    return np.ascontiguousarray(by_period(table, keys, "demand", instance.periods).transpose(0, 3, 1, 2))


def _store_key(table: Table, instance: Instance) -> Key:
    """A row's store is its customer's own, unless the column `store` says that it is the returns."""
    customers = table.indices("customer", Names("customer", instance.customers))
    stores = customers
    if table.has("store"):
        is_own = np.array(table.words("store", dict(zip(STORES, STORES, strict=True)))) == "own"
        stores = np.where(is_own, customers, instance.stores.returns_store[customers])
        for row in np.flatnonzero(stores < 0).tolist():
            table.refuse(row, "store", f"expected own, since {name_store(instance, customers[row])} has no returns")
    elif instance.returns is not None:
        table.refuse_table(f"has no column 'store', expected one with own or returns, as {instance.name} has returns")
    return _StoreKey("store", stores, [name_store(instance, store) for store in range(len(instance.stores.customer))])
