"""The algorithms of a study file: their labels and parameters, and the variants that a sweep makes."""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any

from hpc_irpb.algorithms import registry
from hpc_irpb.algorithms.parameters import Parameter, Value, resolve_parameters
from hpc_irpb.errors import InputError
from hpc_irpb.formats.schema import convert, respelled, unknown_key
from hpc_irpb.formats.text import keyword, shown, within
from hpc_irpb.study.file.keys import KEYS, Name, refuse_misplaced, require_distinct
from hpc_irpb.study.settings import Variant
from hpc_irpb.study.source_digest import source_digest

_MOST_VARIANTS = 1000  # of one label


def read_variants(
    labels: Sequence[str], tables: Mapping[str, Any], islands: int | list[int], folder: Path
) -> dict[str, Variant]:
    """The key `algorithms`, and the table of each. A list of values makes a variant for each combination."""
    require_distinct(labels, "algorithms")
    for label in labels:
        if keyword(label) in map(keyword, KEYS):
            raise InputError(f"algorithms has {shown(label)}, which is a key of the study file: expected another label")
    for key, table in tables.items():
        if key in labels:
            continue
        if isinstance(table, dict) and "algorithm" in table:
            raise InputError(f"[{key}] is not among the algorithms: add {shown(key)} to them, or take the table out")
        if key not in registry.BUILT_IN:
            raise unknown_key(key, dict.fromkeys([*KEYS, *labels, *registry.BUILT_IN]), "")
        _variants_of(key, table, islands, folder)  # its table may stay while a built-in algorithm is left out
    variants = [variant for label in labels for variant in _variants_of(label, tables.get(label, {}), islands, folder)]
    require_distinct([variant.label for variant in variants], "algorithms")
    return {variant.label: variant for variant in variants}


def _variants_of(label: str, raw: Any, islands: int | list[int], folder: Path) -> list[Variant]:
    table = respelled(convert(raw, dict[str, Any], label), ["algorithm"], label)
    place = f"{label}.algorithm" if "algorithm" in table else "algorithms"
    name = convert(table.pop("algorithm", label), Name, place)
    with within(place):
        algorithm = registry.load_algorithm(name, folder)
    fixed, sweeps = dict(algorithm.study_defaults), {}
    for key, value in parameters_of(table, algorithm.parameters, label).items():
        if isinstance(value, list | tuple):
            sweeps[key] = checked_values(value, algorithm.parameters[key], f"{label}.{key}")
        else:
            fixed[key] = _checked(value, algorithm.parameters[key], f"{label}.{key}")
    own = set(sweeps)
    if "islands" in own:
        raise InputError(f"{label}.islands is a list, expected one value: a sweep of islands belongs above the tables")
    if isinstance(islands, list) and not algorithm.single_island:
        sweeps["islands"] = islands
    if (count := math.prod(map(len, sweeps.values()))) > _MOST_VARIANTS:
        raise InputError(f"[{label}] sweeps {count:,} combinations, expected at most {_MOST_VARIANTS:,}")
    common: dict[str, Any] = {
        "base": label,
        "name": name,
        "folder": folder.resolve(),
        "source": source_digest(algorithm),
    }
    variants = []
    for values in product(*sweeps.values()):
        swept = dict(zip(sweeps, values, strict=True))
        with within(label):
            parameters = resolve_parameters(algorithm.parameters, fixed | {key: swept[key] for key in own})
        variants.append(Variant(label=_label(label, swept), parameters=parameters, swept=swept, **common))
    return variants


def parameters_of(raw: Any, declared: Mapping[str, Parameter], place: str) -> dict[str, Any]:
    """A table whose keys are an algorithm's parameters."""
    table = respelled(convert(raw, dict[str, Any], place), declared, place)
    if unknown := [key for key in table if key not in declared]:
        refuse_misplaced(unknown, place)
        raise unknown_key(unknown[0], declared, place)
    return table


def _checked(raw: Any, parameter: Parameter, place: str) -> Any:
    """A value in the type and range of a parameter. A whole number may be written as 1e6."""
    whole = type(parameter.default) is int and isinstance(raw, float) and raw.is_integer()
    value = parameter.checked(place, int(raw) if whole else raw)
    return value + 0.0 if isinstance(value, float) else value  # no -0.0 in a key


def checked_values(raw: Sequence[Any], parameter: Parameter, place: str) -> list[Value]:
    """A list of different values of a parameter."""
    values = [_checked(value, parameter, f"{place}[{index}]") for index, value in enumerate(raw)]
    require_distinct(values, place)
    return values


def _label(base: str, swept: Mapping[str, Value]) -> str:
    values = (f"{key}={str(value).lower() if isinstance(value, bool) else value}" for key, value in swept.items())
    return f"{base} ({', '.join(values)})" if swept else base
