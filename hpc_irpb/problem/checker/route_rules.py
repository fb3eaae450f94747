"""The rules on stops, routes and shifts."""

import numpy as np

from hpc_irpb.arrays import Floats
from hpc_irpb.problem.checker.findings import Findings, Rules, each
from hpc_irpb.problem.checker.routes import running
from hpc_irpb.problem.naming import name_customer


class RouteRules(Rules):
    """Who may stop where and when, and what a vehicle can carry."""

    def findings(self) -> Findings:
        """All that these rules find."""
        instance = self.instance
        for rule in (self._visit, self._vehicle, self._order, self._access, self._distance):
            yield from rule()
        if {"window", "hours", "max_duration"} & set(instance.rules_used):
            yield from self._time()
        load = self._load_of_legs if instance.order == "backhauls_last" and not instance.returns else self._load_of_arcs
        yield from load("weighs", instance.weight, instance.capacity)
        if instance.volume is not None and instance.volume_capacity is not None:
            yield from load("has a volume of", instance.volume, instance.volume_capacity)

    def _visit(self) -> Findings:
        visits = self.trajectory.visits
        yield from each("visit", visits > 1, lambda t, i: f"{self.at(t, i)} has {visits[t, i]} stops, at most 1")

    def _vehicle(self) -> Findings:
        shifts = self.trajectory.shifts
        driven, most = np.bincount(shifts.shift), self.instance.filled("max_routes")[shifts.vehicle]
        yield from each("vehicle", driven > most, lambda h: f"{self._by(h)} has {driven[h]} routes, at most {most[h]}")
        yield from each("vehicle", self.trajectory.routes.stops == 0, lambda r: f"{self._on(r)} is empty")
        if self.instance.unavailable is not None:
            unavailable = self.instance.unavailable[shifts.period, shifts.vehicle]
            yield from each("vehicle", unavailable, lambda h: f"{self._by(h)} has a route, but is unavailable")

    def _order(self) -> Findings:
        trajectory, routes = self.trajectory, self.trajectory.routes
        if self.instance.order == "backhauls_last":
            yield from each(
                "order",
                trajectory.leg[1:] < trajectory.leg[:-1],
                lambda k: (
                    f"{self._on_route_of(k)} has the linehaul {self._whom(k + 1)} after the backhaul {self._whom(k)}"
                ),
            )
        if not self.instance.backhaul_only_routes:
            deliveries = np.bincount(routes.route[trajectory.linehaul], minlength=len(routes.stops))
            yield from each(
                "order",
                (deliveries == 0) & (routes.stops > 0),
                lambda r: f"{self._on(r)} has backhauls alone, and backhaul_only_routes is false",
            )

    def _access(self) -> Findings:
        instance, routes = self.instance, self.trajectory.routes
        if instance.closed is not None:
            closed = instance.closed[routes.period[routes.route], routes.customer]
            yield from each("closed", closed, lambda k: f"{self.at_stop(k)} has a stop, but is closed")
        if instance.allowed is not None:
            yield from each(
                "access",
                ~instance.allowed[routes.customer, routes.vehicle[routes.route]],
                lambda k: f"{self._on_route_of(k)} stops at {self._whom(k)}, where that vehicle is not allowed",
            )

    def _distance(self) -> Findings:
        if self.instance.max_distance is not None:
            shifts = self.trajectory.shifts
            length, most = np.bincount(shifts.shift, shifts.route_length), self.instance.max_distance[shifts.vehicle]
            yield from each(
                "distance",
                length > most + self.tolerance,
                lambda h: f"{self._by(h)} drives {length[h]:.12g}, above its limit of {most[h]:.12g}",
            )

    def _time(self) -> Findings:
        times = self.trajectory.shifts.times
        longest = self.instance.filled("max_duration")[self.trajectory.shifts.vehicle]
        yield from each(
            "window",
            times.start > times.closes + self.tolerance,
            lambda k: (
                f"{self.at_stop(k)} cannot be served before {times.start[k]:.12g}, "
                f"but its window closes at {times.closes[k]:.12g}"
            ),
        )
        yield from each(
            "hours",
            times.shift_back > times.latest_back + self.tolerance,
            lambda h: (
                f"{self._by(h)} cannot be back before {times.shift_back[h]:.12g}, "
                f"but its hours end at {times.latest_back[h]:.12g}"
            ),
        )
        yield from each(
            "duration",
            times.duration > longest + self.tolerance,
            lambda h: f"{self._by(h)} has a shift of {times.duration[h]:.12g}, above its limit of {longest[h]:.12g}",
        )

    def _load_of_legs(self, verb: str, size: Floats, capacities: Floats) -> Findings:
        """Where a route only delivers and then only collects, it is fullest on its first arc or on its last."""
        trajectory, routes = self.trajectory, self.trajectory.routes
        capacity = capacities[routes.vehicle].repeat(2)
        load = np.bincount(trajectory.leg, routes.quantities @ size, minlength=len(capacity)).astype(np.float64)
        margin = self.margins.of_legs(trajectory, size) if self.margins else np.zeros(len(load))
        yield from each(
            "load",
            load + margin > capacity + self.tolerance,
            lambda leg: (
                f"the {'pickup' if leg % 2 else 'delivery'} leg of {self._on(leg // 2)} "
                f"{verb} {_above(leg, load, margin, capacity)}"
            ),
        )

    def _load_of_arcs(self, verb: str, size: Floats, capacities: Floats) -> Findings:
        """Each route's fullest arc."""
        trajectory, routes, shifts = self.trajectory, self.trajectory.routes, self.trajectory.shifts
        own, change = routes.quantities @ size, np.zeros(len(shifts.arc))
        change[shifts.first_arc] = np.bincount(routes.route, own * trajectory.linehaul, len(routes.stops))
        change[shifts.arc_to_stop + 1] = np.where(trajectory.linehaul, -own, own)
        if routes.collected is not None:
            change[shifts.arc_to_stop + 1] += routes.collected @ size
        rank = np.arange(len(change)) - shifts.first_arc[shifts.arc_route]
        load = running(np.add, change, rank)
        margin = self.margins.of_arcs(trajectory, size) if self.margins else np.zeros(len(load))
        capacity = capacities[routes.vehicle]

        def describe(route: int) -> str:
            first = shifts.first_arc[route]
            arc = first + (load + margin)[first : shifts.last_arc[route] + 1].argmax()
            leaving = self._whom(arc - route - 1) if arc > first else "the depot"
            amount = _above(arc, load, margin, capacity[shifts.arc_route])
            return f"on leaving {leaving}, the load of {self._on(route)} {verb} {amount}"

        fullest = running(np.maximum, load + margin, rank)[shifts.last_arc]
        yield from each("load", fullest > capacity + self.tolerance, describe)

    def _whom(self, stop: int) -> str:
        return name_customer(self.instance, self.trajectory.routes.customer[stop])

    def _by(self, shift: int) -> str:
        shifts = self.trajectory.shifts
        return f"vehicle {self.instance.vehicles[shifts.vehicle[shift]]!r} in {self.when(shifts.period[shift])}"

    def _on_route_of(self, stop: int) -> str:
        return self._on(self.trajectory.routes.route[stop])

    def _on(self, route: int) -> str:
        shift = self.trajectory.shifts.shift
        same = shift == shift[route]
        return f"{'the route' if same.sum() == 1 else f'route {same[: route + 1].sum()}'} of {self._by(shift[route])}"


def _above(place: int, load: Floats, margin: Floats, capacity: Floats) -> str:
    extra = f" plus a margin of {margin[place]:.12g}" if margin[place] else ""
    return f"{load[place]:.12g}{extra}, above the capacity of {capacity[place]:.12g}"
