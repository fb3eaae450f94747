"""The judge of plans: plain NumPy, written from the model's rules. It shares no code with any solver."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from hpc_irpb.arrays import Bools
from hpc_irpb.errors import InputError
from hpc_irpb.problem.arguments import require_plans
from hpc_irpb.problem.checker.trajectory import Margins, Routes, Trajectory
from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.plan import TOLERANCE, Plan
from hpc_irpb.problem.protection import Protection

MOST_NAMED = 20  # places named for one kind of fault in one plan; the rest are counted
_CELLS_AT_ONCE = 2**16  # of stock, in a batch of plans: few enough to stay in the cache

_Findings: TypeAlias = Iterator[tuple[str, str]]  # a rule, and where and how it is broken


@dataclass(frozen=True)
class Fault:
    """A broken rule.

    `rule` is one of the model's (visit, vehicle, order, load, stock, storage, depot), `cost` or `risk` for a wrong
    stated value, or `form` for a plan that does not fit the instance at all.
    """

    plan: int  # from 0
    rule: str
    message: str

    def __str__(self) -> str:
        return f"plan {self.plan + 1}: {self.rule}: {self.message}"


def check(instance: Instance, plans: Sequence[Plan], protection: Protection) -> list[Fault]:
    """Every rule that the plans break, and every stated cost or risk that is wrong. Empty if all is well."""
    require_plans(instance, plans, protection)
    judge, faults = _Judge(instance, protection), []
    at_once = max(1, _CELLS_AT_ONCE // instance.demand.size)
    with np.errstate(over="ignore", invalid="ignore"):  # absurd quantities are faults, not warnings
        for first in range(0, len(plans), at_once):
            batch = plans[first : first + at_once]
            if any(judge.faults(batch)):
                for number, plan in enumerate(batch, first):
                    faults += [Fault(number, *found) for found in judge.faults([plan])]
    return faults


def price(instance: Instance, plan: Plan, protection: Protection) -> tuple[float, float]:
    """A plan's true cost and risk, whether or not it is feasible."""
    judge = _Judge(instance, protection)
    trajectory = judge.follow([plan])
    if not isinstance(trajectory, Trajectory):
        raise InputError(f"the plan cannot be priced: {trajectory[0][1]}")
    cost, risk = trajectory.prices()
    return cost.item(), risk.item()


class _Judge:
    """The rules of one instance under one protection.

    It judges a batch of plans at once, which is much the quicker. But its messages take the batch for one long plan,
    so those that a user reads come from a batch of one.
    """

    def __init__(self, instance: Instance, protection: Protection) -> None:
        self.instance = instance
        self.demand = protection.planning_demand(instance.demand)
        self.margins = Margins(instance, protection) if protection.has_margins else None

    def faults(self, plans: Sequence[Plan]) -> _Findings:
        trajectory = self.follow(plans)
        if not isinstance(trajectory, Trajectory):
            yield from trajectory
            return
        for rule in (self.visit, self.vehicle, self.order, self.load, self.stock, self.storage, self.depot):
            yield from rule(trajectory)
        if self.margins is not None:
            yield from self.stock_margins(trajectory, self.margins)
        stated, true = np.array([(plan.cost, plan.risk) for plan in plans], np.float64).T, np.array(trajectory.prices())
        right = np.isfinite(true) & (np.abs(stated - true) <= TOLERANCE * np.maximum(1, true))
        for k, plan in np.argwhere(~right):
            name = ("cost", "risk")[k]
            yield name, f"the stated {name} is {stated[k, plan]:.10g}, but the plan's {name} is {true[k, plan]:.10g}"

    def follow(self, plans: Sequence[Plan]) -> Trajectory | list[tuple[str, str]]:
        """The plans' trajectory, or else why they do not fit the instance."""
        periods, customers, products = self.demand.shape
        for plan in plans:
            stops, given = plan.quantities.shape
            if stops and given != products:
                return [("form", f"each stop has {given} quantities, expected {products}, one for each product")]
        routes = Routes(plans, products)
        misfits = [
            *_unknown("route", "period", routes.period, periods),
            *_unknown("route", "vehicle", routes.vehicle, len(self.instance.vehicles)),
            *_unknown("stop", "customer", routes.customer, customers),
            *_each(
                "form",
                ~np.isfinite(routes.quantities),
                lambda s, p: f"stop {s + 1} has the quantity {routes.quantities[s, p]}, expected a finite number",
            ),
        ]
        return misfits or Trajectory(self.instance, self.demand, routes)

    def visit(self, trajectory: Trajectory) -> _Findings:
        visits = trajectory.visits
        yield from _each("visit", visits > 1, lambda t, i: f"{self._at(t, i)} has {visits[t, i]} stops, at most 1")

    def vehicle(self, trajectory: Trajectory) -> _Findings:
        routes, names = trajectory.routes, self.instance.vehicles
        slot = trajectory.route_period * len(names) + routes.vehicle
        driven = np.bincount(slot, minlength=len(trajectory.visits) * len(names)).reshape(-1, len(names))
        yield from _each(
            "vehicle",
            driven > 1,
            lambda t, v: f"vehicle {names[v]!r} in period {t + 1} has {driven[t, v]} routes, at most 1",
        )
        yield from _each("vehicle", routes.stops == 0, lambda r: f"{self._on(routes, r)} is empty")

    def order(self, trajectory: Trajectory) -> _Findings:
        routes, names = trajectory.routes, self.instance.customers
        yield from _each(
            "order",
            trajectory.leg[1:] < trajectory.leg[:-1],
            lambda s: (
                f"{self._on(routes, int(routes.route[s]))} has the linehaul {names[routes.customer[s + 1]]!r} "
                f"after the backhaul {names[routes.customer[s]]!r}"
            ),
        )
        if not self.instance.backhaul_only_routes:
            deliveries = np.bincount(routes.route[trajectory.linehaul], minlength=len(routes.stops))
            yield from _each(
                "order",
                (deliveries == 0) & (routes.stops > 0),
                lambda r: f"{self._on(routes, r)} has backhauls alone, and backhaul_only_routes is false",
            )

    def load(self, trajectory: Trajectory) -> _Findings:
        routes = trajectory.routes
        capacity = np.repeat(self.instance.capacity[routes.vehicle], 2)
        weight = np.bincount(trajectory.leg, routes.quantities @ self.instance.weight, minlength=len(capacity))
        margin = np.zeros(len(capacity)) if self.margins is None else self.margins.of_legs(trajectory)

        def describe(leg: int) -> str:
            extra = f" plus a margin of {margin[leg]:.12g}" if margin[leg] else ""
            return (
                f"the {'pickup' if leg % 2 else 'delivery'} leg of {self._on(routes, leg // 2)} "
                f"weighs {weight[leg]:.12g}{extra}, above the capacity of {capacity[leg]:.12g}"
            )

        yield from _each("load", weight + margin > capacity + TOLERANCE, describe)

    def stock(self, trajectory: Trajectory) -> _Findings:
        routes, products = trajectory.routes, self.instance.products
        yield from _each(
            "stock",
            routes.quantities < -TOLERANCE,
            lambda s, p: (
                f"{self._at(int(trajectory.period[s]), int(routes.customer[s]))} has the quantity "
                f"{routes.quantities[s, p]:.12g} of {products[p]!r}, below 0"
            ),
        )
        yield from _each(
            "stock",
            trajectory.stock < -TOLERANCE,
            lambda t, i, p: f"{self._at(t, i)} ends with {trajectory.stock[t, i, p]:.12g} of {products[p]!r}, below 0",
        )

    def storage(self, trajectory: Trajectory) -> _Findings:
        instance = self.instance
        total, moment = trajectory.units, "at the end"
        if instance.storage_limit == "peak":
            moved = np.bincount(trajectory.cell, trajectory.routes.quantities.sum(axis=1), minlength=total.size)
            gone = np.where(instance.linehaul, self.demand.sum(axis=2), moved.reshape(-1, *self.demand.shape[:2]))
            total, moment = total + gone.reshape(total.shape), "at its peak"
        yield from _each(
            "storage",
            total > instance.storage + TOLERANCE,
            lambda t, i: (
                f"{self._at(t, i)} holds {total[t, i]:.12g} {moment}, above its limit of {instance.storage[i]:.12g}"
            ),
        )

    def depot(self, trajectory: Trajectory) -> _Findings:
        stock, products = trajectory.depot_stock, self.instance.products
        if stock is not None:
            yield from _each(
                "depot",
                stock < -TOLERANCE,
                lambda t, p: f"the depot in period {t + 1} ends with {stock[t, p]:.12g} of {products[p]!r}, below 0",
            )

    def stock_margins(self, trajectory: Trajectory, margins: Margins) -> _Findings:
        instance, stock, total = self.instance, trajectory.stock, trajectory.units
        safety, room = margins.of_stock(trajectory)
        yield from _each(
            "stock",
            (safety > 0) & (stock < safety - TOLERANCE),
            lambda t, i, p: (
                f"{self._at(t, i)} has no stop and ends with {stock[t, i, p]:.12g} of {instance.products[p]!r}, "
                f"below its margin of {safety[t, i, p]:.12g}"
            ),
        )
        yield from _each(
            "storage",
            (room > 0) & (total + room > instance.storage + TOLERANCE),
            lambda t, i: (
                f"{self._at(t, i)} has no stop and holds {total[t, i]:.12g} plus a margin of {room[t, i]:.12g}, "
                f"above its limit of {instance.storage[i]:.12g}"
            ),
        )

    def _at(self, period: int, customer: int) -> str:
        return f"customer {self.instance.customers[customer]!r} in period {period + 1}"

    def _on(self, routes: Routes, route: int) -> str:
        vehicle = self.instance.vehicles[routes.vehicle[route]]
        return f"the route of vehicle {vehicle!r} in period {routes.period[route] + 1}"


def _each(rule: str, broken: Bools, describe: Callable[..., str]) -> _Findings:
    """A finding for each place where `broken` is true. `describe` gets the place's indices."""
    if broken.any():
        places = np.argwhere(broken)
        for place in places[:MOST_NAMED].tolist():
            yield rule, describe(*place)
        if len(places) > MOST_NAMED:
            yield rule, f"the same in {len(places) - MOST_NAMED} more places"


def _unknown(holder: str, kind: str, indices: NDArray[np.intp], count: int) -> _Findings:
    return _each(
        "form",
        (indices < 0) | (indices >= count),
        lambda k: f"{holder} {k + 1} has {kind} number {indices[k] + 1}, expected 1 to {count}",
    )
