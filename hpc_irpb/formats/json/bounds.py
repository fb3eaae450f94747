"""The bounds file, and the same keys in a front file."""

import json
import math
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from msgspec import Struct

from hpc_irpb.errors import InputError
from hpc_irpb.formats.json import document
from hpc_irpb.formats.json.document import Name, Part, number, read
from hpc_irpb.formats.json.front_entries import read_protection
from hpc_irpb.formats.output import write_atomically
from hpc_irpb.formats.text import PathLike, shown
from hpc_irpb.problem.fields import Range
from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.lower_bounds import LowerBound
from hpc_irpb.problem.protection import Protection

VERSION = 1
IN_FRONT = "lower_bounds"  # the key of a front file that `solve --bound` adds

if TYPE_CHECKING:
    _Amount = float
else:
    _Amount = number(Range(0, sys.float_info.max))


class _Entry(Struct, forbid_unknown_fields=True):
    cost_weight: _Amount
    risk_weight: _Amount
    value: _Amount | None  # null if no plan exists


def as_entries(bounds: Sequence[LowerBound]) -> list[dict[str, Any]]:
    """The bounds as JSON holds them."""
    return [bound._asdict() | {"value": bound.value if math.isfinite(bound.value) else None} for bound in bounds]


def from_entries(entries: Part, place: str) -> list[LowerBound]:
    """The reverse of `as_entries`."""
    return [
        LowerBound(entry.cost_weight, entry.risk_weight, math.inf if entry.value is None else entry.value)
        for entry in read(entries, list[_Entry], place)
    ]


def write_bounds(
    path: PathLike, instance: Instance, protection: Protection, bounds: Sequence[LowerBound], relaxed: Sequence[str]
) -> None:
    """Write the bounds of an instance, with the rules that they relax."""
    content = {
        "version": VERSION,
        "instance": instance.name,
        "digest": instance.digest,
        "protection": vars(protection),
        "relaxed": list(relaxed),
        "bounds": as_entries(bounds),
    }
    write_atomically(path, json.dumps(content, ensure_ascii=False, indent=1) + "\n")


def read_bounds(path: PathLike, instance: Instance, protection: Protection) -> list[LowerBound]:
    """The bounds in a file. They must have been proven for this very instance and protection."""
    with document.opened(path) as top:
        if "plans" in top or "customers" in top:
            raise InputError(f"is {'a front' if 'plans' in top else 'an instance'}, expected a file from `bound`")
        document.require_version(top, VERSION)
        top = document.keyed(top, ["version", "bounds"], ["instance", "digest", "protection", "relaxed"])
        if "digest" in top and read(top["digest"], str, "digest") != instance.digest:
            name = shown(read(top["instance"], Name, "instance")) if "instance" in top else "another instance"
            raise InputError(f"is for {name} as it was then, expected bounds for the data of {shown(instance.name)}")
        if "protection" in top and (stated := read_protection(top["protection"])) != protection:
            raise InputError(f"is for the protection {stated}, expected {protection}")
        return from_entries(top["bounds"], "bounds")
