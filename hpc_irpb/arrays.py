"""Internal. Names for the kinds of array that the packages pass around."""

from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int32]
Bools: TypeAlias = NDArray[np.bool_]
NamedArrays: TypeAlias = dict[str, NDArray[Any]]

Scalar = TypeVar("Scalar", bound=np.generic)


def frozen(values: ArrayLike, dtype: type[Scalar]) -> NDArray[Scalar]:
    """A contiguous, read-only array. It is a copy, unless `values` is already such an array and owns its memory."""
    if isinstance(values, np.ndarray):
        flags = values.flags
        if values.dtype == dtype and flags.c_contiguous and flags.owndata and not flags.writeable:
            return values
    array = np.array(values, dtype=dtype, order="C")
    array.flags.writeable = False
    return array
