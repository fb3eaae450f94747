"""The files that a study file names: instances, demand histories and reference fronts."""

import glob
import os
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from importlib.resources import as_file, files
from pathlib import Path
from typing import Any

import numpy as np

from hpc_irpb.arrays import Floats
from hpc_irpb.errors import InputError, suggest
from hpc_irpb.formats import instances as instance_files
from hpc_irpb.formats.json.front import front_instance_name, read_front
from hpc_irpb.formats.schema import convert
from hpc_irpb.formats.tables.demand import read_demand
from hpc_irpb.formats.tables.points import read_points
from hpc_irpb.formats.text import shown, within
from hpc_irpb.problem.checker.rules import check
from hpc_irpb.problem.front import points_of, select_front
from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.protection import Protection
from hpc_irpb.study.file.keys import FrontTable, Name, require_distinct
from hpc_irpb.study.settings import History


def read_instances(entries: Sequence[str], place: str, folder: Path) -> dict[str, Instance]:
    """Built-in instances, files and patterns, by name. A file that two patterns match counts once."""
    sources: dict[str | Path, str | Path] = {}
    require_distinct(entries, place)
    for entry in entries:
        if entry in instance_files.BUILT_IN:
            sources[entry] = entry
        else:
            sources |= {path.resolve(): path for path in _matches(entry, place, folder, built_in=True)}
    instances: dict[str, Instance] = {}
    source_of: dict[str, str | Path] = {}
    for source in sources.values():
        with within(place):
            instance = instance_files.read(source)
        if (other := source_of.setdefault(instance.name, source)) != source:
            raise InputError(
                f"{place}: {other} and {source} are both named {shown(instance.name)}, expected each name once"
            )
        instances[instance.name] = instance
    return instances


def read_histories(table: Mapping[str, Any], instances: Mapping[str, Instance], folder: Path) -> dict[str, History]:
    """The table [demand]: a demand table for some of the instances."""
    histories = {}
    for name, raw in table.items():
        instance, file = instances[known_instance(name, instances, "demand")], convert(raw, Name, f"demand.{name}")
        with within(f"demand.{name}"):
            histories[name] = History(file, read_demand(locate(file, folder), instance))
    return histories


def read_reference_fronts(
    entries: Sequence[str | FrontTable], instances: Mapping[str, Instance], folder: Path
) -> dict[tuple[str, Protection], Floats]:
    """The best known front of each instance and protection, from the package's own and from the files named."""
    known: dict[tuple[str, Protection], list[Floats]] = defaultdict(list)
    for name, instance in instances.items():
        if (points := _built_in_reference(instance)) is not None:
            known[name, Protection()].append(points)
    for index, entry in enumerate(entries):
        place = f"reference_fronts[{index}]"
        if isinstance(entry, FrontTable):
            name, protection, points = _stated_front(entry, place, instances, folder)
            known[name, protection].append(points)
            continue
        for path in _matches(entry, place, folder):
            with within(place):
                name, protection, points = _checked_front(path, instances)
            known[name, protection].append(points)
    merged = {key: np.concatenate(fronts) for key, fronts in known.items()}
    return {key: points[select_front(points)] for key, points in merged.items() if len(points)}


def locate(name: str, folder: Path) -> Path:
    """A path in the study file, which starts from the file's own folder."""
    return Path.home() / name[2:] if name.startswith("~/") else folder / name


def _matches(entry: str, place: str, folder: Path, built_in: bool = False) -> list[Path]:
    path = locate(entry, folder)
    if os.path.exists(path):  # noqa: PTH110 (unlike Path.exists, it does not raise on a name that is too long)
        return [path]
    pattern = str(locate(entry, Path()))
    found = glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207 (Path.glob takes no absolute pattern)
    if not found:
        allowed = f"{', '.join(instance_files.BUILT_IN)}, or " if built_in else ""
        raise InputError(
            f"{place} has {shown(entry)}, which matches no file: "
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


def _stated_front(
    entry: FrontTable, place: str, instances: Mapping[str, Instance], folder: Path
) -> tuple[str, Protection, Floats]:
    """A table of costs and risks, which cannot say itself what it is for."""
    for key in {"box": ("rho",), "budget": ("rho", "gamma")}.get(entry.model or "", ()):
        if getattr(entry, key) is None:
            raise InputError(f"{place} lacks the key {key!r}")
    if entry.model is None and entry.rho is not None:
        raise InputError(f'{place} has a rho but no model, expected model = "box" or "budget" with it')
    name = known_instance(entry.instance, instances, place)
    with within(place):
        points = read_points(locate(entry.file, folder))
    return name, Protection(entry.model or "nominal", entry.rho, entry.gamma or 0), points


def _checked_front(path: Path, instances: Mapping[str, Instance]) -> tuple[str, Protection, Floats]:
    if path.suffix.lower() != ".json":
        raise InputError(f'{path} is no front file: give a table of points as {{ file = "...", instance = "..." }}')
    name = front_instance_name(path)
    instance = instances[known_instance(name, instances, str(path))]
    front = read_front(path, instance)
    if faults := check(instance, front.plans, front.protection):
        raise InputError(f"{path}: {faults[0]}")
    return name, front.protection, points_of(front.plans)


def known_instance(name: str, instances: Mapping[str, Instance], place: str) -> str:
    """`name`, if an instance has it. Unlike keys, it must be exact."""
    if name not in instances:
        raise InputError(f"{place}: the study has no instance {shown(name)}: {suggest(name, instances)}")
    return name
