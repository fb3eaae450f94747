"""The algorithms of a study file: their labels and parameters, what to tune, and what a tuning has chosen."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from hpc_irpb.algorithms import registry
from hpc_irpb.algorithms.parameters import ITERATIONS, Parameter, resolve_parameters
from hpc_irpb.errors import InputError, suggest
from hpc_irpb.formats.json.values import Value
from hpc_irpb.formats.text import keyword, shown, within
from hpc_irpb.islands.settings import MOST_ISLANDS, Budget
from hpc_irpb.problem.generator import generate
from hpc_irpb.problem.instance import Instance
from hpc_irpb.store.reader import read_saved
from hpc_irpb.store.saved import Saved
from hpc_irpb.study.file.inputs import read_instances, read_protection
from hpc_irpb.study.file.table import Table, checked, distinct
from hpc_irpb.study.settings import Entrant, Tuning
from hpc_irpb.study.source_digest import source_digest
from hpc_irpb.study.tuning.taguchi import LEVELS, MOST_FACTORS

DEFAULT_ALGORITHMS = ["nsga2", "moica", "hybrid"]
_TUNING_KEYS = ("algorithms", "instances", "model", "rho", "gamma", "replications", "islands")
_TUNING_SIZE = "15/14/10/9/9"  # that of P02
_TUNING_SEED = 0x7A6C1  # any that a user is unlikely to give `generate`


def read_entrants(top: Table, folder: Path) -> dict[str, Entrant]:
    """The key `algorithms`, and the table of each."""
    labels = distinct(top.get("algorithms", DEFAULT_ALGORITHMS), Value.name)
    for label in labels:
        if keyword(label) in map(keyword, top.keys):
            raise InputError(f"algorithms has {shown(label)}, which is a key of the study file: expected another label")
    for key, value in top.others.items():
        if key in labels:
            continue
        if isinstance(value.raw, dict) and "algorithm" in value.raw:
            raise InputError(f"[{key}] is not among the algorithms: add {shown(key)} to them, or take the table out")
        if key not in registry.BUILT_IN:
            raise top.unknown(key, [*labels, *registry.BUILT_IN])
        _read_entrant(key, value, folder)  # its table may stay while a built-in algorithm is left out
    return {label: _read_entrant(label, top.others.get(label, Value({}, label)), folder) for label in labels}


def _read_entrant(label: str, value: Value, folder: Path) -> Entrant:
    named = Table(value, ["algorithm"], others=True)
    name = named.get("algorithm", label).name()
    with within(f"{label}.algorithm" if "algorithm" in named else "algorithms"):
        algorithm = registry.load_algorithm(name, folder)
    table = Table(value, ["algorithm", *algorithm.parameters])
    given = {key: table.checked(key, declared) for key, declared in algorithm.parameters.items() if key in table}
    with within(label):
        parameters = resolve_parameters(algorithm.parameters, {**algorithm.study_defaults, **given})
    source = source_digest(algorithm)
    return Entrant(label=label, name=name, folder=folder.resolve(), source=source, parameters=parameters)


def with_tuned_levels(entrants: Mapping[str, Entrant], path: Path) -> dict[str, Entrant]:
    """The entrants, with the levels that the tuning saved at `path` chose for their labels."""
    chosen = read_saved(path, _chosen_levels)
    if not chosen.keys() & entrants.keys():
        raise InputError(f"{path} tunes {', '.join(chosen)}, and none of these is among the study's algorithms")
    tuned = dict(entrants)
    for label, entrant in entrants.items():
        if label in chosen:
            with within(f"{path}: {label}"):
                parameters = resolve_parameters(entrant.load().parameters, {**entrant.parameters, **chosen[label]})
            tuned[label] = replace(entrant, parameters=parameters)
    return tuned


def _chosen_levels(saved: Saved) -> dict[str, Mapping[str, Any]]:
    records = [record for key in saved.description.tunings if (record := saved.tuning(key))]
    if not saved.description.tunings:
        raise InputError(f"{saved.path} holds no tuning, expected the results of `hpc-irpb tune`")
    if len(records) < len(saved.description.tunings):
        raise InputError(f"the tuning in {saved.path} is not finished: go on with it first, with --resume")
    return {record.algorithm: record.chosen for record in records}


def read_tuning(value: Value, entrants: Mapping[str, Entrant], budget: Budget, folder: Path) -> Tuning:
    """The table [tuning]."""
    table = Table(value, _TUNING_KEYS, others=True)
    listed = distinct(table.given["algorithms"], Value.name) if "algorithms" in table else None
    for label in listed or ():
        if label not in entrants:
            raise InputError(f"tuning.algorithms has {shown(label)}, not in the study: {suggest(label, entrants)}")
    for key in table.others:
        if key not in (listed or entrants):
            raise table.unknown(key, listed or entrants)
    levels = {label: _factors(entrants[label], table.others.get(label), budget) for label in listed or entrants}
    idle = [label for label, factors in levels.items() if not factors]
    if idle and (listed or len(idle) == len(levels)):
        raise InputError(
            f"{shown(idle[0])} has no factors to tune, expected some with their levels in [tuning.{idle[0]}]"
        )
    return Tuning(
        instances=read_instances(table.given["instances"], folder) if "instances" in table else _tuning_instance(),
        protection=read_protection(table, "box"),
        replications=table.checked("replications", Parameter(5, low=1)),
        islands=table.checked("islands", Parameter(1, low=1, high=MOST_ISLANDS)),
        levels={label: factors for label, factors in levels.items() if factors},
    )


def _tuning_instance() -> dict[str, Instance]:
    instance = replace(generate(_TUNING_SIZE, "paper", _TUNING_SEED), name="for-tuning")
    return {instance.name: instance}


def _factors(entrant: Entrant, value: Value | None, budget: Budget) -> dict[str, Sequence[Any]]:
    """An algorithm's factors: those in its table under [tuning], or else its own."""
    algorithm = entrant.load()
    if value is None:
        own = {key: list(levels) for key, levels in algorithm.tuning_levels.items()}
        if budget:
            own.pop("iterations", None)
        value = Value(own, f"{algorithm.__name__}.tuning_levels")
    given = Table(value, algorithm.parameters).given
    if budget and "iterations" in given:
        raise InputError(f"{value.place}.iterations cannot be a factor, since [budget] says how long a run is")
    if len(given) > MOST_FACTORS:
        raise InputError(f"{value.place} has {len(given)} factors, expected at most {MOST_FACTORS}")
    if "iterations" in given:
        _levels(given["iterations"], ITERATIONS)
    return {key: _levels(levels, algorithm.parameters[key]) for key, levels in given.items()}


def _levels(value: Value, parameter: Parameter) -> Sequence[Any]:
    if not isinstance(value.raw, list) or len(value.raw) != LEVELS:
        value.refuse(f"a list of {LEVELS} levels")
    return distinct(value, lambda level: checked(level, parameter))
