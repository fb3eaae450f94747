"""The instance file."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from hpc_irpb.arrays import Floats
from hpc_irpb.errors import InputError
from hpc_irpb.formats.json.values import Axis, Value, parse
from hpc_irpb.formats.text import shown, within
from hpc_irpb.formats.values import LATITUDE, LONGITUDE, POSITIVE, SIGNED
from hpc_irpb.problem.instance import STORAGE_LIMITS, Depot, Instance
from hpc_irpb.problem.limits import MOST, check_count, check_size

VERSION = 1
KINDS = ("linehaul", "backhaul")

_REQUIRED = ("version", "name", "periods", "products", "customers", "vehicles", "distance")
_OPTIONAL = ("risk", "risk_by_period", "rules", "depot", "coordinates")
_NODE = "place (the depot, then the customers)"


def parse_instance(text: str) -> Instance:
    """The instance that a JSON text describes."""
    document = parse(text)
    document.check_version(VERSION)
    if "plans" in document.raw and "customers" not in document.raw:
        raise InputError("is a front file, expected an instance")
    top = document.fields(_REQUIRED, _OPTIONAL)
    products = _named(top["products"], ["weight"])
    customers = _named(top["customers"], ["kind", "storage", "holding_cost", "demand"], ["initial_stock"])
    vehicles = _named(top["vehicles"], ["capacity", "fixed_cost", "distance_cost"])
    period = Axis(top["periods"].whole(1, MOST["periods"]), "period")
    product, node = Axis(len(products), "product"), Axis(len(customers) + 1, _NODE)
    risk, layers = _risk_layers(top, period, Axis(len(vehicles), "vehicle"))
    shape = [axis.length if axis else 1 for axis in layers]
    check_size(
        customers=len(customers),
        products=len(products),
        vehicles=len(vehicles),
        periods=period.length,
        risk_matrices=shape[0] * shape[1],
    )
    distance = top["distance"].array(node, node)
    risks = np.zeros_like(distance) if risk is None else risk.array(*filter(None, layers), node, node)
    shops, fleet = customers.values(), vehicles.values()
    return Instance(
        name=top["name"].name(),
        products=tuple(products),
        weight=np.array([each["weight"].number(POSITIVE) for each in products.values()]),
        customers=tuple(customers),
        linehaul=np.array([each["kind"].one_of(KINDS) == "linehaul" for each in shops]),
        storage=np.array([each["storage"].number() for each in shops]),
        initial_stock=np.array([each.get("initial_stock", Value(0)).row(product) for each in shops]),
        holding_cost=np.array([each["holding_cost"].row(product) for each in shops]),
        demand=np.stack([each["demand"].array(period, product) for each in shops], axis=1),
        vehicles=tuple(vehicles),
        capacity=np.array([each["capacity"].number(POSITIVE) for each in fleet]),
        fixed_cost=np.stack([each["fixed_cost"].row(period) for each in fleet], axis=1),
        distance_cost=np.stack([each["distance_cost"].row(period) for each in fleet], axis=1),
        distance=distance,
        risk=risks.reshape(*shape, *distance.shape),
        depot=_depot(top["depot"], period, product) if _given(top, "depot") else None,
        **(_rules(top["rules"]) if _given(top, "rules") else {}),
        **(_coordinates(top["coordinates"], node) if _given(top, "coordinates") else {}),
    )


def _given(fields: dict[str, Value], key: str) -> bool:
    return key in fields and fields[key].raw is not None


def _named(listed: Value, required: Sequence[str], optional: Sequence[str] = ()) -> dict[str, dict[str, Value]]:
    """The products, the customers or the vehicles: each one's fields, by its name."""
    with within(listed.place):
        check_count(listed.place, len(listed.entries()))
    named: dict[str, dict[str, Value]] = {}
    for item in listed.items():
        fields = item.fields(["name", *required], optional)
        name = fields["name"].name()
        if name in named:
            first = named[name]["name"].place
            raise InputError(f"{item.place}.name is {shown(name)}, as {first} is, expected each name once")
        named[name] = {key: Value(value.raw, f"{item.place} ({shown(name)}).{key}") for key, value in fields.items()}
    return named


def _risk_layers(top: dict[str, Value], period: Axis, vehicle: Axis) -> tuple[Value | None, list[Axis | None]]:
    """The risk, if there is any, and the axes of periods and of vehicles, if it has them."""
    if "risk_by_period" in top:
        if "risk" in top:
            raise InputError("the file has both risk and risk_by_period, expected one of them")
        return top["risk_by_period"], [period, None]
    risk = top.get("risk")
    if risk is None or (type(risk.raw) in (int, float) and risk.raw == 0):
        return None, [None, None]
    depth, first = 0, risk.raw
    while isinstance(first, list) and first:
        depth, first = depth + 1, first[0]
    return risk, [period if depth >= 4 else None, vehicle if depth >= 3 else None]


def _depot(value: Value, period: Axis, product: Axis) -> Depot:
    fields = value.fields(["initial_stock", "production", "holding_cost"])
    production = fields["production"].array(period, product)
    return Depot(fields["initial_stock"].row(product), production, fields["holding_cost"].row(product))


def _rules(value: Value) -> dict[str, Any]:
    fields = value.fields([], ["backhaul_only_routes", "storage_limit"])
    return {key: rule.one_of(STORAGE_LIMITS) if key == "storage_limit" else rule.flag() for key, rule in fields.items()}


def _coordinates(value: Value, node: Axis) -> dict[str, Any]:
    geographic = bool({"longitude", "latitude"} & value.fields([], ["x", "y", "longitude", "latitude"]).keys())
    ranges = {"longitude": LONGITUDE, "latitude": LATITUDE} if geographic else {"x": SIGNED, "y": SIGNED}
    fields = value.fields(list(ranges))
    columns = [fields[key].array(node, allowed=allowed) for key, allowed in ranges.items()]
    return {"coordinates": np.column_stack(columns), "geographic": geographic}


def format_instance(instance: Instance) -> Iterator[str]:
    """The JSON text of an instance, in pieces, with a line for each customer and each row of a matrix."""
    return _lines(_document(instance), 0)


def _document(instance: Instance) -> dict[str, Any]:
    document: dict[str, Any] = {"version": VERSION, "name": instance.name, "periods": instance.periods}
    document["products"] = [{"name": name, "weight": instance.weight[p]} for p, name in enumerate(instance.products)]
    document["customers"] = [
        {
            "name": name,
            "kind": "linehaul" if instance.linehaul[i] else "backhaul",
            "storage": instance.storage[i],
            "initial_stock": instance.initial_stock[i],
            "holding_cost": instance.holding_cost[i],
            "demand": instance.demand[:, i],
        }
        for i, name in enumerate(instance.customers)
    ]
    document["vehicles"] = [
        {
            "name": name,
            "capacity": instance.capacity[v],
            "fixed_cost": instance.fixed_cost[:, v],
            "distance_cost": instance.distance_cost[:, v],
        }
        for v, name in enumerate(instance.vehicles)
    ]
    document["rules"] = {
        "backhaul_only_routes": instance.backhaul_only_routes,
        "storage_limit": instance.storage_limit,
    }
    if instance.depot is not None:
        document["depot"] = vars(instance.depot)
    if instance.coordinates is not None:
        keys = ("longitude", "latitude") if instance.geographic else ("x", "y")
        document["coordinates"] = dict(zip(keys, instance.coordinates.T, strict=True))
    return document | {"distance": instance.distance} | _risk_entry(instance)


def _risk_entry(instance: Instance) -> dict[str, Floats]:
    risk = instance.risk
    match risk.shape[:2]:
        case (1, 1):
            return {"risk": risk[0, 0]} if risk.any() else {}
        case (1, _):
            return {"risk": risk[0]}
        case (_, 1) if len(instance.vehicles) > 1:
            return {"risk_by_period": risk[:, 0]}
    return {"risk": risk}


def _lines(value: Any, depth: int) -> Iterator[str]:
    indent = "\n" + " " * depth
    if depth == 0:
        for index, (key, part) in enumerate(value.items()):
            yield f'{"," if index else "{"}\n "{key}": '
            yield from _lines(part, 1)
        yield "\n}\n"
    elif isinstance(value, list) or (isinstance(value, np.ndarray) and value.ndim > 1):
        for index, part in enumerate(value):
            yield f"{',' if index else '['}{indent} "
            yield from _lines(part, depth + 1)
        yield indent + "]"
    else:
        yield json.dumps(value, ensure_ascii=False, separators=(",", ":"), default=_listed)


def _listed(array: Floats) -> Any:
    """Whole numbers are written without a point, as people write them."""
    return (array.astype(np.int64) if (array == np.rint(array)).all() else array).tolist()
