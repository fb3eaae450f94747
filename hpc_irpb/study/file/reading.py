"""Reads a study file. Whatever is wrong with it, or with a file that it names, is found here."""

from collections.abc import Mapping
from dataclasses import fields
from functools import cache
from pathlib import Path
from typing import Any

from msgspec.structs import asdict

from hpc_irpb.errors import InputError, suggest
from hpc_irpb.formats.schema import convert
from hpc_irpb.formats.text import PathLike, read_text, shown, within
from hpc_irpb.islands.settings import Budget, Migration
from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.limits import check_bytes, check_size
from hpc_irpb.study.file.algorithms import read_variants
from hpc_irpb.study.file.inputs import read_histories, read_reference_fronts
from hpc_irpb.study.file.instances import InstanceReader, locate
from hpc_irpb.study.file.keys import Islands, Point, StudyFile, from_python, parse_toml, read_keys, require_distinct
from hpc_irpb.study.file.tuning import read_tuning, with_tuned_levels
from hpc_irpb.study.fronts import known_instance
from hpc_irpb.study.settings import Study


def read_study(
    source: PathLike | Mapping[str, Any] | None = None,
    *,
    tuning_only: bool = False,
    tuned: PathLike | None = None,
    instance_folder: PathLike | None = None,
) -> Study:
    """The study in a file or a dictionary, or with neither the paper's.

    With `tuning_only` it is that study's tuning alone. `tuned` and `instance_folder` take the place of those keys.
    """
    if source is None or isinstance(source, Mapping):
        document = {"tuning": True} if source is None else from_python(source)
        return _read(document, Path(), tuning_only, tuned, instance_folder)
    text = read_text(source)
    with within(source):
        return _read(parse_toml(text), Path(source).parent, tuning_only, tuned, instance_folder)


def _read(
    document: dict[str, Any], folder: Path, tuning_only: bool, tuned: PathLike | None, instance_folder: PathLike | None
) -> Study:
    keys, tables = read_keys(document)
    require_distinct(keys.models, "models")
    require_distinct(keys.rho, "rho", may_be_empty=list(keys.models) == ["nominal"])
    require_distinct(keys.gamma, "gamma", may_be_empty="budget" not in keys.models)
    if keys.budget.evaluations and keys.budget.seconds:
        raise InputError("[budget] has both evaluations and seconds, expected one of them")
    budget = Budget(**asdict(keys.budget))
    islands = _islands(keys.islands)
    variants = read_variants(keys.algorithms, tables, islands, folder)
    if keys.report.baseline:
        _require_label(keys.report.baseline, variants)
    start = Path(instance_folder) if instance_folder else locate(keys.instance_folder or "", folder)
    if not start.is_dir():
        raise InputError(f"the instance folder is {start}, expected a folder that exists")
    reader = InstanceReader(start, keys.encoding, keys.rounding, keys.periods, keys.ignore)
    instances = cache(lambda: reader.read(keys.instances, "instances"))

    tuning = None
    if tuning_only or keys.tuning is not False:
        tuning = read_tuning(keys.tuning if isinstance(keys.tuning, dict) else {}, variants, budget, reader, instances)
    tuned = None if tuning_only else tuned or (keys.tuned and locate(keys.tuned, folder))
    if tuned:
        tuning = None  # it has been done
        with within("tuned"):
            variants = with_tuned_levels(variants, Path(tuned))

    values = asdict(keys) | (_inputs(StudyFile(), {}, folder) if tuning_only else _inputs(keys, instances(), folder))
    if keys.rounding and not (tuning_only or reader.has_rounded):
        raise InputError(f"rounding is {keys.rounding!r}, expected it only with instances in VRPLIB files")
    values["best_known"] = {name: known for name, known in reader.best_known.items() if name in values["instances"]}
    values |= {"algorithms": variants, "budget": budget, "migration": Migration(**asdict(keys.migration))}
    values |= {"islands": islands, "tuning": tuning, "tuned": tuned and str(tuned)}
    study = Study(**{field.name: values[field.name] for field in fields(Study)})
    _require_consistent(study)
    return study


def _islands(raw: Any) -> int | list[int]:
    if not isinstance(raw, list):
        return convert(raw, Islands, "islands")
    counts = convert(raw, list[Islands], "islands")
    require_distinct(counts, "islands")
    return counts


def _require_label(baseline: str, labels: Mapping[str, object]) -> None:
    if baseline not in labels:
        raise InputError(f"report.baseline is {shown(baseline)}, not in the study: {suggest(baseline, labels)}")


def _inputs(keys: StudyFile, instances: Mapping[str, Instance], folder: Path) -> dict[str, Any]:
    """What goes with the study's instances. A tuning needs none of it."""
    points = {
        known_instance(name, instances, "report.reference_point"): convert(raw, Point, f"report.reference_point.{name}")
        for name, raw in keys.report.reference_point.items()
    }
    return {
        "instances": instances,
        "demand": read_histories(keys, instances, folder),
        "reference_fronts": read_reference_fronts(keys.reference_fronts, instances, folder),
        "report": {key: value for key, value in asdict(keys.report).items() if value is not None}
        | {"reference_point": points},
    }


def _require_consistent(study: Study) -> None:
    """What no single key can show."""
    if study.evaluation == "resolve" and study.demand:
        raise InputError('[demand] is for replaying plans, expected no such table with evaluation = "resolve"')
    everywhere = study.all_instances
    for name, instance in (*study.instances.items(), *(study.tuning.instances.items() if study.tuning else ())):
        if everywhere[name].digest != instance.digest:
            raise InputError(f"the study and its tuning have different instances named {shown(name)}")
    for name, instance in everywhere.items():
        periods, customers, products = instance.demand.shape
        counts = {"customers": customers, "products": products, "vehicles": len(instance.vehicles), "periods": periods}
        with within(f"max_plans is {study.max_plans:,}, for {name}"):
            check_size(**counts, risk_matrices=instance.risk.size // instance.distance.size, plans=study.max_plans)
        if name in study.instances and name not in study.demand:
            scenario = instance.stores.demand.nbytes + 32 * study.max_plans  # its demand, and each plan's outcome
            check_bytes(f"scenarios: {study.scenarios:,} of them for {name}", study.scenarios * scenario)
