"""Reads a study file. Whatever is wrong with it, or with a file that it names, is found here."""

from dataclasses import fields
from pathlib import Path
from typing import Any

from msgspec.structs import asdict

from hpc_irpb.errors import InputError
from hpc_irpb.formats.schema import convert
from hpc_irpb.formats.text import PathLike, read_text, shown, within
from hpc_irpb.islands.settings import Budget, Migration
from hpc_irpb.problem.limits import check_bytes, check_size
from hpc_irpb.study.file.algorithms import read_tuning, read_variants, with_tuned_levels
from hpc_irpb.study.file.inputs import known_instance, locate, read_histories, read_instances, read_reference_fronts
from hpc_irpb.study.file.keys import Point, StudyFile, parse_toml, read_keys, require_distinct
from hpc_irpb.study.settings import Study


def read_study(path: PathLike | None = None, *, tuning_only: bool = False, tuned: PathLike | None = None) -> Study:
    """The study in a file, or with none the paper's.

    With `tuning_only` it is that study's Taguchi experiment alone. `tuned` takes the place of the file's key.
    """
    if path is None:
        return _read({"tuning": True}, Path(), tuning_only, tuned)
    text = read_text(path)
    with within(path):
        return _read(parse_toml(text), Path(path).parent, tuning_only, tuned)


def _read(document: dict[str, Any], folder: Path, tuning_only: bool, tuned: PathLike | None) -> Study:
    keys, tables = read_keys(document)
    require_distinct(keys.models, "models")
    require_distinct(keys.rho, "rho", may_be_empty=list(keys.models) == ["nominal"])
    require_distinct(keys.gamma, "gamma", may_be_empty="budget" not in keys.models)
    if keys.budget.evaluations and keys.budget.seconds:
        raise InputError("[budget] has both evaluations and seconds, expected one of them")
    budget = Budget(**asdict(keys.budget))
    variants = read_variants(keys.algorithms, tables, folder)

    tuning = None
    if tuning_only or keys.tuning is not False:
        tuning = read_tuning(keys.tuning if isinstance(keys.tuning, dict) else {}, variants, budget, folder)
    tuned = None if tuning_only else tuned or (keys.tuned and locate(keys.tuned, folder))
    if tuned:
        tuning = None  # it has been done
        with within("tuned"):
            variants = with_tuned_levels(variants, Path(tuned))

    values = asdict(keys) | _inputs(keys, folder, tuning_only)
    values |= {"algorithms": variants, "budget": budget, "migration": Migration(**asdict(keys.migration))}
    values |= {"tuning": tuning, "tuned": tuned and str(tuned)}
    study = Study(**{field.name: values[field.name] for field in fields(Study)})
    _require_consistent(study)
    return study


def _inputs(keys: StudyFile, folder: Path, tuning_only: bool) -> dict[str, Any]:
    """The study's instances and what goes with them. A tuning has its own, and needs none of these."""
    if tuning_only:
        keys = StudyFile()
    instances = {} if tuning_only else read_instances(keys.instances, "instances", folder)
    points = {
        known_instance(name, instances, "report.reference_point"): convert(raw, Point, f"report.reference_point.{name}")
        for name, raw in keys.report.reference_point.items()
    }
    return {
        "instances": instances,
        "demand": read_histories(keys.demand, instances, folder),
        "reference_fronts": read_reference_fronts(keys.reference_fronts, instances, folder),
        "report": asdict(keys.report) | {"reference_point": points},
    }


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
