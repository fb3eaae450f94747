"""An instance of the problem, as immutable arrays.

Each field is declared here once. Its validation, the files, the digest, subsets, the equality of vehicles and the table
in docs/formats.md all follow from the declaration.
"""

import hashlib
import json
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hpc_irpb.arrays import Bools, Floats, Ints, frozen
from hpc_irpb.errors import InputError
from hpc_irpb.problem.fields import (
    LATITUDE,
    LONGITUDE,
    POSITIVE,
    SIGNED,
    Field,
    Range,
    all_checked,
    all_taken,
    declared,
    label,
    listed,
    require_all,
    rule,
)
from hpc_irpb.problem.limits import check_count
from hpc_irpb.problem.stores import (
    DEMAND,
    HOLDING_COST,
    INITIAL_STOCK,
    STORAGE,
    StockRules,
    Stores,
    all_stores,
    checked_returns,
    taken_returns,
)
from hpc_irpb.problem.stores import RETURNS_FIELDS as RETURNS_FIELDS
from hpc_irpb.problem.stores import Returns as Returns
from hpc_irpb.problem.validation import numbers, refusal

STORAGE_LIMITS = ("end_of_period", "peak")
ORDERS = ("backhauls_last", "free")
_HASHED_AT_ONCE = 2**20


@dataclass(frozen=True, eq=False)
class Depot:
    """A depot with limited stock, for P products over T periods."""

    initial_stock: Annotated[Floats, Field("depot", "P", "stock before period 1")]
    production: Annotated[Floats, Field("depot", "TP", "what is added in each period")]
    holding_cost: Annotated[Floats, Field("depot", "P", "the price of a unit in stock at the end of a period")]


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Instance(StockRules):
    """The data of a problem with n customers, P products, V vehicles and T periods.

    Everything counts from 0. In `distance`, `risk` and `coordinates` node 0 is the depot and customer i is node i + 1.
    Making an instance checks it and freezes its arrays, so the kernels can trust it. An operating rule that is
    not used is None, and one that holds only its default becomes None.
    """

    name: Annotated[str, Field("instance", "", "its name", kind=str, label=True)]

    products: Annotated[tuple[str, ...], Field("product", "P", "its name", kind=str, key="name", headings=("product",))]
    weight: Annotated[Floats, Field("product", "P", "the weight of a unit", POSITIVE)]
    volume: Annotated[Floats | None, rule("product", "P", "a second size of a unit, such as pallet places")] = None
    lot: Annotated[Floats | None, rule("product", "P", "vehicles move whole multiples of it", 0.0, "any amount")] = None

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
    storage: Annotated[Floats, STORAGE]
    initial_stock: Annotated[Floats, INITIAL_STOCK]
    holding_cost: Annotated[Floats, HOLDING_COST]
    demand: Annotated[Floats, DEMAND]
    returns: Returns | None = None
    service_time: Annotated[Floats | None, rule("customer", "n", "how long a stop takes")] = None
    window: Annotated[
        Floats | None, rule("customer", "Tn2", "the earliest and the latest start of service", (0.0, inf), "always")
    ] = None
    closed: Annotated[Bools | None, rule("customer", "Tn", "the periods with no stop", False, "none", kind=bool)] = None
    allowed: Annotated[
        Bools | None, rule("customer", "nV", "the only vehicles that may stop", True, "all", kind=bool, key="vehicles")
    ] = None
    stop_cost: Annotated[Floats | None, rule("customer", "n", "the price of each stop")] = None
    customer_labels: Annotated[tuple[str, ...] | None, label("customer", "n", "a name to show", key="label")] = None
    addresses: Annotated[tuple[str, ...] | None, label("customer", "n", "its address", key="address")] = None

    vehicles: Annotated[tuple[str, ...], Field("vehicle", "V", "its name", kind=str, key="name", headings=("vehicle",))]
    capacity: Annotated[Floats, Field("vehicle", "V", "the most weight on board", POSITIVE)]
    fixed_cost: Annotated[Floats, Field("vehicle", "TV", "the price of driving in a period")]
    distance_cost: Annotated[Floats, Field("vehicle", "TV", "the price of a unit of distance")]
    volume_capacity: Annotated[
        Floats | None, rule("vehicle", "V", "the most volume on board", inf, "no limit", allowed=POSITIVE, key="volume")
    ] = None
    hours: Annotated[
        Floats | None, rule("vehicle", "TV2", "the earliest departure and the latest return", (0.0, inf), "always")
    ] = None
    max_duration: Annotated[Floats | None, rule("vehicle", "V", "the longest shift", inf, "no limit")] = None
    max_distance: Annotated[Floats | None, rule("vehicle", "V", "the most distance in a shift", inf, "no limit")] = None
    time_cost: Annotated[Floats | None, rule("vehicle", "TV", "the price of a unit of a shift's duration")] = None
    max_routes: Annotated[
        Ints | None, rule("vehicle", "V", "routes in a period", 1, kind=int, allowed=Range(1, 1000, whole=True))
    ] = None
    reload_time: Annotated[Floats | None, rule("vehicle", "V", "the time at the depot between two routes")] = None
    unavailable: Annotated[
        Bools | None, rule("vehicle", "TV", "the periods with no route", False, "none", kind=bool)
    ] = None

    distance: Annotated[Floats, Field("instance", "NN", "from the row to the column")]
    risk: Annotated[Floats, Field("instance", "tvNN", "the risk of driving an arc", default=0.0)]
    travel_time: Annotated[Floats | None, rule("instance", "NN", "the time to drive an arc")] = None
    speed: Annotated[
        float | None, rule("instance", "", "makes travel times of the distances", inf, "none", allowed=POSITIVE)
    ] = None
    period_names: Annotated[tuple[str, ...] | None, label("instance", "T", "dates, as 2026-03-04, or weekdays")] = None
    depot_name: Annotated[str | None, label("instance", "", "the depot's name")] = None
    order: Annotated[
        Literal["backhauls_last", "free"],
        rule("rules", "", "of deliveries and pickups on a route", "backhauls_last", kind=str, words=ORDERS),
    ] = "backhauls_last"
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
        vars(self).update(all_checked(self, FIELDS, self.sizes))
        if self.depot is not None:
            if not isinstance(self.depot, Depot):
                raise refusal("depot", self.depot, "a Depot or None")
            vars(self)["depot"] = Depot(**all_checked(self.depot, DEPOT_FIELDS, self.sizes, "depot."))
        if self.returns is not None:
            vars(self)["returns"] = checked_returns(self.returns, self.linehaul, self.sizes)
        if self.travel_time is not None and self.speed is not None:
            raise InputError("there are both travel_time and speed, expected one of them")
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
        """A field as a whole array, with its default wherever it is not set. From `speed`, travel times are new."""
        if name == "deviation":
            return self.stores.deviation[:, : len(self.customers)]
        if name == "travel_time" and self.speed is not None:
            return self.distance / self.speed
        return FIELDS[name].filled(getattr(self, name), self.sizes)

    @cached_property
    def stores(self) -> Stores:
        """The customers' own stores, and then their returns."""
        return all_stores(self, self.linehaul, self.returns, self.sizes)

    @cached_property
    def rules_used(self) -> tuple[str, ...]:
        """The names of the operating rules that are set, for any store."""
        return tuple(dict.fromkeys(field.name for field, _ in self._content() if field.version > 1))

    @cached_property
    def version(self) -> int:
        """The first version of the files that can hold it. The depot's name alone is not worth a later one."""
        if self.returns or np.isinf(self.storage).any():
            return 2
        used = (field for name, field in FIELDS.items() if name != "depot_name" and field.is_set(getattr(self, name)))
        return max(field.version for field in used)

    def _content(self) -> list[tuple[Field, Any]]:
        """Every field that bears on plans. Later fields count only if they are set, so that no digest changes."""
        content = [
            (field, getattr(record, name))
            for record, fields in ((self, FIELDS), (self.depot, DEPOT_FIELDS), (self.returns, RETURNS_FIELDS))
            for name, field in fields.items()
            if record and not field.label and (field.version == 1 or field.is_set(getattr(record, name)))
        ]
        return [*content, (_RETURNS, self.returns.customer)] if self.returns else content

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
        depot = self.depot and Depot(**all_taken(self.depot, DEPOT_FIELDS, chosen))
        returns = self.returns and taken_returns(self.returns, chosen)
        return replace(self, depot=depot, returns=returns, **all_taken(self, FIELDS, chosen))

    def renumbered(self, order: ArrayLike) -> "Instance":
        """The instance whose customer i is this one's `order[i]`."""
        return self.subset(customers=order)


FIELDS = declared(Instance)
DEPOT_FIELDS = declared(Depot)
_RETURNS = rule("customer", "n", "the linehauls that have returns", name="returns", kind=int)


def _hashed(head: object, arrays: list[NDArray[Any]]) -> str:
    content = hashlib.sha256(json.dumps(head).encode())
    for flat in map(np.ravel, arrays):
        for first in range(0, len(flat), _HASHED_AT_ONCE):
            chunk = flat[first : first + _HASHED_AT_ONCE].astype("<f8") + 0.0  # -0.0 becomes 0.0
            chunk[np.isnan(chunk)] = np.nan  # which has several bit patterns
            content.update(chunk.data)
    return content.hexdigest()
