"""An instance of the problem, as immutable arrays."""

import hashlib
import json
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from hpc_irpb.arrays import Bools, Floats, frozen
from hpc_irpb.errors import InputError
from hpc_irpb.problem.limits import check_count
from hpc_irpb.problem.validation import flag, frozen_floats, is_name, numbers, one_of, refusal

STORAGE_LIMITS = ("end_of_period", "peak")
LARGEST_NUMBER = 1e15
_SMALLEST_NUMBER = 1e-100  # other than 0. The kernels divide by the data, and must not reach infinity


@dataclass(frozen=True, eq=False)
class Depot:
    """A depot with limited stock, for P products over T periods."""

    initial_stock: Floats  # [P]
    production: Floats  # [T, P]
    holding_cost: Floats  # [P]


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Instance:
    """The data of a problem with n customers, P products, V vehicles and T periods.

    Everything counts from 0. In `distance`, `risk` and `coordinates` node 0 is the depot and customer i is node i + 1.
    Making an instance checks it and freezes its arrays, so the kernels can trust it.
    """

    name: str
    products: tuple[str, ...]
    weight: Floats  # [P]
    customers: tuple[str, ...]
    linehaul: Bools  # [n], false for a backhaul
    storage: Floats  # [n]
    initial_stock: Floats  # [n, P]
    holding_cost: Floats  # [n, P]
    demand: Floats  # [T, n, P]
    vehicles: tuple[str, ...]
    capacity: Floats  # [V]
    fixed_cost: Floats  # [T, V]
    distance_cost: Floats  # [T, V]
    distance: Floats  # [n + 1, n + 1]
    risk: Floats  # [T or 1, V or 1, n + 1, n + 1]: as small as it was given
    backhaul_only_routes: bool = True
    storage_limit: Literal["end_of_period", "peak"] = "end_of_period"
    depot: Depot | None = None
    coordinates: Floats | None = None  # [n + 1, 2], for maps only: x and y, or longitude and latitude
    geographic: bool = False  # whether the coordinates are longitude and latitude

    def __post_init__(self) -> None:
        if not is_name(self.name):
            raise refusal("name", self.name, "some text")
        self._keep({field: _names(field, getattr(self, field)) for field in ("products", "customers", "vehicles")})
        self._keep({field: flag(field, getattr(self, field)) for field in ("backhaul_only_routes", "geographic")})
        self._keep({"storage_limit": one_of("storage_limit", self.storage_limit, STORAGE_LIMITS)})
        self._keep({field: frozen_floats(field, getattr(self, field)) for field in ("demand", "risk")})
        if self.demand.ndim != 3 or not len(self.demand):
            raise InputError(f"demand has shape {self.demand.shape}, expected (periods, customers, products)")
        check_count("periods", self.periods)
        self._keep({field: _amounts(field, getattr(self, field), shape) for field, shape in self._shapes().items()})
        self._keep({"linehaul": _kinds(self.linehaul, len(self.customers))})
        if self.depot is not None:
            self._keep({"depot": _depot(self.depot, self.periods, len(self.products))})
        if self.coordinates is not None:
            self._keep({"coordinates": _coordinates(self.coordinates, len(self.distance), self.geographic)})

    def _keep(self, checked: dict[str, object]) -> None:
        for field, value in checked.items():
            object.__setattr__(self, field, value)

    def _shapes(self) -> dict[str, tuple[int, ...]]:
        n, products, vehicles, periods = len(self.customers), len(self.products), len(self.vehicles), self.periods
        given = (*self.risk.shape, 0, 0)
        risk_axes = (1 if given[0] == 1 else periods, 1 if given[1] == 1 else vehicles)
        return {
            "weight": (products,),
            "storage": (n,),
            "initial_stock": (n, products),
            "holding_cost": (n, products),
            "demand": (periods, n, products),
            "capacity": (vehicles,),
            "fixed_cost": (periods, vehicles),
            "distance_cost": (periods, vehicles),
            "distance": (n + 1, n + 1),
            "risk": (*risk_axes, n + 1, n + 1),
        }

    def __repr__(self) -> str:
        return f"Instance({self.name!r}, size {self.size})"

    @property
    def periods(self) -> int:
        """T."""
        return len(self.demand)

    @property
    def size(self) -> str:
        """Linehauls, backhauls, products, vehicles and periods, as `8/7/5/4/5`."""
        linehauls = int(self.linehaul.sum())
        counts = (linehauls, len(self.customers) - linehauls, len(self.products), len(self.vehicles), self.periods)
        return "/".join(map(str, counts))

    @property
    def full_risk(self) -> Floats:
        """A view of `risk` as [T, V, n + 1, n + 1]."""
        return np.broadcast_to(self.risk, (self.periods, len(self.vehicles), *self.distance.shape))

    @cached_property
    def digest(self) -> str:
        """A hash of the content: everything but the instance's own name and its coordinates."""
        arrays = [self.weight, self.linehaul, self.storage, self.initial_stock, self.holding_cost, self.demand]
        arrays += [self.capacity, self.fixed_cost, self.distance_cost, self.distance, self.risk]
        if self.depot is not None:
            arrays += [self.depot.initial_stock, self.depot.production, self.depot.holding_cost]
        names = (self.products, self.customers, self.vehicles)
        rules = (self.backhaul_only_routes, self.storage_limit)
        content = hashlib.sha256(json.dumps([names, rules, [array.shape for array in arrays]]).encode())
        for array in arrays:
            content.update((np.asarray(array, "<f8") + 0.0).data)  # adding 0 turns -0.0 into 0.0
        return content.hexdigest()


def _names(field: str, names: object) -> tuple[str, ...]:
    # A set has no order that the arrays could follow.
    if isinstance(names, str | set | frozenset) or not isinstance(names, Collection) or getattr(names, "ndim", 1) != 1:
        raise refusal(field, names, "a list of names")
    if not len(names):
        raise InputError(f"{field} is empty, expected at least one")
    check_count(field, len(names))
    for index, name in enumerate(names):
        if not is_name(name):
            raise refusal(f"{field}[{index}]", name, "some text")
    for name, count in Counter(map(str, names)).items():
        if count > 1:
            raise InputError(f"{field} has the name {name!r} {count} times, expected each name once")
    return tuple(map(str, names))


def _kinds(linehaul: object, customers: int) -> Bools:
    given = numbers("linehaul", linehaul)
    _require_shape("linehaul", given.shape, (customers,))
    _require_all("linehaul", given, (given == 0) | (given == 1), "True or False")
    return frozen(given, np.bool_)


def _depot(depot: object, periods: int, products: int) -> Depot:
    if not isinstance(depot, Depot):
        raise refusal("depot", depot, "a Depot or None")
    return Depot(
        _amounts("depot.initial_stock", depot.initial_stock, (products,)),
        _amounts("depot.production", depot.production, (periods, products)),
        _amounts("depot.holding_cost", depot.holding_cost, (products,)),
    )


def _coordinates(values: object, places: int, geographic: bool) -> Floats:
    points = frozen_floats("coordinates", values)
    _require_shape("coordinates", points.shape, (places, 2))
    if geographic:
        most, expected = (180.0, 90.0), "a longitude from -180 to 180, then a latitude from -90 to 90"
    else:
        most, expected = (LARGEST_NUMBER,) * 2, f"a number from {-LARGEST_NUMBER:g} to {LARGEST_NUMBER:g}"
    _require_all("coordinates", points, np.abs(points) <= most, expected)
    return points


def _amounts(field: str, values: object, shape: tuple[int, ...]) -> Floats:
    array = frozen_floats(field, values)
    _require_shape(field, array.shape, shape)
    positive = field in ("weight", "capacity")
    allowed = (array > 0 if positive else array >= 0) & (array <= LARGEST_NUMBER)
    _require_all(field, array, allowed, f"a number {'above 0 and up' if positive else 'from 0'} to {LARGEST_NUMBER:g}")
    _require_all(field, array, (array == 0) | (array >= _SMALLEST_NUMBER), f"none between 0 and {_SMALLEST_NUMBER:g}")
    return array


def _require_shape(field: str, shape: tuple[int, ...], expected: tuple[int, ...]) -> None:
    if shape != expected:
        raise InputError(f"{field} has shape {shape}, expected {expected}")


def _require_all(field: str, array: Floats, allowed: Bools, expected: str) -> None:
    if not allowed.all():
        place = np.argwhere(~allowed)[0].tolist()
        raise InputError(f"{field}{place} is {array[tuple(place)]}, expected {expected}")
