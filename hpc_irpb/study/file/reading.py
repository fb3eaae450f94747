"""Reads a study file. Whatever is wrong with it, or with a file that it names, is found here."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from hpc_irpb.algorithms.parameters import Parameter
from hpc_irpb.errors import InputError
from hpc_irpb.formats.instances import BUILT_IN
from hpc_irpb.formats.json.values import Value
from hpc_irpb.formats.text import PathLike, check_version, read_text, shown, within
from hpc_irpb.islands.settings import MOST_ISLANDS, TOPOLOGIES, Budget, Migration
from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.limits import check_bytes, check_size
from hpc_irpb.problem.protection import MODELS
from hpc_irpb.study.file.algorithms import read_entrants, read_tuning, with_tuned_levels
from hpc_irpb.study.file.inputs import (
    GAMMA,
    RHO,
    by_instance,
    locate,
    read_histories,
    read_instances,
    read_reference_fronts,
)
from hpc_irpb.study.file.table import Table, checked, distinct, parse_toml
from hpc_irpb.study.settings import KEYS, VERSION, Study

_SECONDS = Parameter(60.0, low=0.001, high=1e9)
_SIMPLE_KEYS = {
    "seed": Parameter(1, low=0),
    "replications": Parameter(10, low=1),
    "scenarios": Parameter(30, low=1),
    "correlation": Parameter(0.0, low=0, high=1),
    "islands": Parameter(4, low=1, high=MOST_ISLANDS),
    "keep_plans": Parameter(True),
    "max_plans": Parameter(100, low=1),
    "split_islands": Parameter(False),
    "checkpoint_interval": _SECONDS,
}


def read_study(path: PathLike | None = None, *, tuning_only: bool = False, tuned: PathLike | None = None) -> Study:
    """The study in a file, or with none the paper's.

    With `tuning_only` it is that study's Taguchi experiment alone. `tuned` takes the place of the file's key.
    """
    if path is None:
        return _read(Value({"tuning": True}), Path(), tuning_only, tuned)
    text = read_text(path)
    with within(path):
        return _read(parse_toml(text), Path(path).parent, tuning_only, tuned)


def _read(document: Value, folder: Path, tuning_only: bool, tuned: PathLike | None) -> Study:
    top = Table(document, KEYS, others=True)
    check_version(top.checked("version", Parameter(VERSION, low=1)), VERSION)
    entrants = read_entrants(top, folder)
    budget = _budget(top.get("budget", {}))
    simple = {key: top.checked(key, parameter) for key, parameter in _SIMPLE_KEYS.items()} | _levels(top)

    if tuned is None and "tuned" in top:
        tuned = locate(top.given["tuned"], folder)
    asked = top.get("tuning", tuning_only)
    if not isinstance(asked.raw, bool | dict):
        asked.refuse("true, false or a table [tuning]")
    tuning = None
    if tuning_only or asked.raw is not False:
        tuning = read_tuning(asked if isinstance(asked.raw, dict) else Value({}, "tuning"), entrants, budget, folder)
    if tuning_only:
        tuned = None
    elif tuned is not None:
        tuning = None  # it has been done
        with within("tuned"):
            entrants = with_tuned_levels(entrants, Path(tuned))

    study = Study(
        algorithms=entrants,
        evaluation=top.get("evaluation", "replay").one_of(("replay", "resolve")),
        timeout=top.checked("timeout", _SECONDS) if "timeout" in top else None,
        budget=budget,
        migration=_migration(top.get("migration", {})),
        tuning=tuning,
        tuned=None if tuned is None else str(tuned),
        **simple,
        **_inputs(top, folder, tuning_only),
    )
    _require_consistent(study)
    return study


def _levels(top: Table) -> dict[str, Any]:
    models = distinct(top.get("models", ["nominal", "box"]), lambda model: model.one_of(MODELS))
    rho, gamma = top.get("rho", [0.2, 0.5, 0.7, 1.0]), top.get("gamma", [1.0])
    return {
        "models": models,
        "rho": distinct(rho, lambda level: checked(level, RHO), may_be_empty=list(models) == ["nominal"]),
        "gamma": distinct(gamma, lambda level: checked(level, GAMMA), may_be_empty="budget" not in models),
    }


def _inputs(top: Table, folder: Path, tuning_only: bool) -> dict[str, Any]:
    """The study's instances and what goes with them. A tuning has its own, and needs none of these."""
    if tuning_only:
        return {"instances": {}, "demand": {}, "reference_fronts": {}, "report": _report(Value({}), {})}
    instances = read_instances(top.get("instances", list(BUILT_IN)), folder)
    return {
        "instances": instances,
        "demand": read_histories(top.get("demand", {}), instances, folder),
        "reference_fronts": read_reference_fronts(top.get("reference_fronts", []), instances, folder),
        "report": _report(top.get("report", {}), instances),
    }


def _budget(value: Value) -> Budget:
    kinds = {"evaluations": Parameter(1, low=1), "seconds": _SECONDS}
    table = Table(value, kinds)
    if len(table.given) > 1:
        raise InputError("[budget] has both evaluations and seconds, expected one of them")
    return Budget(**{key: table.checked(key, kinds[key]) for key in table.given})


def _migration(value: Value) -> Migration:
    usual = Migration()
    table = Table(value, asdict(usual))
    return Migration(
        interval=table.checked("interval", Parameter(usual.interval, low=1)),
        migrants=table.checked("migrants", Parameter(usual.migrants, low=0)),
        topology=table.get("topology", usual.topology).one_of(TOPOLOGIES),
    )


def _report(value: Value, instances: Mapping[str, Instance]) -> dict[str, Any]:
    table = Table(value, ("service_level", "reference_point"))
    level = table.get("service_level", 0.95)
    if not isinstance(level.raw, float) or not 0 < level.raw < 1:
        level.refuse("a share above 0 and below 1, such as 0.95")
    points = {}
    for name, point in by_instance(table.get("reference_point", {}), instances).items():
        if not isinstance(point.raw, list) or len(point.raw) != 2:
            point.refuse("[cost, risk]")
        points[name] = [checked(number, Parameter(0.0, low=0)) for number in point.items()]
    return {"service_level": level.raw, "reference_point": points}


def _require_consistent(study: Study) -> None:
    """What no single key can show."""
    if study.evaluation == "resolve" and study.demand:
        raise InputError('[demand] is for replaying plans, expected no such table with evaluation = "resolve"')
    for name, instance in study.all_instances.items():
        if study.instances.get(name, instance).digest != instance.digest:
            raise InputError(f"instances and tuning.instances have different instances named {shown(name)}")
        periods, customers, products = instance.demand.shape
        counts = {"customers": customers, "products": products, "vehicles": len(instance.vehicles), "periods": periods}
        with within(f"max_plans is {study.max_plans:,}, for {name}"):
            check_size(**counts, risk_matrices=instance.risk.size // instance.distance.size, plans=study.max_plans)
        if name in study.instances and name not in study.demand:
            scenario = instance.demand.nbytes + 32 * study.max_plans  # its demand, and what each plan makes of it
            check_bytes(f"scenarios: {study.scenarios:,} of them for {name}", study.scenarios * scenario)
