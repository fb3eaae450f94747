"""Points of cost and risk, such as a best known front."""

from pathlib import Path

import numpy as np

from hpc_irpb.arrays import Floats
from hpc_irpb.errors import InputError
from hpc_irpb.formats.json.front import stated_points
from hpc_irpb.formats.tables.reading import read_table
from hpc_irpb.formats.tables.table import Columns
from hpc_irpb.formats.text import PathLike
from hpc_irpb.formats.values import TOTAL


def read_points(path: PathLike, encoding: str | None = None) -> Floats:
    """[n, 2], with n at least 1: from a front file (`.json`), or from a table with the columns `cost` and `risk`."""
    if Path(path).suffix.lower() != ".json":
        table = read_table(path, Columns(["cost", "risk"]), encoding)
        return np.column_stack([table.numbers("cost", TOTAL), table.numbers("risk", TOTAL)])
    points = stated_points(path)
    if not len(points):
        raise InputError(f"{path}: plans is empty, expected at least one")
    return points
