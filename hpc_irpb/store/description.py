"""What a study is, as against what it has found: the head of results.h5, written before any work starts."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from hpc_irpb.arrays import Floats
from hpc_irpb.problem.instance import Depot, Instance
from hpc_irpb.problem.protection import Protection
from hpc_irpb.store.entries import to_json
from hpc_irpb.store.layout import ABOUT, FLAG, FORMAT, REAL, RUNS, TEXT, VERSION, Column
from hpc_irpb.store.tables import add_column, add_group, read_texts, storable

if TYPE_CHECKING:
    import h5py

_INSTANCE = {
    "products": Column(TEXT, "[P]: names"),
    "weight": Column(REAL, "[P]"),
    "customers": Column(TEXT, "[n]: names"),
    "linehaul": Column(FLAG, "[n]: false for a backhaul"),
    "storage": Column(REAL, "[n]"),
    "initial_stock": Column(REAL, "[n, P]"),
    "holding_cost": Column(REAL, "[n, P]"),
    "demand": Column(REAL, "[T, n, P]"),
    "vehicles": Column(TEXT, "[V]: names"),
    "capacity": Column(REAL, "[V]"),
    "fixed_cost": Column(REAL, "[T, V]"),
    "distance_cost": Column(REAL, "[T, V]"),
    "distance": Column(REAL, "[n + 1, n + 1]: the depot, then the customers"),
    "risk": Column(REAL, "[T or 1, V or 1, n + 1, n + 1]"),
    "coordinates": Column(REAL, "[n + 1, 2]: x and y, or longitude and latitude"),
}
_DEPOT = {
    "initial_stock": Column(REAL, "[P]"),
    "production": Column(REAL, "[T, P]"),
    "holding_cost": Column(REAL, "[P]"),
}
_HISTORY = Column(REAL, "[scenarios, T, n, P]: the user's own scenarios")
_REFERENCE = Column(REAL, "[points, 2]: cost and risk, for the instance and protection in the attributes")


class PlannedRun(NamedTuple):
    """A run that the study implies."""

    key: str
    stage: str
    algorithm: str


@dataclass(frozen=True, kw_only=True)
class Description:
    """A study that is about to start."""

    settings: Mapping[str, Any]
    versions: Mapping[str, str]
    instances: Mapping[str, Instance]
    demand: Mapping[str, Floats]  # the user's own scenarios, by instance
    reference_fronts: Mapping[tuple[str, Protection], Floats]
    runs: Sequence[PlannedRun]  # in the order in which results are given
    tunings: Sequence[str]  # their keys


def write_description(file: "h5py.File", study: Description) -> None:
    """Start a new file."""
    file.attrs.update(format=FORMAT, version=VERSION, about=ABOUT)
    file.attrs.update(settings=to_json(study.settings), versions=to_json(study.versions))
    instances = add_group(file, "instances", "A group for each instance, whose name is among its attributes")
    for number, (name, instance) in enumerate(study.instances.items()):
        group = add_group(instances, str(number), "n customers, P products, V vehicles and T periods")
        _write_instance(group, instance)
        if name in study.demand:
            add_column(group, "demand_history", _HISTORY, study.demand[name])
    fronts = add_group(file, "reference_fronts", "The best fronts that were known before the study")
    for number, ((name, protection), points) in enumerate(study.reference_fronts.items()):
        add_column(fronts, str(number), _REFERENCE, points)
        fronts[str(number)].attrs.update(instance=storable(name), **vars(protection))
    planned = add_group(file, "planned", "The runs that the study implies, whether they are finished or not")
    for name in PlannedRun._fields:
        add_column(planned, name, RUNS.columns[name], [getattr(run, name) for run in study.runs])
    add_column(planned, "tunings", Column(TEXT, "the keys of the study's Taguchi experiments"), study.tunings)


def copy_description(source: "h5py.File", target: "h5py.File") -> None:
    """Start a new file with the description in another."""
    target.attrs.update(source.attrs)
    for name in ("instances", "reference_fronts", "planned"):
        source.copy(name, target)


class StoredDescription:
    """The description in an open file. Instances may be large, so they are read when asked for."""

    def __init__(self, file: "h5py.File") -> None:
        self.file = file
        self.settings: dict[str, Any] = json.loads(file.attrs["settings"])
        self.versions: dict[str, str] = json.loads(file.attrs["versions"])
        self._groups = {group.attrs["name"]: group for group in _numbered(file["instances"])}
        self.sizes: dict[str, str] = {name: group.attrs["size"] for name, group in self._groups.items()}
        self.digests: dict[str, str] = {name: group.attrs["digest"] for name, group in self._groups.items()}

    @cached_property
    def runs(self) -> list[PlannedRun]:
        """The runs that the study implies."""
        return list(map(PlannedRun, *(read_texts(self.file["planned"][name]) for name in PlannedRun._fields)))

    @cached_property
    def tunings(self) -> list[str]:
        """The keys of its Taguchi experiments."""
        return read_texts(self.file["planned/tunings"])

    def reference_fronts(self) -> dict[tuple[str, Protection], Floats]:
        """The best known fronts, by instance and protection."""
        fronts = {}
        for dataset in _numbered(self.file["reference_fronts"]):
            about = dataset.attrs
            fronts[about["instance"], Protection(about["model"], about["rho"], about["gamma"])] = dataset[:]
        return fronts

    def instance(self, name: str) -> Instance:
        """One of the instances."""
        group = self._groups[name]
        fields: dict[str, Any] = {
            field: tuple(read_texts(group[field])) if column.kind == TEXT else group[field][:]
            for field, column in _INSTANCE.items()
            if field in group
        }
        return Instance(
            name=name,
            backhaul_only_routes=bool(group.attrs["backhaul_only_routes"]),
            storage_limit=group.attrs["storage_limit"],
            geographic=bool(group.attrs["geographic"]),
            depot=Depot(*(group["depot"][field][:] for field in _DEPOT)) if "depot" in group else None,
            **fields,
        )

    def demand(self, name: str) -> Floats | None:
        """The user's own scenarios for an instance, if there are any."""
        group = self._groups[name]
        return group["demand_history"][:] if "demand_history" in group else None


def _write_instance(group: "h5py.Group", instance: Instance) -> None:
    group.attrs.update(name=storable(instance.name), size=instance.size, digest=instance.digest)
    for field in ("backhaul_only_routes", "storage_limit", "geographic"):
        group.attrs[field] = getattr(instance, field)
    for field, column in _INSTANCE.items():
        if getattr(instance, field) is not None:
            add_column(group, field, column, getattr(instance, field))
    if instance.depot is not None:
        depot = add_group(group, "depot", "The depot's stock is limited")
        for field, column in _DEPOT.items():
            add_column(depot, field, column, getattr(instance.depot, field))


def _numbered(group: "h5py.Group") -> list[Any]:
    return [group[str(number)] for number in range(len(group))]
