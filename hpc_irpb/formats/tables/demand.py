"""The table of realised demand: `scenario,customer,product,period,demand`."""

import numpy as np

from hpc_irpb.arrays import Floats
from hpc_irpb.formats.tables.grids import Key, by_period, named_key
from hpc_irpb.formats.tables.reading import read_table
from hpc_irpb.formats.tables.table import Columns
from hpc_irpb.formats.text import MOST_VALUES, PathLike
from hpc_irpb.formats.values import Names
from hpc_irpb.problem.instance import Instance

_COLUMNS = Columns(["scenario", "customer", "product"], ["period", "demand"])


def read_demand(path: PathLike, instance: Instance, encoding: str | None = None) -> Floats:
    """[scenarios, T, n, P]. Every scenario must have every demand."""
    table = read_table(path, _COLUMNS, encoding)
    scenarios = table.counts("scenario", MOST_VALUES)
    keys = [
        Key("scenario", scenarios, range(1, scenarios.max() + 2)),
        named_key(table, "customer", Names("customer", instance.customers)),
        named_key(table, "product", Names("product", instance.products)),
    ]
    return np.ascontiguousarray(by_period(table, keys, "demand", instance.periods).transpose(0, 3, 1, 2))
