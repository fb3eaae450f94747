"""Finding the one table that has a field, and laying its rows out along the field's axes."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hpc_irpb.arrays import Bools
from hpc_irpb.formats.gathering import gather
from hpc_irpb.formats.tables.field_columns import read_column
from hpc_irpb.formats.tables.grids import NO_ROW
from hpc_irpb.formats.tables.layout import KEYS, fields_in, headings_of
from hpc_irpb.formats.tables.periods import Periods
from hpc_irpb.formats.tables.table import Table
from hpc_irpb.formats.text import note, shown
from hpc_irpb.formats.values import Names
from hpc_irpb.problem.fields import Field


class Source(NamedTuple):
    """A table whose columns may be fields. `rows` gives its row for each combination of `axes`, or `NO_ROW`."""

    table: Table
    axes: str
    rows: Callable[[], NDArray[np.intp]]
    prefix: str = ""  # of its headings

    def column(self, field: Field) -> str | None:
        """The column that holds a field, if it has one."""
        fits = any(each.name == field.name for each in fields_in(self.axes))
        columns = (self.prefix + heading for heading in headings_of(field) if fits)
        return next((column for column in columns if column in self.table.positions), None)


def read_field(
    field: Field, sources: Sequence[Source], names: dict[str, Names], periods: Periods, in_use: Callable[[], Bools]
) -> Any:
    """A field's value. `in_use` tells, by store and product, whether there is any demand."""
    sizes = {axis: len(each) for axis, each in names.items()} | {"T": periods.count, "2": 2}
    having = [(source, column) for source in sources if (column := source.column(field))]
    if not having:
        if field.default is None:
            first = next(source.table for source in sources if set(source.axes) <= set(field.axes))
            first.refuse_table(f"row {first.header_row} has no column {field.key!r}, expected one, even if it is all 0")
        return None if field.optional else field.filled(None, sizes)
    (table, axes, find_rows, _), column = having[-1]
    if len(having) > 1:
        why = f"{having[0][0].table.source} has it too, expected it in one table"
        table.refuse_heading(table.positions[column], why)
    rows, values = gather([find_rows, lambda: read_column(table, field, column, periods, names["V"])])
    if field.key.endswith("_stock") and ((axes == "n" and sizes["P"] > 1) or (axes == "P" and field.version == 1)):
        for row in np.flatnonzero(~field.is_default(values))[:1]:
            table.refuse(
                row, column, "which is ambiguous: give it for each customer and product in a table named stock"
            )
    if (missing := rows == NO_ROW).any():
        if field.default is None:
            _refuse_missing(table, field, axes, missing & in_use() if axes == "nP" else missing, names, periods)
        elif field.name == "initial_stock" and (count := int((missing & in_use()).sum())):
            note(f"{table.source}: {count:,} with a demand have no row, and start with no stock")
        values = np.concatenate([values, np.full((1, *values.shape[1:]), field.default or 0, values.dtype)])
    given = axes + (field.entry_axes[-1] if values.ndim > 1 else "")
    laid_out = values[rows].transpose([given.index(axis) for axis in field.axes if axis in given])
    shape = [sizes[axis] if axis in given else 1 for axis in field.axes]
    return np.broadcast_to(laid_out.reshape(shape), field.shape(sizes))


def _refuse_missing(
    table: Table, field: Field, axes: str, missing: Bools, names: dict[str, Names], periods: Periods
) -> None:
    for first in np.argwhere(missing)[:1]:
        labels = (
            str(periods.labels[at]) if axis == "T" else shown(names[axis].names[at])
            for axis, at in zip(axes, first, strict=True)
        )
        what = ", ".join(f"{KEYS[axis]} {label}" for axis, label in zip(axes, labels, strict=True))
        others = f" (nor for {missing.sum() - 1:,} more)" if missing.sum() > 1 else ""
        table.refuse_table(f"has no row for {what}{others}, expected one with its {field.key}")
