"""Single values and arrays that a caller gives: each comes back in its plain type, or raises an `InputError`."""

import math
import re
import reprlib
from collections.abc import Collection
from contextlib import suppress
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hpc_irpb.arrays import Floats, Ints, frozen
from hpc_irpb.errors import InputError, suggest

_INDICES = np.iinfo(np.int32)
_LARGEST_LEVEL = 1e300


def refusal(name: str, value: object, expected: str) -> InputError:
    """The error for a value of the wrong kind. It stays on one short line, whatever the value."""
    return InputError(f"{name} is {' '.join(reprlib.repr(value).split())}, expected {expected}")


def whole_number(name: str, value: object, least: int = 0, most: float = math.inf) -> int:
    """A seed or a count."""
    if isinstance(value, bool) or not isinstance(value, int | Integral) or not least <= int(value) <= most:
        allowed = f"of at least {least}" if most == math.inf else f"from {least} to {most}"
        raise refusal(name, value, f"a whole number {allowed}")
    return int(value)


def level(name: str, value: object, most: float = math.inf) -> float:
    """A finite number from 0 to `most`."""
    if isinstance(value, Real) and not isinstance(value, bool):
        with suppress(OverflowError):
            if 0 <= float(value) <= min(most, _LARGEST_LEVEL):
                return float(value) + 0.0
    raise refusal(name, value, "a finite number of at least 0" if most == math.inf else f"a number from 0 to {most}")


def is_name(text: object) -> bool:
    """Whether `text` is a name that every file and terminal can hold."""
    return isinstance(text, str) and bool(text) and not re.search("[\0\ud800-\udfff]", text)


def flag(name: str, value: object) -> bool:
    """True or false. Other values are refused, since `"false"` would count as true."""
    if not isinstance(value, bool | np.bool_):
        raise refusal(name, value, "True or False")
    return bool(value)


def one_of(name: str, value: object, allowed: Collection[str]) -> str:
    """One of some words."""
    if not isinstance(value, str):
        raise refusal(name, value, f"one of {', '.join(allowed)}")
    if value not in allowed:
        raise InputError(f"{name} is {value!r}: {suggest(value, allowed)}")
    return str(value)


def numbers(name: str, values: object) -> NDArray[Any]:
    """An array of real numbers, without a copy if it is one already."""
    try:
        array = np.asarray(values)
        if array.dtype == object and all(isinstance(value, Real) for value in array.flat):
            array = array.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        raise refusal(name, values, "an array of numbers, with rows of equal length") from None
    is_subclass = isinstance(values, np.ndarray) and array is not values  # only then is numpy.ma worth importing
    if array.dtype.kind not in "biuf" or (is_subclass and np.ma.is_masked(values)):
        raise refusal(name, values, "an array of numbers")
    return array


def frozen_floats(name: str, values: object) -> Floats:
    """A read-only array of real numbers."""
    return frozen(numbers(name, values), np.float64)


def frozen_indices(name: str, values: object) -> Ints:
    """A read-only array of whole numbers. A cast alone would turn 1.5, or 2**32 + 1, into 1."""
    array = numbers(name, values)
    if array.dtype != np.int32:
        fits = (array >= _INDICES.min) & (array <= _INDICES.max) & (array == np.floor(array, dtype=np.float64))
        if not fits.all():
            raise InputError(f"{name} has {array[~fits][0]}, expected whole numbers from 0 to {_INDICES.max}")
    return frozen(array, np.int32)
