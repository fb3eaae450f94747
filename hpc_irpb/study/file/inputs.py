"""The files that a study file names: instances, demand histories and reference fronts."""

import glob
import os
import re
from collections import defaultdict
from collections.abc import Mapping
from importlib.resources import as_file, files
from pathlib import Path

import numpy as np

from hpc_irpb.algorithms.parameters import Parameter
from hpc_irpb.arrays import Floats
from hpc_irpb.errors import InputError, suggest
from hpc_irpb.formats import instances as instance_files
from hpc_irpb.formats.json.front import front_instance_name, read_front
from hpc_irpb.formats.json.values import Value
from hpc_irpb.formats.tables.demand import read_demand
from hpc_irpb.formats.tables.points import read_points
from hpc_irpb.formats.text import shown, within
from hpc_irpb.problem.checker.rules import check
from hpc_irpb.problem.front import points_of, select_front
from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.protection import MODELS, Protection
from hpc_irpb.study.file.table import Table, distinct, items
from hpc_irpb.study.settings import History

RHO = Parameter(0.5, low=0, high=1)
GAMMA = Parameter(1.0, low=0)


def read_instances(value: Value, folder: Path) -> dict[str, Instance]:
    """Built-in instances, files and patterns, by name. A file that two patterns match counts once."""
    sources: dict[str | Path, str | Path] = {}
    for entry in distinct(value, Value.name):
        if entry in instance_files.BUILT_IN:
            sources[entry] = entry
        else:
            sources |= {path.resolve(): path for path in _matches(Value(entry, value.place), folder, built_in=True)}
    instances: dict[str, Instance] = {}
    source_of: dict[str, str | Path] = {}
    for source in sources.values():
        with within(value.place):
            instance = instance_files.read(source)
        if (other := source_of.setdefault(instance.name, source)) != source:
            raise InputError(
                f"{value.place}: {other} and {source} are both named {shown(instance.name)}, expected each name once"
            )
        instances[instance.name] = instance
    return instances


def read_histories(value: Value, instances: Mapping[str, Instance], folder: Path) -> dict[str, History]:
    """The table [demand]: a demand table for some of the instances."""
    histories = {}
    for name, file in by_instance(value, instances).items():
        path = locate(file, folder)
        with within(file.place):
            histories[name] = History(file.name(), read_demand(path, instances[name]))
    return histories


def read_reference_fronts(
    value: Value, instances: Mapping[str, Instance], folder: Path
) -> dict[tuple[str, Protection], Floats]:
    """The best known front of each instance and protection, from the package's own and from the files named."""
    known: dict[tuple[str, Protection], list[Floats]] = defaultdict(list)
    for name, instance in instances.items():
        if (points := _built_in_reference(instance)) is not None:
            known[name, Protection()].append(points)
    for entry in items(value):
        if isinstance(entry.raw, dict):
            name, protection, points = _stated_front(entry, instances, folder)
            known[name, protection].append(points)
            continue
        for path in _matches(entry, folder):
            with within(entry.place):
                name, protection, points = _checked_front(path, instances)
            known[name, protection].append(points)
    merged = {key: np.concatenate(fronts) for key, fronts in known.items()}
    return {key: points[select_front(points)] for key, points in merged.items() if len(points)}


def read_protection(table: Table, model: str) -> Protection:
    """The keys `model`, `rho` and `gamma` of a table."""
    return Protection(
        table.get("model", model).one_of(MODELS), table.checked("rho", RHO), table.checked("gamma", GAMMA)
    )


def by_instance(value: Value, instances: Mapping[str, Instance]) -> dict[str, Value]:
    """A table whose keys are the names of instances. Unlike other keys, they must be exact."""
    table = Table(value, (), others=True)
    with within(value.place):
        return {_known(name, instances): entry for name, entry in table.others.items()}


def locate(value: Value, folder: Path) -> Path:
    """A path in the study file, which starts from the file's own folder."""
    name = value.name()
    return Path.home() / name[2:] if name.startswith("~/") else folder / name


def _matches(value: Value, folder: Path, built_in: bool = False) -> list[Path]:
    path = locate(value, folder)
    if os.path.exists(path):  # noqa: PTH110 (unlike Path.exists, it does not raise on a name that is too long)
        return [path]
    pattern = str(locate(value, Path()))
    found = glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207 (Path.glob takes no absolute pattern)
    if not found:
        allowed = f"{', '.join(instance_files.BUILT_IN)}, or " if built_in else ""
        raise InputError(
            f"{value.place} has {shown(value.name())}, which matches no file: "
            f"expected {allowed}a path or pattern that starts from {folder.resolve()}"
        )
    return [folder / name for name in sorted(found, key=_natural_order)]


def _natural_order(name: str) -> tuple[list[str], str]:
    """So that case2 comes before case10."""
    return [word.zfill(20) if word.isdecimal() else word for word in re.split(r"(\d+)", name)], name


def _built_in_reference(instance: Instance) -> Floats | None:
    if instance.name not in instance_files.BUILT_IN or instance.digest != instance_files.read(instance.name).digest:
        return None
    with as_file(files("hpc_irpb.data") / f"{instance.name}.reference.csv") as path:
        return read_points(path)


def _stated_front(entry: Value, instances: Mapping[str, Instance], folder: Path) -> tuple[str, Protection, Floats]:
    """A table of costs and risks, which cannot say itself what it is for."""
    table = Table(entry, ("file", "instance", "model", "rho", "gamma"))
    protection = read_protection(table, "nominal")
    needed = {"nominal": (), "box": ("rho",), "budget": ("rho", "gamma")}[protection.model]
    for key in ("file", "instance", *needed):
        if key not in table:
            raise InputError(f"{entry.place} lacks the key {key!r}")
    if protection.model == "nominal" and "rho" in table and "model" not in table:
        raise InputError(f'{entry.place} has a rho but no model, expected model = "box" or "budget" with it')
    path = locate(table.given["file"], folder)
    with within(entry.place):
        return _known(table.given["instance"].name(), instances), protection, read_points(path)


def _checked_front(path: Path, instances: Mapping[str, Instance]) -> tuple[str, Protection, Floats]:
    if path.suffix.lower() != ".json":
        raise InputError(f'{path} is no front file: give a table of points as {{ file = "...", instance = "..." }}')
    name = front_instance_name(path)
    with within(path):
        instance = instances[_known(name, instances)]
    front = read_front(path, instance)
    if faults := check(instance, front.plans, front.protection):
        raise InputError(f"{path}: {faults[0]}")
    return name, front.protection, points_of(front.plans)


def _known(name: str, instances: Mapping[str, Instance]) -> str:
    if name not in instances:
        raise InputError(f"the study has no instance {shown(name)}: {suggest(name, instances)}")
    return name
