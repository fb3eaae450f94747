"""An algorithm's parameters: their defaults and allowed values."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, TypeAlias

from hpc_irpb.errors import InputError, suggest

Value: TypeAlias = Any  # a bool, int, float or str: whichever the parameter's default is


@dataclass(frozen=True)
class Parameter:
    """A setting whose type is that of its default. A number lies from `low` to `high`."""

    default: bool | int | float | str
    low: float = -math.inf
    high: float = math.inf

    def __post_init__(self) -> None:
        if not isinstance(self.default, bool | int | float | str):
            raise InputError(f"a parameter's default is {self.default!r}, expected a bool, an int, a float or text")
        bounds = (self.low, self.high)
        if not all(isinstance(bound, int | float | Real) for bound in bounds) or not self.low <= self.high:
            raise InputError(f"a parameter's low and high are {bounds!r}, expected numbers, the smaller first")

    def checked(self, name: str, value: object) -> Value:
        """`value` in the parameter's type, or an `InputError` that names it."""
        if isinstance(self.default, bool | str):
            if isinstance(value, type(self.default)):
                return value
            expected = "text" if isinstance(self.default, str) else "true or false"
            raise InputError(f"{name} is {value!r}, expected {expected}")
        whole = isinstance(self.default, int)
        number: Value = value
        fits = isinstance(value, Integral if whole else Real) and not isinstance(value, bool)
        if fits and self.low <= number <= self.high and abs(number) != math.inf:
            if abs(number) >= 2**63:
                raise InputError(f"{name} is {value!r}, expected less than 2**63 in size")
            return int(number) if whole else float(number)
        raise InputError(f"{name} is {value!r}, expected {'a whole number' if whole else 'a number'}{self._range()}")

    def _range(self) -> str:
        if math.isfinite(self.low) and math.isfinite(self.high):
            return f" from {self.low:.15g} to {self.high:.15g}"
        if math.isfinite(self.high):
            return f" of at most {self.high:.15g}"
        return f" of at least {self.low:.15g}" if math.isfinite(self.low) else ""


ITERATIONS = Parameter(100, low=1)


def resolve_parameters(declared: Mapping[str, Parameter], given: Mapping[str, object]) -> dict[str, Value]:
    """Every declared parameter's value: the given one, checked, or else its default."""
    for name in given:
        if name not in declared:
            raise InputError(f"unknown parameter {name!r}: {suggest(name, declared)}")
    values = {name: spec.checked(name, given.get(name, spec.default)) for name, spec in declared.items()}
    if "iterations" in values:  # the harness reads it, whatever range the algorithm allows
        ITERATIONS.checked("iterations", values["iterations"])
    return values
