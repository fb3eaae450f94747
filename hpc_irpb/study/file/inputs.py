"""The files that a study file names beside its instances: demand histories and reference fronts."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from hpc_irpb.arrays import Floats
from hpc_irpb.errors import InputError
from hpc_irpb.formats.benchmarks import solutions
from hpc_irpb.formats.schema import convert
from hpc_irpb.formats.tables.demand import read_demand
from hpc_irpb.formats.tables.points import read_points
from hpc_irpb.formats.text import within
from hpc_irpb.problem.checker.rules import check
from hpc_irpb.problem.front import points_of, select_front
from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.protection import Protection
from hpc_irpb.study.benchmarks import reference_front
from hpc_irpb.study.file.instances import locate, matches
from hpc_irpb.study.file.keys import FrontTable, Name, StudyFile
from hpc_irpb.study.fronts import known_instance, read_any_front
from hpc_irpb.study.settings import History


def read_histories(keys: StudyFile, instances: Mapping[str, Instance], folder: Path) -> dict[str, History]:
    """The table [demand]: a demand table for some of the instances."""
    histories = {}
    for name, raw in keys.demand.items():
        instance, file = instances[known_instance(name, instances, "demand")], convert(raw, Name, f"demand.{name}")
        with within(f"demand.{name}"):
            histories[name] = History(
                file, read_demand(locate(file, folder), instance, keys.encoding, bool(keys.periods))
            )
    return histories


def read_reference_fronts(
    entries: Sequence[str | FrontTable], instances: Mapping[str, Instance], folder: Path
) -> dict[tuple[str, Protection], Floats]:
    """The best known front of each instance and protection, from the package's own and from the files named."""
    known: dict[tuple[str, Protection], list[Floats]] = defaultdict(list)
    for name, instance in instances.items():
        if (points := reference_front(instance)) is not None:
            known[name, Protection()].append(points)
    for index, entry in enumerate(entries):
        place = f"reference_fronts[{index}]"
        if isinstance(entry, FrontTable):
            name, protection, points = _stated_front(entry, place, instances, folder)
            known[name, protection].append(points)
            continue
        for path in matches(entry, place, folder):
            with within(place):
                name, protection, points = _checked_front(path, instances)
            known[name, protection].append(points)
    merged = {key: np.concatenate(fronts) for key, fronts in known.items()}
    return {key: points[select_front(points)] for key, points in merged.items() if len(points)}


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
    if path.suffix.lower() not in (".json", *solutions.SUFFIXES):
        raise InputError(f'{path} is no front file: give a table of points as {{ file = "...", instance = "..." }}')
    front = read_any_front(path, instances, instances.__getitem__)
    if faults := check(instances[front.instance], front.plans, front.protection):
        raise InputError(f"{path}: {faults[0]}")
    return front.instance, front.protection, points_of(front.plans)
