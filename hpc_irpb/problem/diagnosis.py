"""Why an instance has no plan. Only causes that can be proved are named, so finding none does not promise a plan."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from hpc_irpb.arrays import Bools, Floats
from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.margins import beta
from hpc_irpb.problem.plan import TOLERANCE
from hpc_irpb.problem.protection import Protection
from hpc_irpb.problem.stock_bounds import stock_bounds

_MOST_NAMED = 5  # causes of one kind; the rest are counted
_LONGEST_STRETCH = 4  # periods in a row that are weighed together, besides all those from period 1
_RHO_STEPS = 100


def impossible(instance: Instance, protection: Protection) -> list[str]:
    """The proved causes of there being no feasible plan, one sentence each. The last says which rho would pass."""
    causes = _Proofs(instance, protection).causes()
    if causes and protection.rho > 0:
        causes.append(_advice_on_rho(instance, protection))
    return causes


def _advice_on_rho(instance: Instance, protection: Protection) -> str:
    def passes(step: int) -> bool:
        return not _Proofs(instance, replace(protection, rho=step / _RHO_STEPS)).causes()

    if not passes(0):
        return "there is no plan at rho = 0 either"
    passing, failing = 0, math.ceil(protection.rho * _RHO_STEPS)
    while failing - passing > 1:
        middle = (passing + failing) // 2
        passing, failing = (middle, failing) if passes(middle) else (passing, middle)
    return (
        f"rho = {protection.rho:g} is too high: rho = {passing / _RHO_STEPS:g} would pass these tests, "
        "though that does not promise a plan"
    )


class _Proofs:
    """Bounds that every feasible plan obeys."""

    def __init__(self, instance: Instance, protection: Protection) -> None:
        self.instance, self.protection = instance, protection
        self.bounds = stock_bounds(instance, protection)
        self.demand = self.bounds.demand
        self.so_far = np.cumsum(self.demand, axis=0)
        self.peak = instance.storage_limit == "peak"

    def causes(self) -> list[str]:
        found = _first_few(list(self._overflowing_stores())) + _first_few(list(self._dry_depot()))
        for kind in (self.instance.linehaul, ~self.instance.linehaul):
            if kind.any():
                found += _Loads(self, kind).causes()
        return found

    def _overflowing_stores(self) -> Iterator[str]:
        instance = self.instance
        least = np.maximum(instance.initial_stock - self.so_far, 0).sum(axis=2) * instance.linehaul
        if self.peak:
            least += self.demand.sum(axis=2)
            least[0] += instance.initial_stock.sum(axis=1) * ~instance.linehaul
        for t, i in _earliest(_exceeds(least, instance.storage)):
            yield (
                f"customer {instance.customers[i]!r} holds at least {least[t, i]:.7g} units "
                f"{'at its peak in' if self.peak else 'at the end of'} period {t + 1}, "
                f"but its storage limit is {instance.storage[i]:.7g}"
            )

    def _dry_depot(self) -> Iterator[str]:
        instance, depot = self.instance, self.instance.depot
        if depot is not None:
            needed = np.maximum(self.so_far - instance.initial_stock, 0)[:, instance.linehaul].sum(axis=1)
            supply = depot.initial_stock + np.cumsum(depot.production, axis=0)
            for t, p in _earliest(_exceeds(needed, supply)):
                yield (
                    f"the depot runs dry: by period {t + 1} the customers need {needed[t, p]:.7g} "
                    f"of {instance.products[p]!r}, but its stock and production come to {supply[t, p]:.7g}"
                )


class _Loads:
    """The weight that must be carried for the customers of one kind, against what the vehicles can carry."""

    def __init__(self, proofs: _Proofs, kind: Bools) -> None:
        self.instance = instance = proofs.instance
        self.protection, self.peak = proofs.protection, proofs.peak
        self.customers = np.flatnonzero(kind)
        self.delivers = bool(instance.linehaul[self.customers[0]])
        self.demand, self.so_far = proofs.demand[:, kind], proofs.so_far[:, kind]
        self.initial_stock = instance.initial_stock[kind]
        self.room = np.maximum(proofs.bounds.total_ceiling[:, kind], 0)
        routes = len(self.customers)
        if not instance.backhaul_only_routes:
            routes = min(routes, int(instance.linehaul.sum()))
        self.capacities = np.sort(instance.capacity)[::-1][:routes]  # of the vehicles that one period can use

    def causes(self) -> list[str]:
        if self._plainly_fits():
            return []
        by_customer: dict[int, str] = {}
        by_period: dict[int, str] = {}
        largest, fleet = self.capacities.max(initial=0), self.capacities.sum()
        for first, needed in self._stretches():
            periods = np.arange(1, len(first) + 1) - first
            alone, together = self._with_margins(needed, periods)
            for t, i in _earliest(_exceeds(alone, periods[:, None] * largest)):
                if i not in by_customer:
                    by_customer[i] = self._customer_cause(i, alone[t, i], int(first[t]), t)
            for t in np.flatnonzero(_exceeds(together, periods * fleet)).tolist():
                # Not if a shorter stretch within this one has been named.
                if not any(first[t] <= named <= t for named in by_period):
                    by_period[t] = self._fleet_cause(together[t], int(first[t]), t)
        # With one route at most, the fleet's cause would only repeat the customer's.
        repeats = by_customer and len(self.capacities) <= 1
        return _first_few(list(by_customer.values())) + ([] if repeats else _first_few(list(by_period.values())))

    def _plainly_fits(self) -> bool:
        """Whether no proof can succeed, as each period's demand could be carried in that period. Most instances."""
        loads = np.einsum("tip,p->ti", self.demand, self.instance.weight)
        loads *= 1 + self.protection.rho * self.protection.has_margins
        loads[0] += (self.initial_stock * self.instance.weight).sum(axis=1) * (not self.delivers)
        fits = loads.max() <= self.capacities.max(initial=0) and loads.sum(axis=1).max() <= self.capacities.sum()
        return bool(fits) and (self.delivers or not self.peak)

    def _stretches(self) -> Iterator[tuple[NDArray[np.intp], Floats]]:
        """For stretches that end in each period: where they start [T], and the least weight moved in them [T, m]."""
        instance, room, last = self.instance, self.room, np.arange(self.instance.periods)
        if self.delivers:
            from_start = (np.maximum(self.so_far - self.initial_stock, 0) * instance.weight).sum(axis=2)
        else:
            from_start = self._weight_beyond(self.so_far + self.initial_stock, room)
        for length in range(1, min(_LONGEST_STRETCH + 1, len(last))):
            # A linehaul may have filled its store beforehand, and a backhaul may end with a full one.
            kept = room[:-length] if self.delivers else room[length:]
            later = self._weight_beyond(self.so_far[length:] - self.so_far[:-length], kept)
            yield np.maximum(last - length + 1, 0), np.concatenate([from_start[:length], later])
        yield np.zeros_like(last), from_start

    def _weight_beyond(self, units: Floats, room: Floats) -> Floats:
        """The weight of the `units` [T, m, P] that are left once the heaviest have filled the `room` [T, m]."""
        heaviest_first = np.argsort(-self.instance.weight)
        units = units[..., heaviest_first]
        left = np.clip(np.cumsum(units, axis=2) - room[..., None], 0, units)
        return np.asarray((left * self.instance.weight[heaviest_first]).sum(axis=2))

    def _with_margins(self, needed: Floats, periods: NDArray[np.intp]) -> tuple[Floats, Floats]:
        """For each customer [T, m] and for all [T]. A stop that one period forces has that period in its window."""
        alone, together = needed, needed.sum(axis=1)
        if self.protection.has_margins:
            forced = _exceeds(needed, np.zeros(1)) & (periods == 1)[:, None]
            terms = self.protection.rho * self.demand * self.instance.weight * forced[..., None]
            alone = alone + beta(terms, self.protection.gamma)
            together = together + beta(terms.reshape(len(terms), -1), self.protection.gamma)
        return alone, together

    def _customer_cause(self, customer: int, weight: float, first: int, last: int) -> str:
        need = f"customer {self.instance.customers[self.customers[customer]]!r} needs {self._need(weight, first, last)}"
        if not len(self.capacities):
            return f"{need}, but no route can come: there is no linehaul, and backhaul_only_routes is false"
        return f"{need}, but the largest vehicle carries {self.capacities[0]:.7g}{' a period' * (last > first)}"

    def _fleet_cause(self, weight: float, first: int, last: int) -> str:
        usable = len(self.capacities)
        fleet = "the fleet" if usable == len(self.instance.vehicles) else f"the fleet, on at most {usable} routes,"
        return (
            f"the {'linehauls' if self.delivers else 'backhauls'} need {self._need(weight, first, last)}, "
            f"but {fleet} carries {self.capacities.sum():.7g}{' a period' * (last > first)}"
        )

    def _need(self, weight: float, first: int, last: int) -> str:
        when = f"period {last + 1}" if first == last else f"periods {first + 1} to {last + 1}"
        margin = ", margin included" * (self.protection.has_margins and first == last)
        return f"a weight of at least {weight:.7g} {'delivered' if self.delivers else 'collected'} in {when}{margin}"


def _exceeds(needed: Floats, allowed: Floats) -> Bools:
    return needed > allowed + TOLERANCE * np.maximum(1, allowed)


def _earliest(broken: Bools) -> list[tuple[int, int]]:
    """For each column of `broken` [T, m] that is true somewhere: the first such period, and the column."""
    columns = np.flatnonzero(broken.any(axis=0))
    return list(zip(broken[:, columns].argmax(axis=0).tolist(), columns.tolist(), strict=True))


def _first_few(causes: list[str]) -> list[str]:
    more = len(causes) - _MOST_NAMED
    return causes if more <= 1 else [*causes[:_MOST_NAMED], f"and {more} more of this kind"]
