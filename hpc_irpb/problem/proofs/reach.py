"""Which vehicles could stop at each customer in each period, if they had nothing else to do."""

import numpy as np

from hpc_irpb.arrays import Bools, Floats
from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.proofs.causes import exceeds

_RULES = {"closed", "allowed", "unavailable", "window", "hours", "max_duration", "max_distance"}


class Reach:
    """The largest `capacity` and `volume_capacity` that can come to a customer, each [T, n], and 0 where none can."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        sizes = {name: instance.filled(name) for name in ("capacity", "volume_capacity")}
        self.largest = {name: np.full(instance.demand.shape[:2], size.max()) for name, size in sizes.items()}
        if _RULES & set(instance.rules_used):
            self._vehicles = np.unique(instance.vehicle_types, return_index=True)[1]  # one of each type
            self._length, self._time = self._round_trips(direct=True)
            if any(barred.any() for t in range(instance.periods) for barred in self._too_far(t).values()):
                self._length, self._time = self._round_trips(direct=False)  # a detour may be shorter
            for t in range(instance.periods):
                can_come = ~np.logical_or.reduce(list(self._obstacles(t).values()))
                for name, size in sizes.items():
                    self.largest[name][t] = np.where(can_come, size[self._vehicles], 0).max(axis=1)
        self.can_stop: Bools = self.largest["capacity"] > 0  # [T, n]

    def why_not(self, period: int, customer: int) -> str:
        """Why a customer can have no stop in a period."""
        reasons, left = [], np.ones(len(self._vehicles), np.bool_)
        for reason, barred in self._obstacles(period).items():
            if (left & barred[customer]).any():
                reasons.append(reason)
                left &= ~barred[customer]
        return "it is closed" if reasons == ["closed"] else f"each vehicle {' or '.join(reasons)}"

    def _obstacles(self, period: int) -> dict[str, Bools]:
        """Each [n, types]."""
        filled, types = self.instance.filled, self._vehicles
        obstacles = {
            "closed": filled("closed")[period, :, None],
            "is not allowed there": ~filled("allowed")[:, types],
            "is unavailable": filled("unavailable")[period, types],
        } | self._too_far(period)
        shape = (len(self.instance.customers), len(types))
        return {reason: np.broadcast_to(barred, shape) for reason, barred in obstacles.items()}

    def _too_far(self, period: int) -> dict[str, Bools]:
        filled, types = self.instance.filled, self._vehicles
        there, back = self._time[0, :, None], (self._time[1] + filled("service_time"))[:, None]
        (opens, closes), (begins, ends) = filled("window")[period].T[..., None], filled("hours")[period, types].T
        return {
            "would exceed its max_distance": exceeds(self._length.sum(axis=0)[:, None], filled("max_distance")[types]),
            "would exceed its max_duration": exceeds(there + back, filled("max_duration")[types]),
            "would miss the window": exceeds(begins + there, closes),
            "would be back after its hours": exceeds(np.maximum(begins + there, opens) + back, ends),
        }

    def _round_trips(self, direct: bool) -> tuple[Floats, Floats]:
        """The distances and the times from the depot and back to it, each [2, n]."""

        def both_ways(arcs: Floats) -> Floats:
            return np.array([(each[0] if direct else _shortest_paths(each))[1:] for each in (arcs, arcs.T)])

        length, given = both_ways(self.instance.distance), self.instance.travel_time
        return length, length / (self.instance.speed or np.inf) if given is None else both_ways(given)


def _shortest_paths(arcs: Floats) -> Floats:
    """From node 0, by Dijkstra's method. SciPy's would copy the matrix, and take a 0 for a missing arc."""
    shortest, settled = np.array(arcs[0]), np.zeros(len(arcs))  # `settled` is infinite at the nodes that are
    settled[0] = np.inf
    for _ in range(len(arcs) - 1):
        node = (shortest + settled).argmin()
        settled[node] = np.inf
        np.minimum(shortest, shortest[node] + arcs[node], out=shortest)
    return shortest
