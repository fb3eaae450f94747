"""A checkpoint is one dictionary of numeric arrays. This is how its parts are put into it."""

import json
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hpc_irpb.arrays import NamedArrays


def with_prefix(prefix: str, arrays: NamedArrays) -> NamedArrays:
    """The arrays, with `prefix` before each name."""
    return {prefix + name: array for name, array in arrays.items()}


def under_prefix(prefix: str, arrays: NamedArrays) -> NamedArrays:
    """The inverse of `with_prefix`. Other arrays are left out."""
    return {name.removeprefix(prefix): array for name, array in arrays.items() if name.startswith(prefix)}


def json_to_array(value: object) -> NDArray[np.uint8]:
    """The bytes of `value` as JSON."""
    return np.frombuffer(json.dumps(value).encode(), np.uint8)


def json_from_array(array: NDArray[Any]) -> Any:
    """The inverse of `json_to_array`."""
    return json.loads(array.tobytes())
