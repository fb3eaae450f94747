"""Builds linear and mixed-integer programs from whole arrays at a time, and hands them to HiGHS."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hpc_irpb.arrays import Bools, Floats

if TYPE_CHECKING:
    from highspy import Highs, HighsStatus

Indices: TypeAlias = NDArray[np.intp]
Options: TypeAlias = Mapping[str, bool | int | float | str]
Term: TypeAlias = tuple[Indices, ArrayLike]  # variables and their coefficients, which broadcast to one shape


class Columns(NamedTuple):
    """The variables of a program that minimises."""

    cost: Floats
    lower: Floats
    upper: Floats
    integer: Bools


class Rows(NamedTuple):
    """Constraints `lower <= sum of values * columns <= upper`. Each row takes the next `lengths[row]` entries."""

    lengths: Indices
    columns: Indices
    values: Floats
    lower: Floats
    upper: Floats

    @classmethod
    def one(cls, columns: Indices, values: ArrayLike, lower: float = -np.inf, upper: float = np.inf) -> "Rows":
        """A single constraint."""
        return cls(np.array([len(columns)]), columns, _flat(values, columns.shape), _flat(lower, ()), _flat(upper, ()))


class Program:
    """A program that minimises. A variable is its column's number, so NumPy's indexing picks variables."""

    def __init__(self) -> None:
        self.rows: list[Rows] = []
        self._columns: list[Columns] = []
        self._column_names: list[tuple[str, Bools]] = []
        self._row_names: list[tuple[str, Bools]] = []
        self._count = 0

    def variables(
        self,
        name: str,
        shape: tuple[int, ...],
        cost: ArrayLike = 0.0,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        integer: bool = False,
    ) -> Indices:
        """An array of new variables."""
        costs, lowers, uppers = (_flat(values, shape) for values in (cost, lower, upper))
        self._columns.append(Columns(costs, lowers, uppers, np.full(costs.size, integer)))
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
            values.append(_flat(coefficients, full).reshape(count, -1))
        entry, value = np.hstack(entries), np.hstack(values)
        lowers, uppers = _flat(lower, shape), _flat(upper, shape)
        used = (value != 0) & (np.isfinite(lowers) | np.isfinite(uppers))[:, None]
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


def _flat(values: ArrayLike, shape: tuple[int, ...]) -> Floats:
    return np.broadcast_to(np.asarray(values, np.float64), shape).ravel()


def _spelled(arrays: list[tuple[str, Bools]]) -> list[str]:
    return ["_".join(map(str, [name, *place])) for name, used in arrays for place in (np.argwhere(used) + 1).tolist()]


def load(columns: Columns, blocks: Sequence[Rows], options: Options) -> "Highs":
    """A new, silent solver on one thread that holds this program, so that what it does will repeat."""
    import highspy

    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        require(highs.setOptionValue(name, value), f"set {name} to {value}")
    lengths, entries, values, lower, upper = (np.concatenate(parts) for parts in zip(*blocks, strict=True))
    status = highs.passModel(
        len(columns.cost),
        len(lengths),
        len(values),
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        columns.cost,
        columns.lower,
        columns.upper,
        lower,
        upper,
        (np.cumsum(lengths) - lengths).astype(np.int32),
        entries.astype(np.int32),
        values,
        columns.integer.astype(np.int32),
    )
    require(status, "load the model")
    return highs


def run(highs: "Highs") -> None:
    """Solve. The model's status says how it went."""
    if highs.run().name == "kError" and highs.getModelStatus().name == "kNotset":
        # The caller's own program has used HiGHS with another number of threads.
        highs.resetGlobalScheduler(True)
        highs.run()


def require(status: "HighsStatus", action: str) -> None:
    """Raise if HiGHS refused, which highspy reports only by a status."""
    if status.name == "kError":
        raise RuntimeError(f"HiGHS could not {action}")
