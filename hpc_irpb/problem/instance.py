"""An instance of the problem, as immutable arrays.

Each field is declared here once. Its validation, the files, the digest, subsets, the equality of vehicles and the table
in docs/formats.md all follow from the declaration.
"""

import hashlib
import json
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hpc_irpb.arrays import Bools, Floats, Ints, frozen
from hpc_irpb.errors import InputError
from hpc_irpb.problem.fields import LARGEST_NUMBER as LARGEST_NUMBER
from hpc_irpb.problem.fields import LATITUDE, LONGITUDE, POSITIVE, SIGNED, Field, declared, listed, require_all
from hpc_irpb.problem.limits import check_count
from hpc_irpb.problem.validation import numbers, refusal

STORAGE_LIMITS = ("end_of_period", "peak")
_HASHED_AT_ONCE = 2**20


@dataclass(frozen=True, eq=False)
class Depot:
    """A depot with limited stock, for P products over T periods."""

    initial_stock: Annotated[Floats, Field("depot", "P", "stock before period 1")]
    production: Annotated[Floats, Field("depot", "TP", "what is added in each period")]
    holding_cost: Annotated[Floats, Field("depot", "P", "the price of a unit in stock at the end of a period")]


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Instance:
    """The data of a problem with n customers, P products, V vehicles and T periods.

    Everything counts from 0. In `distance`, `risk` and `coordinates` node 0 is the depot and customer i is node i + 1.
    Making an instance checks it and freezes its arrays, so the kernels can trust it.
    """

    name: Annotated[str, Field("instance", "", "its name", kind=str, label=True)]

    products: Annotated[tuple[str, ...], Field("product", "P", "its name", kind=str, key="name", headings=("product",))]
    weight: Annotated[Floats, Field("product", "P", "the weight of a unit", POSITIVE)]

    customers: Annotated[
        tuple[str, ...], Field("customer", "n", "its name or ID", kind=str, key="name", headings=("customer",))
    ]
    linehaul: Annotated[
        Bools,
        Field(
            "customer",
            "n",
            "which way its goods go",
            kind=bool,
            words=("backhaul", "linehaul"),
            key="kind",
            headings=("type",),
        ),
    ]
    storage: Annotated[Floats, Field("store", "n", "the most units of all products together")]
    initial_stock: Annotated[Floats, Field("store", "nP", "stock before period 1", default=0.0)]
    holding_cost: Annotated[Floats, Field("store", "nP", "the price of a unit in stock at the end of a period")]
    demand: Annotated[Floats, Field("store", "TnP", "what is used up, or piles up")]
    stop_cost: Annotated[Floats | None, Field("customer", "n", "the price of each stop", default=0.0, version=2)] = None

    vehicles: Annotated[tuple[str, ...], Field("vehicle", "V", "its name", kind=str, key="name", headings=("vehicle",))]
    capacity: Annotated[Floats, Field("vehicle", "V", "the most weight on board", POSITIVE)]
    fixed_cost: Annotated[Floats, Field("vehicle", "TV", "the price of driving in a period")]
    distance_cost: Annotated[Floats, Field("vehicle", "TV", "the price of a unit of distance")]

    distance: Annotated[Floats, Field("instance", "NN", "from the row to the column")]
    risk: Annotated[Floats, Field("instance", "tvNN", "the risk of driving an arc", default=0.0)]
    backhaul_only_routes: Annotated[
        bool, Field("rules", "", "whether a route may have no linehaul", kind=bool, default=True)
    ] = True
    storage_limit: Annotated[
        Literal["end_of_period", "peak"],
        Field("rules", "", "when stock must fit", kind=str, words=STORAGE_LIMITS, default="end_of_period"),
    ] = "end_of_period"
    depot: Depot | None = None
    coordinates: Annotated[
        Floats | None, Field("instance", "N2", "`x` and `y`, or `longitude` and `latitude`", SIGNED, label=True)
    ] = None
    geographic: Annotated[
        bool, Field("instance", "", "whether those are longitude and latitude", kind=bool, default=False, label=True)
    ] = False

    def __post_init__(self) -> None:
        for dimension in ("products", "customers", "vehicles"):
            check_count(dimension, len(listed(dimension, getattr(self, dimension))))
        shape = numbers("demand", self.demand).shape
        if len(shape) != 3 or not shape[0]:
            raise InputError(f"demand has shape {shape}, expected (periods, customers, products)")
        check_count("periods", self.periods)
        vars(self).update(_checked(self, FIELDS, self.sizes))
        if self.depot is not None:
            if not isinstance(self.depot, Depot):
                raise refusal("depot", self.depot, "a Depot or None")
            vars(self)["depot"] = Depot(**_checked(self.depot, DEPOT_FIELDS, self.sizes, "depot."))
        if self.coordinates is not None and self.geographic:
            on_earth = np.abs(self.coordinates) <= (LONGITUDE.most, LATITUDE.most)
            expected = "a longitude from -180 to 180, then a latitude from -90 to 90"
            require_all("coordinates", self.coordinates, on_earth, expected)

    def __repr__(self) -> str:
        return f"Instance({self.name!r}, size {self.size})"

    @property
    def periods(self) -> int:
        """T."""
        return len(self.demand)

    @property
    def sizes(self) -> dict[str, int]:
        """The length of each axis, by its letter."""
        n = len(self.customers)
        return {"T": self.periods, "n": n, "P": len(self.products), "V": len(self.vehicles), "N": n + 1, "2": 2}

    @property
    def size(self) -> str:
        """Linehauls, backhauls, products, vehicles and periods, as `8/7/5/4/5`."""
        linehauls = int(self.linehaul.sum())
        counts = (linehauls, len(self.customers) - linehauls, len(self.products), len(self.vehicles), self.periods)
        return "/".join(map(str, counts))

    @property
    def full_risk(self) -> Floats:
        """A view of `risk` as [T, V, n + 1, n + 1]."""
        return np.broadcast_to(self.risk, FIELDS["risk"].shape(self.sizes))

    def filled(self, name: str) -> NDArray[Any]:
        """A field as a whole, read-only array, with its default wherever it is not set."""
        return FIELDS[name].filled(getattr(self, name), self.sizes)

    @cached_property
    def rules_used(self) -> tuple[str, ...]:
        """The names of the operating rules that are set."""
        return tuple(dict.fromkeys(field.name for field, _ in self._content() if field.version > 1))

    @cached_property
    def version(self) -> int:
        """The first version of the files that can hold it."""
        return max(field.version for name, field in FIELDS.items() if field.is_set(getattr(self, name)))

    def _content(self) -> list[tuple[Field, Any]]:
        """Every field that bears on plans. Later fields count only if they are set, so that no digest changes."""
        return [
            (field, getattr(record, name))
            for record, fields in ((self, FIELDS), (self.depot, DEPOT_FIELDS))
            for name, field in fields.items()
            if record and not field.label and (field.version == 1 or field.is_set(getattr(record, name)))
        ]

    @cached_property
    def digest(self) -> str:
        """A hash of the content: everything but labels, such as the instance's own name and its coordinates."""
        content = self._content()
        names = [value for field, value in content if field.axes and field.kind is str]
        rules = [value for field, value in content if not field.axes]
        arrays = [value for field, value in content if field.axes and field.kind is not str]
        which = [field.name for field, _ in content] if self.rules_used else []
        return _hashed([names, rules, [array.shape for array in arrays], *which], arrays)

    @cached_property
    def vehicle_types(self) -> Ints:
        """[V]: equal for vehicles that differ only in name. Types are numbered as they first appear."""
        by_vehicle = [
            np.moveaxis(value, field.axes.upper().index("V"), 0)
            for name, field in FIELDS.items()
            if "V" in field.axes.upper() and field.kind is not str and (value := getattr(self, name)) is not None
        ]
        hashes = [_hashed([], [each[v] for each in by_vehicle if len(each) > 1]) for v in range(len(self.vehicles))]
        types: dict[str, int] = {}
        return frozen([types.setdefault(content, len(types)) for content in hashes], np.int32)

    def subset(
        self, *, customers: ArrayLike | None = None, vehicles: ArrayLike | None = None, periods: ArrayLike | None = None
    ) -> "Instance":
        """The instance with only these customers, vehicles and periods, in the order given. Initial stock stays."""
        given = {"n": customers, "V": vehicles, "T": periods}
        chosen = {axis: np.asarray(indices, np.intp) for axis, indices in given.items() if indices is not None}
        if "n" in chosen:
            chosen["N"] = np.insert(chosen["n"] + 1, 0, 0)
        depot = self.depot and Depot(**_taken(self.depot, DEPOT_FIELDS, chosen))
        return replace(self, depot=depot, **_taken(self, FIELDS, chosen))

    def renumbered(self, order: ArrayLike) -> "Instance":
        """The instance whose customer i is this one's `order[i]`."""
        return self.subset(customers=order)


FIELDS = declared(Instance)
DEPOT_FIELDS = declared(Depot)


def _checked(record: object, fields: dict[str, Field], sizes: dict[str, int], prefix: str = "") -> dict[str, Any]:
    return {name: field.checked(getattr(record, name), sizes, prefix) for name, field in fields.items()}


def _taken(record: object, fields: dict[str, Field], chosen: dict[str, NDArray[np.intp]]) -> dict[str, Any]:
    return {name: field.taken(getattr(record, name), chosen) for name, field in fields.items()}


def _hashed(head: object, arrays: list[NDArray[Any]]) -> str:
    content = hashlib.sha256(json.dumps(head).encode())
    for flat in map(np.ravel, arrays):
        for first in range(0, len(flat), _HASHED_AT_ONCE):
            chunk = flat[first : first + _HASHED_AT_ONCE].astype("<f8") + 0.0  # -0.0 becomes 0.0
            chunk[np.isnan(chunk)] = np.nan  # which has several bit patterns
            content.update(chunk.data)
    return content.hexdigest()
