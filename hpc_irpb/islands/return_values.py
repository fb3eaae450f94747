"""What an algorithm's methods return is checked here, so that a mistake is told by the method's name."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real

import numpy as np

from hpc_irpb.arrays import Floats, NamedArrays
from hpc_irpb.problem.plan import TOLERANCE, Plan


def as_plans(value: object, method: str) -> list[Plan]:
    """The plans that `method` returned."""
    if not isinstance(value, Iterable):
        raise _refusal(method, type(value).__name__, "a list of Plan")
    return [as_plan(plan, method) for plan in value]


def as_plan(value: object, method: str) -> Plan:
    """The plan that `method` returned."""
    if not isinstance(value, Plan):
        raise _refusal(method, type(value).__name__, "Plan")
    return value


def as_points(value: object, method: str) -> Floats:
    """[n, 2]: a copy of the costs and risks that `method` returned."""
    points = np.array(value, dtype=np.float64)
    if points.size and points.shape[1:] != (2,):
        raise _refusal(method, f"an array of shape {points.shape}", "(n, 2): costs and risks")
    if np.count_nonzero(np.isfinite(points)) < points.size:
        raise _refusal(method, "a point without a finite cost and risk", "those of feasible plans")
    return points.reshape(-1, 2)


def require_backed(front: Floats, plans: Sequence[Plan]) -> None:
    """Refuse a `front()` that claims a cheaper plan than `plans()` has. Only the plans meet the checker."""
    claimed, least = front[:, 0].min(initial=math.inf), min((plan.cost for plan in plans), default=math.inf)
    if claimed + TOLERANCE * max(1.0, claimed) < least:
        raise _refusal("front", f"the cost {claimed:.10g}, which no plan has", "the costs and risks of plans()")


def as_lines(value: object, method: str) -> list[str]:
    """The lines that `method` returned."""
    lines = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    if not all(isinstance(line, str) for line in lines):
        raise _refusal(method, type(value).__name__, "a list of text")
    return list(map(str, lines))


def as_numbers(logged: Mapping[str, object]) -> dict[str, float]:
    """What was given to `Context.log`."""
    numbers = {}
    for name, value in logged.items():
        if not isinstance(value, Real | np.bool_):
            raise TypeError(f"log() got {name}={value!r}, expected a number")
        numbers[name] = float(value)
    return numbers


def _as_dictionary(value: object, method: str) -> dict[str, object]:
    """A copy of the dictionary that `method` returned."""
    if not isinstance(value, Mapping) or not all(isinstance(name, str) for name in value):
        raise _refusal(method, type(value).__name__, "a dictionary whose keys are text")
    return dict(value)


def as_json(value: object, method: str) -> dict[str, object]:
    """The dictionary that `method` returned, as it will be stored: what cannot be stored fails this run alone."""
    if not (facts := _as_dictionary(value, method)):
        return {}
    try:
        return dict(json.loads(json.dumps(facts, ensure_ascii=False, default=lambda array: array.tolist()).encode()))
    except (AttributeError, TypeError, ValueError) as error:
        raise _refusal(method, "what JSON cannot hold", "text, numbers, arrays, lists and dictionaries") from error


def as_arrays(value: object, method: str) -> NamedArrays:
    """Copies of the arrays that `method` returned."""
    copies = {name: np.array(array, order="C") for name, array in _as_dictionary(value, method).items()}
    for name, array in copies.items():
        if array.dtype.kind not in "biuf":
            raise _refusal(method, f"{name!r} of type {array.dtype}", "an array of numbers")
    return copies


def _refusal(method: str, found: str, expected: str) -> TypeError:
    return TypeError(f"{method}() returned {found}, expected {expected}")
