"""Builds a mixed-integer program from whole arrays of variables and constraints at a time."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from hpc_irpb.algorithms.highs import Columns, Indices, Rows
from hpc_irpb.arrays import Bools

Term: TypeAlias = tuple[Indices, ArrayLike]  # variables and their coefficients, which broadcast to one shape


class Program:
    """A program that minimises. A variable is its column's number, so NumPy's indexing picks variables."""

    def __init__(self) -> None:
        self.rows: list[Rows] = []
        self._columns: list[Columns] = []
        self._column_names: list[tuple[str, Bools]] = []
        self._row_names: list[tuple[str, Bools]] = []
        self._count = 0

    def variables(
        self, name: str, shape: tuple[int, ...], cost: ArrayLike = 0.0, upper: ArrayLike = np.inf, integer: bool = False
    ) -> Indices:
        """An array of new variables, each from 0 to `upper`."""
        costs, uppers = (np.broadcast_to(np.asarray(values, np.float64), shape).ravel() for values in (cost, upper))
        self._columns.append(Columns(costs, np.zeros(costs.size), uppers, np.full(costs.size, integer)))
        self._column_names.append((name, np.ones(shape, dtype=np.bool_)))
        self._count += costs.size
        return np.arange(self._count - costs.size, self._count).reshape(shape)

    def constrain(
        self,
        name: str,
        shape: tuple[int, ...],
        terms: Sequence[Term],
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
    ) -> None:
        """An array of constraints `lower <= sum of terms <= upper`. No constraint may have a variable twice.

        A term's leading axes are those of `shape`. Any further axes are summed.
        """
        count = int(np.prod(shape))
        if not count:
            return
        entries, values = [], []
        for variables, coefficients in terms:
            full = (*shape, *np.broadcast_shapes(variables.shape, np.shape(coefficients))[len(shape) :])
            entries.append(np.broadcast_to(variables, full).reshape(count, -1))
            values.append(np.broadcast_to(np.asarray(coefficients, np.float64), full).reshape(count, -1))
        entry, value = np.hstack(entries), np.hstack(values)
        used = value != 0
        lowers, uppers = (np.broadcast_to(np.asarray(bound, np.float64), shape).ravel() for bound in (lower, upper))
        # Some readers of LP files refuse a row without variables.
        kept = used.any(axis=1) | (lowers > 0) | (uppers < 0)
        self.rows.append(Rows(used.sum(axis=1)[kept], entry[used], value[used], lowers[kept], uppers[kept]))
        self._row_names.append((name, kept.reshape(shape)))

    def columns(self) -> Columns:
        """All the variables."""
        return Columns(*(np.concatenate(parts) for parts in zip(*self._columns, strict=True)))

    def names(self) -> tuple[list[str], list[str]]:
        """Of the columns and of the rows: their array's name, then their place in it, from 1."""
        return _spelled(self._column_names), _spelled(self._row_names)


def _spelled(arrays: list[tuple[str, Bools]]) -> list[str]:
    return ["_".join(map(str, [name, *place])) for name, used in arrays for place in (np.argwhere(used) + 1).tolist()]
