"""Writing the instance file."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from hpc_irpb.arrays import Floats
from hpc_irpb.formats.json.instance import LISTS, VERSION, fields_in
from hpc_irpb.problem.fields import Field
from hpc_irpb.problem.instance import Instance


def format_instance(instance: Instance) -> Iterator[str]:
    """The JSON text of an instance, in pieces, with a line for each customer and each row of a matrix."""
    top: dict[str, Any] = {"version": VERSION, "name": instance.name, "periods": instance.periods}
    for key, axis in LISTS.items():
        columns = {field.key: _entries(field, getattr(instance, field.name), axis) for field in fields_in(key)}
        top[key] = [dict(zip(columns, entry, strict=True)) for entry in zip(*columns.values(), strict=True)]
    top["rules"] = {field.key: getattr(instance, field.name) for field in fields_in("rules")}
    if instance.depot is not None:
        top["depot"] = vars(instance.depot)
    if instance.coordinates is not None:
        keys = ("longitude", "latitude") if instance.geographic else ("x", "y")
        top["coordinates"] = dict(zip(keys, instance.coordinates.T, strict=True))
    top |= {field.key: getattr(instance, field.name) for field in fields_in("instance")} | _risk(instance)
    for index, (key, part) in enumerate(top.items()):
        yield f'{"," if index else "{"}\n "{key}": '
        yield from _lines(part, "\n ")
    yield "\n}\n"


def _entries(field: Field, values: Any, axis: str) -> Any:
    """What each product, customer or vehicle has."""
    if field.words:
        return [field.words[flag] for flag in values.tolist()]
    return values if field.kind is str else np.moveaxis(values, field.axes.index(axis), 0)


def _risk(instance: Instance) -> dict[str, Floats]:
    risk = instance.risk
    match risk.shape[:2]:
        case (1, 1):
            return {"risk": risk[0, 0]} if risk.any() else {}
        case (1, _):
            return {"risk": risk[0]}
        case (_, 1) if len(instance.vehicles) > 1:
            return {"risk_by_period": risk[:, 0]}
    return {"risk": risk}


def _lines(value: Any, indent: str) -> Iterator[str]:
    if isinstance(value, list) or (isinstance(value, np.ndarray) and value.ndim > 1):
        for index, part in enumerate(value):
            yield f"{',' if index else '['}{indent} "
            yield from _lines(part, indent + " ")
        yield indent + "]"
    else:
        yield json.dumps(value, ensure_ascii=False, separators=(",", ":"), default=_listed)


def _listed(array: Floats) -> Any:
    """Whole numbers are written without a point, as people write them."""
    return (array.astype(np.int64) if (array == np.rint(array)).all() else array).tolist()
