"""The routes of a batch of plans as flat arrays: their stops, their arcs and their shifts."""

from collections.abc import Sequence
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from hpc_irpb.arrays import Bools, Floats
from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.plan import Plan

Indices: TypeAlias = NDArray[np.intp]


class Routes:
    """The R routes and K stops of some plans, in one list. Each plan must have a quantity for each product."""

    def __init__(self, plans: Sequence[Plan], products: int) -> None:
        self.plans = len(plans)
        self.plan = np.arange(len(plans)).repeat([len(plan.period) for plan in plans])  # [R]
        self.period = np.concatenate([plan.period for plan in plans], dtype=np.intp)  # [R]
        self.vehicle = np.concatenate([plan.vehicle for plan in plans], dtype=np.intp)  # [R]
        starts = np.concatenate([plan.start for plan in plans])
        self.stops = (starts[1:] - starts[:-1])[np.arange(len(self.plan)) + self.plan]  # [R]: how many
        self.route = np.arange(len(self.stops)).repeat(self.stops)  # [K]
        self.customer = np.concatenate([plan.customer for plan in plans], dtype=np.intp)  # [K]
        self.quantities = np.concatenate([plan.quantities.reshape(-1, products) for plan in plans])  # [K, P]
        self.collected: Floats | None = None  # [K, P]
        if any(plan.collected is not None for plan in plans):
            each = (np.zeros(plan.quantities.shape) if plan.collected is None else plan.collected for plan in plans)
            self.collected = np.concatenate([amounts.reshape(-1, products) for amounts in each])


class Shifts:
    """The A = K + R arcs and the H shifts of routes whose periods, vehicles and customers all exist."""

    def __init__(self, instance: Instance, routes: Routes) -> None:
        self.instance, self.routes = instance, routes
        count = len(routes.stops)
        self.arc_route = np.arange(count).repeat(routes.stops + 1)  # [A]
        self.arc_to_stop = np.arange(len(routes.route)) + routes.route  # [K]
        self.last_arc = (routes.stops + 1).cumsum() - 1  # [R]
        self.first_arc = self.last_arc - routes.stops  # [R]
        # All routes as one tour, which is at the depot before each route and after the last.
        tour = np.zeros(len(self.arc_route) + 1, dtype=np.intp)
        tour[self.arc_to_stop + 1] = routes.customer + 1
        self.arc = tour[:-1] * len(instance.distance) + tour[1:]  # [A]: its place in a flat matrix
        self.route_length = np.bincount(self.arc_route, instance.distance.ravel()[self.arc], minlength=count)

        slot = (routes.plan * instance.periods + routes.period) * len(instance.vehicles) + routes.vehicle
        _, self.first_route, self.shift = np.unique(slot, return_index=True, return_inverse=True)  # [H], [R]
        self.period, self.vehicle = routes.period[self.first_route], routes.vehicle[self.first_route]  # [H]
        self.is_first: Bools = self.first_route[self.shift] == np.arange(count)  # [R]

    @cached_property
    def times(self) -> "Times":
        """When everything happens."""
        return Times(self)


class Times:
    """The times of shifts that leave as early as their shortest duration allows.

    Let c[k] be the time from departure to arrival k if the vehicle never waits. One that leaves at d starts service
    there at `c[k] + max(d, opens[j] - c[j] for j <= k)`, so d must not exceed any `closes[k] - c[k]`.
    """

    def __init__(self, shifts: Shifts) -> None:
        instance, routes, to_stop = shifts.instance, shifts.routes, shifts.arc_to_stop
        if instance.travel_time is not None:
            taken = instance.travel_time.ravel()[shifts.arc]
        else:
            taken = instance.distance.ravel()[shifts.arc] / (instance.speed or np.inf)
        first_travel = taken[shifts.first_arc]
        taken[to_stop + 1] += instance.filled("service_time")[routes.customer]
        taken[shifts.first_arc] += instance.filled("reload_time")[routes.vehicle] * ~shifts.is_first
        earliest, self.latest_back = instance.filled("hours")[shifts.period, shifts.vehicle].T  # [H]
        shift = shifts.shift[shifts.arc_route]  # [A]
        opens, closes = np.zeros(len(shift)), self.latest_back[shift]
        window = instance.filled("window")[routes.period[routes.route], routes.customer]
        self.closes: Floats = window[:, 1]  # [K]
        opens[to_stop], closes[to_stop] = window.T

        order = np.argsort(shift, kind="stable")  # each shift's arcs in a row
        rank = np.arange(len(order)) - np.searchsorted(shift[order], shift[order])
        last = order[np.cumsum(np.bincount(shift)) - 1]  # [H]

        def along_shift(operation: np.ufunc, values: Floats) -> Floats:
            result = np.empty(len(values))
            result[order] = running(operation, values[order], rank)
            return result

        busy = along_shift(np.add, taken)
        no_wait = np.maximum(along_shift(np.maximum, opens - busy), earliest[shift])  # the first such departure
        in_time = along_shift(np.minimum, closes - busy)[last]  # the last such departure
        self.shift_departure: Floats = np.maximum(earliest, np.minimum(no_wait[last], in_time))  # [H]
        start = busy + np.maximum(no_wait, self.shift_departure[shift])
        arrival = np.empty(len(start))
        arrival[order] = np.where(rank > 0, np.roll(start[order], 1), self.shift_departure[shift[order]]) + taken[order]
        self.arrival: Floats = arrival[to_stop]  # [K]
        self.start: Floats = start[to_stop]  # [K]
        self.departure: Floats = arrival[shifts.first_arc] - first_travel  # [R]
        self.back: Floats = start[shifts.last_arc]  # [R]
        self.shift_back: Floats = start[last]  # [H]: as soon as it can be
        self.duration: Floats = self.shift_back - self.shift_departure  # [H]


def running(operation: np.ufunc, values: Floats, rank: Indices) -> Floats:
    """`operation.accumulate` within groups that lie in a row. `rank` is each value's place in its group."""
    values, step = np.array(values, np.float64), 1
    while (later := np.flatnonzero(rank >= step)).size:
        values[later] = operation(values[later - step], values[later])
        step *= 2
    return values
