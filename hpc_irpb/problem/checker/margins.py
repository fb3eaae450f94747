"""The margins that `budget` asks of plans, as the checker works them out."""

import math

import numpy as np

from hpc_irpb.arrays import Floats
from hpc_irpb.problem.checker.routes import Indices
from hpc_irpb.problem.checker.trajectory import Trajectory
from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.protection import Protection


class Margins:
    """The margins of one instance under one protection. A `size` is the products' weight, or their volume."""

    def __init__(self, instance: Instance, protection: Protection) -> None:
        self.stores, self.gamma = instance.stores, protection.gamma
        self.terms = protection.rho * self.stores.deviation
        self._falling: dict[bytes, tuple[Floats, Indices]] = {}

    def of_stock(self, trajectory: Trajectory) -> tuple[Floats, Floats]:
        """Where there is no stop: the margin of each product [B * T, S, P], and of all at a backhaul [B * T, S]."""
        since_stop = self._since_stop(trajectory)[:, self.stores.customer]
        each, total = np.zeros(trajectory.stock.shape), np.zeros(since_stop.shape)
        for length in range(1, since_stop.max() + 1):
            t, s = np.nonzero(since_stop == length)
            window = self.terms[t[:, None] % len(self.terms) - np.arange(length), s[:, None]]  # [cells, length, P]
            each[t, s] = self._beta(window.swapaxes(1, 2))
            total[t, s] = self._beta(window.reshape(len(t), -1)) * ~self.stores.linehaul[s]
        return each, total

    def of_legs(self, trajectory: Trajectory, size: Floats) -> Floats:
        """[2R]: the capacity that each leg must leave free, where routes have two legs."""
        falling_terms, falling_cells = self._by_size(size)
        plans, legs = trajectory.routes.plans, 2 * len(trajectory.routes.stops)
        # A demand is in the window of its customer's next stop. After the last stop it goes to a spare leg.
        leg_of_cell = np.full((plans, *self.terms.shape[:2]), legs, dtype=np.min_scalar_type(legs))
        leg_of_cell.put(trajectory.cell, trajectory.leg)
        for t in reversed(range(len(self.terms) - 1)):
            np.copyto(leg_of_cell[:, t], leg_of_cell[:, t + 1], where=leg_of_cell[:, t] == legs)
        leg = leg_of_cell.reshape(plans, -1).take(falling_cells, axis=1).ravel()
        counts = np.bincount(leg, minlength=legs + 1)
        by_leg = np.tile(falling_terms, plans)[np.argsort(leg, kind="stable")]
        margins = np.zeros(legs)
        first, count = (np.cumsum(counts) - counts)[:legs], counts[:legs]
        for rank in range(min(math.ceil(self.gamma), count.max(initial=0))):
            margins += min(self.gamma - rank, 1) * by_leg.take(first + rank, mode="clip") * (rank < count)
        return margins

    def of_arcs(self, trajectory: Trajectory, size: Floats) -> Floats:
        """[A]: the capacity that each arc must leave free, for the stores whose goods are on board."""
        routes, shifts, stores = trajectory.routes, trajectory.shifts, self.stores
        period = routes.period[routes.route]
        opening = period - (period > 0) * self._since_stop(trajectory)[trajectory.period - 1, routes.customer]
        served = np.column_stack([routes.customer, stores.returns_store[routes.customer]])  # [K, 2]
        periods, margins = np.arange(len(self.terms))[:, None], np.zeros(len(shifts.arc))
        for route, (first, count) in enumerate(zip(shifts.first_arc.tolist(), routes.stops.tolist(), strict=True)):
            place, which = np.nonzero(served[first - route : first - route + count] >= 0)
            stop = first - route + place
            store = served[stop, which]
            in_window = (periods >= opening[stop]) & (periods <= period[stop])
            terms = (self.terms[:, store] * size * in_window[..., None]).swapaxes(0, 1)
            terms = np.sort(terms.reshape(len(store), len(periods) * len(size)))[:, -math.ceil(self.gamma) :]
            is_ahead = place >= np.arange(count + 1)[:, None]  # [arcs, stores]
            on_board = terms * (is_ahead == stores.linehaul[store])[..., None]
            margins[first : first + count + 1] = self._beta(on_board.reshape(count + 1, terms.size))
        return margins

    def _since_stop(self, trajectory: Trajectory) -> Indices:
        """[B * T, n]: 0 where there is a stop, and elsewhere the length of the window."""
        n, now = trajectory.visits.shape[1], np.arange(len(self.terms))[:, None]
        last_stop = np.maximum.accumulate(np.where(trajectory.visits.reshape(-1, len(now), n) > 0, now, -1), axis=1)
        return np.asarray(now - last_stop).reshape(-1, n)

    def _by_size(self, size: Floats) -> tuple[Floats, Indices]:
        """Which terms count on a leg depends on the plan, but their falling order, with the cell of each, does not."""
        if size.tobytes() not in self._falling:
            terms = np.sort(self.terms * size, axis=2)[:, :, ::-1][:, :, : math.ceil(self.gamma)]
            order = np.argsort(-terms, axis=None)
            self._falling[size.tobytes()] = terms.ravel()[order], order // terms.shape[2]
        return self._falling[size.tobytes()]

    def _beta(self, terms: Floats) -> Floats:
        shares = np.clip(self.gamma - np.arange(terms.shape[-1]), 0, 1)
        return np.asarray((np.sort(terms, axis=-1) * shares[::-1]).sum(axis=-1))
