"""The algorithms of a study file: their labels and parameters, what to tune, and what a tuning has chosen."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from hpc_irpb.algorithms import registry
from hpc_irpb.algorithms.parameters import ITERATIONS, Parameter, resolve_parameters
from hpc_irpb.errors import InputError, suggest
from hpc_irpb.formats.schema import convert, refuse, respelled, unknown_key
from hpc_irpb.formats.text import keyword, shown, within
from hpc_irpb.islands.settings import Budget
from hpc_irpb.problem.generator import generate
from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.protection import Protection
from hpc_irpb.store.reader import read_saved
from hpc_irpb.store.saved import Saved
from hpc_irpb.study.file.inputs import read_instances
from hpc_irpb.study.file.keys import KEYS, Name, TuningTable, refuse_misplaced, require_distinct, split_keys
from hpc_irpb.study.settings import Tuning, Variant
from hpc_irpb.study.source_digest import source_digest
from hpc_irpb.study.tuning.taguchi import LEVELS, MOST_FACTORS

_TUNING_SIZE = "15/14/10/9/9"  # that of P02
_TUNING_SEED = 0x7A6C1  # any that a user is unlikely to give `generate`


def read_variants(labels: Sequence[str], tables: Mapping[str, Any], folder: Path) -> dict[str, Variant]:
    """The key `algorithms`, and the table of each."""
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
        _read_variant(key, table, folder)  # its table may stay while a built-in algorithm is left out
    return {label: _read_variant(label, tables.get(label, {}), folder) for label in labels}


def _read_variant(label: str, raw: Any, folder: Path) -> Variant:
    table = respelled(convert(raw, dict[str, Any], label), ["algorithm"], label)
    place = f"{label}.algorithm" if "algorithm" in table else "algorithms"
    name = convert(table.pop("algorithm", label), Name, place)
    with within(place):
        algorithm = registry.load_algorithm(name, folder)
    table = _parameters_of(table, algorithm.parameters, label)
    given = {key: _checked(raw, algorithm.parameters[key], f"{label}.{key}") for key, raw in table.items()}
    with within(label):
        parameters = resolve_parameters(algorithm.parameters, {**algorithm.study_defaults, **given})
    source = source_digest(algorithm)
    return Variant(label=label, name=name, folder=folder.resolve(), source=source, parameters=parameters)


def _parameters_of(raw: Any, declared: Mapping[str, Parameter], place: str) -> dict[str, Any]:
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


def with_tuned_levels(variants: Mapping[str, Variant], path: Path) -> dict[str, Variant]:
    """The variants, with the levels that the tuning saved at `path` chose for their labels."""
    chosen = read_saved(path, _chosen_levels)
    if not chosen.keys() & variants.keys():
        raise InputError(f"{path} tunes {', '.join(chosen)}, and none of these is among the study's algorithms")
    tuned = dict(variants)
    for label, variant in variants.items():
        if label in chosen:
            with within(f"{path}: {label}"):
                parameters = resolve_parameters(variant.load().parameters, {**variant.parameters, **chosen[label]})
            tuned[label] = replace(variant, parameters=parameters)
    return tuned


def _chosen_levels(saved: Saved) -> dict[str, Mapping[str, Any]]:
    records = [record for key in saved.description.tunings if (record := saved.tuning(key))]
    if not saved.description.tunings:
        raise InputError(f"{saved.path} holds no tuning, expected the results of `hpc-irpb tune`")
    if len(records) < len(saved.description.tunings):
        raise InputError(f"the tuning in {saved.path} is not finished: go on with it first, with --resume")
    return {record.algorithm: record.chosen for record in records}


def read_tuning(table: dict[str, Any], variants: Mapping[str, Variant], budget: Budget, folder: Path) -> Tuning:
    """The table [tuning]."""
    keys, tables = split_keys(table, TuningTable, "tuning")
    labels = list(variants) if keys.algorithms is None else keys.algorithms
    require_distinct(labels, "tuning.algorithms")
    for label in labels:
        if label not in variants:
            raise InputError(f"tuning.algorithms has {shown(label)}, not in the study: {suggest(label, variants)}")
    if unknown := [key for key in tables if key not in labels]:
        refuse_misplaced(unknown, "tuning")
        raise unknown_key(unknown[0], [*TuningTable.__struct_fields__, *labels], "tuning")
    levels = {label: _factors(variants[label], tables.get(label), budget) for label in labels}
    idle = [label for label, factors in levels.items() if not factors]
    if idle and (keys.algorithms or len(idle) == len(levels)):
        raise InputError(
            f"{shown(idle[0])} has no factors to tune, expected some with their levels in [tuning.{idle[0]}]"
        )
    return Tuning(
        instances=_tuning_instances(keys.instances, folder),
        protection=Protection(keys.model, keys.rho, keys.gamma),
        replications=keys.replications,
        islands=keys.islands,
        levels={label: factors for label, factors in levels.items() if factors},
    )


def _tuning_instances(entries: Sequence[str] | None, folder: Path) -> dict[str, Instance]:
    if entries is not None:
        return read_instances(entries, "tuning.instances", folder)
    instance = replace(generate(_TUNING_SIZE, "paper", _TUNING_SEED), name="for-tuning")
    return {instance.name: instance}


def _factors(variant: Variant, table: Any, budget: Budget) -> dict[str, Sequence[Any]]:
    """An algorithm's factors: those in its table under [tuning], or else its own."""
    algorithm, place = variant.load(), f"tuning.{variant.label}"
    if table is None:
        place = f"{algorithm.__name__}.tuning_levels"
        table = {key: list(levels) for key, levels in algorithm.tuning_levels.items()}
        if budget:
            table.pop("iterations", None)
    table = _parameters_of(table, algorithm.parameters, place)
    if budget and "iterations" in table:
        raise InputError(f"{place}.iterations cannot be a factor, since [budget] says how long a run is")
    if len(table) > MOST_FACTORS:
        raise InputError(f"{place} has {len(table)} factors, expected at most {MOST_FACTORS}")
    if "iterations" in table:
        _levels(table["iterations"], ITERATIONS, f"{place}.iterations")
    return {key: _levels(raw, algorithm.parameters[key], f"{place}.{key}") for key, raw in table.items()}


def _levels(raw: Any, parameter: Parameter, place: str) -> Sequence[Any]:
    if not isinstance(raw, list) or len(raw) != LEVELS:
        refuse(place, raw, f"a list of {LEVELS} levels")
    levels = [_checked(level, parameter, f"{place}[{index}]") for index, level in enumerate(raw)]
    require_distinct(levels, place)
    return levels
