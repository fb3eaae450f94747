"""Hands a linear program to HiGHS. highspy reports a refusal only by a status, so every status is looked at here."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from hpc_irpb.arrays import Bools, Floats

if TYPE_CHECKING:
    from highspy import Highs, HighsStatus

Indices: TypeAlias = NDArray[np.intp]
Options: TypeAlias = Mapping[str, bool | int | float | str]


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
    """Raise if HiGHS refused."""
    if status.name == "kError":
        raise RuntimeError(f"HiGHS could not {action}")
