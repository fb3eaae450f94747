"""Tables that have one row for each combination of their keys, such as each customer, product and period."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hpc_irpb.arrays import Floats
from hpc_irpb.formats.tables.table import Table, without_unit
from hpc_irpb.formats.text import shown
from hpc_irpb.formats.values import Names
from hpc_irpb.problem.limits import MOST

_PERIOD_HEADING = re.compile(r"(?:period|day|week|month|t)?[\s_]*([0-9]{1,9})", re.IGNORECASE)


class Key(NamedTuple):
    """A column that says what its row is about: an index for each row, and what the indices stand for."""

    column: str
    indices: NDArray[np.intp]
    labels: Sequence[str] | range

    def describe(self, index: int) -> str:
        """Such as `customer 'North'` or `period 3`."""
        label = self.labels[index]
        return f"{self.column} {shown(label) if isinstance(label, str) else label}"


def named_key(table: Table, column: str, names: Names) -> Key:
    """A column of names."""
    return Key(column, table.indices(column, names), names.names)


def counted_key(table: Table, column: str, count: int) -> Key:
    """A column that counts from 1 to `count`."""
    return Key(column, table.counts(column, count), range(1, count + 1))


def row_of_each(table: Table, keys: Sequence[Key]) -> NDArray[np.intp]:
    """The row of each combination of the keys, with an axis for each key. None may be missing or there twice."""
    shape = [len(key.labels) for key in keys]
    places, rows = distinct_rows(table, keys)
    if len(places) < math.prod(shape):
        gaps = np.flatnonzero(places != np.arange(len(places)))
        missing = describe(keys, int(gaps[0]) if gaps.size else len(places))
        count = math.prod(shape) - len(places)
        others = f" (nor for {count - 1:,} more)" if count > 1 else ""
        table.refuse_table(f"has no row for {missing}{others}, expected one, even if its value is 0")
    return rows.reshape(shape)


def distinct_rows(table: Table, keys: Sequence[Key]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The combinations that the table has, as rising flat indices, and the row of each. None may be there twice."""
    flat = np.ravel_multi_index([key.indices for key in keys], [len(key.labels) for key in keys])
    rows = np.argsort(flat, kind="stable")
    places = flat[rows]
    if (repeats := np.flatnonzero(places[1:] == places[:-1])).size:
        first, again = rows[repeats[0]], rows[repeats[0] + 1]
        what = describe(keys, int(flat[again]))
        table.refuse_table(f"row {table.rows[again]} has {what}, as row {table.rows[first]} has, expected it once")
    return places, rows


def require_once(table: Table, column: str, texts: list[str]) -> None:
    """Refuse a column, read as `texts`, that has one of them twice."""
    labels, indices = np.unique(np.array(texts, dtype=object), return_inverse=True)
    distinct_rows(table, [Key(column, indices, labels.tolist())])


def describe(keys: Sequence[Key], flat: int) -> str:
    """A combination of the keys, in words."""
    indices = np.unravel_index(flat, [len(key.labels) for key in keys])
    return ", ".join(key.describe(int(index)) for key, index in zip(keys, indices, strict=True))


def count_periods(table: Table) -> int:
    """The last period of a table that `by_period` can read."""
    if "period" in table.positions:
        return int(table.counts("period", MOST["periods"]).max()) + 1
    return max(_period_columns(table, MOST["periods"]))


def by_period(table: Table, keys: Sequence[Key], value: str, periods: int) -> Floats:
    """[keys..., T], from the columns `period` and `value`, or from a column for each period."""
    if "period" in table.positions:
        if value not in table.positions:
            table.refuse_table(f"row {table.header_row} has no column {value!r}, expected it beside 'period'")
        period = counted_key(table, "period", periods)
        return table.numbers(value)[row_of_each(table, [*keys, period])]
    columns = _period_columns(table, periods)
    for number in range(1, periods + 1):
        if number not in columns:
            table.refuse_table(f"row {table.header_row} has no column for period {number}, expected 1 to {periods}")
    return np.column_stack([table.numbers(columns[number]) for number in sorted(columns)])[row_of_each(table, keys)]


def _period_columns(table: Table, most: int) -> dict[int, int]:
    columns: dict[int, int] = {}
    for position, heading in table.others.items():
        if match := _PERIOD_HEADING.fullmatch(without_unit(heading)):
            number = int(match[1])
            if not 1 <= number <= most or number in columns:
                table.refuse_heading(position, f"expected each period from 1 to {most} at most once")
            columns[number] = position
    if not columns:
        table.refuse_table(f"row {table.header_row} has no column 'period', nor columns headed 1, 2, 3 and so on")
    for position, heading in table.others.items():  # a last period under an odd heading would go unnoticed
        if (match := _PERIOD_HEADING.match(heading)) and int(match[1]) == max(columns) + 1:
            table.refuse_heading(position, f"did you mean period {match[1]}? If not, give it another heading")
    return columns
