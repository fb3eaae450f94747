"""The front file. A plan that breaks the model's rules can be read: naming its faults is the checker's job."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import orjson

from hpc_irpb.arrays import Floats
from hpc_irpb.errors import InputError
from hpc_irpb.formats.json.front_layout import KEYS, VERSION, dumps, format_document, open_document, parse_top
from hpc_irpb.formats.json.values import Axis, Value, as_array
from hpc_irpb.formats.output import write_atomically
from hpc_irpb.formats.text import PathLike, shown, within
from hpc_irpb.formats.values import FINITE, TOTAL, Names, Range
from hpc_irpb.problem.instance import LARGEST_NUMBER, Instance
from hpc_irpb.problem.limits import check_front
from hpc_irpb.problem.plan import Plan
from hpc_irpb.problem.protection import MODELS, Protection

_LEVELS = {"nominal": [], "box": ["rho"], "budget": ["rho", "gamma"]}
_QUANTITY = Range(-(LARGEST_NUMBER**2), LARGEST_NUMBER**2)


@dataclass(frozen=True)
class Front:
    """What a front file holds. `details` has its other keys, such as `proven`."""

    instance: str
    protection: Protection
    plans: list[Plan]
    details: dict[str, Any] = field(default_factory=dict)


def read_front(path: PathLike, instance: Instance) -> Front:
    """The front in a file, with the customers and vehicles that it names found in `instance`."""
    top, count, listed = open_document(path)
    with within(path):
        name, protection, details = top["instance"].name(), _protection(top["protection"]), _details(top)
        check_front(instance, count)
        try:
            plans = list(map(_PlanReader(instance).read, listed))
        except InputError as error:
            if name == instance.name:
                raise
            raise InputError(f"{error} (the front is for {shown(name)}, not {shown(instance.name)})") from None
    return Front(name, protection, plans, details)


def front_instance_name(path: PathLike) -> str:
    """The name of the instance that a front file says it is for."""
    top = open_document(path).top
    with within(path):
        return top["instance"].name()


def stated_points(path: PathLike) -> Floats:
    """[n, 2]: the costs and risks that a front file states."""
    listed = open_document(path).plans
    with within(path):
        plans = (plan.fields(["cost", "risk"], ["routes"]) for plan in listed)
        return np.array([[plan["cost"].number(TOTAL), plan["risk"].number(TOTAL)] for plan in plans]).reshape(-1, 2)


def _details(top: dict[str, Value]) -> dict[str, Any]:
    if "proven" in top:
        top["proven"].flag()
    return {key: value.plain() for key, value in top.items() if key not in KEYS}


def _protection(value: Value) -> Protection:
    model = value.fields(["model"], ["rho", "gamma"])["model"].one_of(MODELS)
    fields = value.fields(["model", *_LEVELS[model]], ["rho", "gamma"])
    levels = {key: fields[key].number(FINITE) for key in _LEVELS[model]}
    with within(value.place):
        return Protection(model, **levels)


class _PlanReader:
    def __init__(self, instance: Instance) -> None:
        self.periods = instance.periods
        self.vehicles, self.customers = Names("vehicle", instance.vehicles), Names("customer", instance.customers)
        self.product = Axis(len(instance.products), "product")

    def read(self, value: Value) -> Plan:
        plan = value.fields(["cost", "risk", "routes"])
        routes = [route.fields(["period", "vehicle", "stops"]) for route in plan["routes"].items()]
        stops = [stop.fields(["customer", "quantities"]) for route in routes for stop in route["stops"].items()]
        return Plan(
            period=np.array([route["period"].whole(1, self.periods) - 1 for route in routes], dtype=np.int32),
            vehicle=np.array([_find(route["vehicle"], self.vehicles) for route in routes], dtype=np.int32),
            start=np.cumsum([0, *(len(route["stops"].entries()) for route in routes)], dtype=np.int32),
            customer=np.array([_find(stop["customer"], self.customers) for stop in stops], dtype=np.int32),
            quantities=self._quantities([stop["quantities"] for stop in stops]),
            cost=plan["cost"].number(FINITE),
            risk=plan["risk"].number(FINITE),
        )

    def _quantities(self, rows: list[Value]) -> Floats:
        at_once = as_array([row.raw for row in rows], (len(rows), self.product.length), _QUANTITY)
        return np.array([row.array(self.product, allowed=_QUANTITY) for row in rows]) if at_once is None else at_once


def _find(value: Value, names: Names) -> int:
    name = value.name()
    index = names.find(name)
    if index is None:
        raise InputError(f"{value.place} is {shown(name)}, {names.why_not(name)}")
    return index


def write_front(
    path: PathLike,
    instance: Instance,
    protection: Protection,
    plans: Sequence[Plan],
    details: Mapping[str, Any] | None = None,
) -> None:
    """Write plans at full precision. `details` become keys of the file; infinities in them become null.

    A detail that would keep the file from being read, such as one called `plans`, is left out.
    """
    write_lines(path, instance, protection, (format_plan(instance, plan) for plan in plans), details or {})


def write_lines(
    path: PathLike, instance: Instance, protection: Protection, lines: Iterable[str], details: Mapping[str, Any]
) -> None:
    """As `write_front`, for plans that `format_plan` has made into lines."""
    head = {"version": VERSION, "instance": instance.name, "protection": vars(protection)}
    for key, value in details.items():
        if key not in KEYS and _can_be_read(longer := head | {key: _finite(value)}):
            head = longer
    write_atomically(path, format_document(head, lines))


def _can_be_read(head: dict[str, Any]) -> bool:
    try:
        _details(parse_top(dumps(head | {"plans": []}).encode().decode()))
    except (TypeError, ValueError):
        return False
    return True


def format_plan(instance: Instance, plan: Plan) -> str:
    """A plan's line in a front file. orjson writes numbers several times as fast as `json`, but NaN as null."""
    if not (math.isfinite(plan.cost) and math.isfinite(plan.risk) and np.isfinite(plan.quantities).all()):
        raise InputError(f"{plan} cannot be written, expected a finite cost, risk and quantities")
    routes = [
        {
            "period": route.period + 1,
            "vehicle": instance.vehicles[route.vehicle],
            "stops": [
                {"customer": instance.customers[customer], "quantities": quantities}
                for customer, quantities in zip(route.customers, np.ascontiguousarray(route.quantities), strict=True)
            ],
        }
        for route in plan.routes
    ]
    document = {"cost": float(plan.cost), "risk": float(plan.risk), "routes": routes}
    return orjson.dumps(document, option=orjson.OPT_SERIALIZE_NUMPY).decode()


def _finite(value: Any) -> Any:
    """`value` in the types that JSON has."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _finite(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(part) for part in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
