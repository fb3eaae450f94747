"""Courses for an instance without risk: breed good plans by short walks, then refine the best."""

from abc import abstractmethod

import numpy as np

from hpc_irpb.algorithms.hybrid.crossover import breed, cross_routes, likeness
from hpc_irpb.algorithms.hybrid.strategy import Course, Walk
from hpc_irpb.algorithms.interface import Context
from hpc_irpb.arrays import Bools, Floats, Ints, NamedArrays

ELITE = 8
# One long walk gains most above the middle temperature. A quick one from its best plan does the rest.
HOT, MIDDLE, COLD, LONG_UNTIL = 1.8, 0.14, 0.025, 0.85


class CheapestCourse(Course):
    """The archive holds the best plan of the current walk. Those of earlier walks that differ enough are the elite."""

    def __init__(self, context: Context) -> None:
        super().__init__(context, capacity=2)
        self.elite_costs: Floats = np.zeros(0)
        self.elite: Ints = np.zeros((0, self.archive.width), np.int32)

    @abstractmethod
    def _short_walk(self, stride: float) -> float | None:
        """The share of the budget for a walk from a new plan, or None if the budget allows one good walk only."""

    @abstractmethod
    def _choose_walk(self, progress: float, short: float) -> Walk:
        """The next walk, if there is time for many."""

    @abstractmethod
    def _alike(self, plans: Ints) -> Bools:
        """[k, k]: the pairs of plans of which the elite keeps only the cheaper."""

    def first_walk(self) -> Walk:
        walk = Walk(packed=self.mended(None, strict=True))
        self.advance(walk, work=0)
        return walk

    def next_walk(self, last: Walk, progress: float, stride: float) -> Walk:
        self.take(self.archive.points(), self.archive.rows(np.arange(self.archive.count)))
        self.archive.clear()
        short = self._short_walk(stride)
        if short is not None:
            return self._choose_walk(progress, short)
        if progress < LONG_UNTIL / 2:
            return Walk(packed=last.packed, begin=progress, end=LONG_UNTIL, heat=(HOT, MIDDLE))
        packed = self.elite[0].copy() if len(self.elite) else last.packed
        return Walk(packed=packed, begin=progress, end=1.0, heat=(MIDDLE, COLD))

    def points(self) -> Floats:
        costs = np.concatenate([self.elite_costs[:1], self.archive.points()[:, 0]])
        return np.array([[costs.min(), 0.0]]) if len(costs) else np.zeros((0, 2))

    def rows(self, places: Ints) -> Ints:
        if self.archive.count and not (self.elite_costs[:1] <= self.archive.points()[0, 0]).any():
            return self.archive.rows(places)
        return self.elite[places]

    def take(self, points: Floats, rows: Ints) -> None:
        costs, plans = np.concatenate([self.elite_costs, points[:, 0]]), np.concatenate([self.elite, rows])
        alike = self._alike(plans)
        places: list[int] = []
        for place in np.argsort(costs, kind="stable").tolist():
            if len(places) < ELITE and not alike[place, places].any():
                places.append(place)
        self.elite_costs, self.elite = costs[places], plans[places]

    def state(self) -> NamedArrays:
        return super().state() | {"elite_costs": self.elite_costs, "elite": self.elite}

    def restore(self, state: NamedArrays) -> None:
        super().restore(state)
        self.elite_costs, self.elite = state["elite_costs"], state["elite"]


class SchedulingCourse(CheapestCourse):
    """For several periods. Short walks can tell good periods for the routes from bad ones."""

    # Shares of the budget: new plans up to the first, breeding up to the second, then trials and a last walk.
    FRESH_UNTIL, BREED_UNTIL, TRIAL, FINAL = 0.15, 0.6, 0.05, 0.2

    def _short_walk(self, stride: float) -> float | None:
        short = max(60 * stride, 0.01)
        return short if short <= self.FRESH_UNTIL else None

    def _choose_walk(self, progress: float, short: float) -> Walk:
        if progress < self.FRESH_UNTIL or not len(self.elite):
            return Walk(packed=self.mended(None), begin=progress, end=min(1.0, progress + short), heat=(4.0, 0.05))
        if progress < self.BREED_UNTIL:
            parent, mate = (self.context.random.random(2) ** 2 * len(self.elite)).astype(int)
            child = self.mended(breed(self.elite[parent], self.elite[mate], self.periods, self.context.random))
            return Walk(packed=child, begin=progress, end=progress + short, heat=(1.5, 0.05))
        trials_left = round((1 - self.FINAL - progress) / self.TRIAL)
        packed = self.elite[max(0, min(trials_left, len(self.elite)) - 1)].copy()
        end = progress + self.TRIAL if trials_left > 0 else 1.0
        return Walk(packed=packed, begin=progress, end=end, heat=(1.0, 0.015))

    def _alike(self, plans: Ints) -> Bools:
        """Those with the same number of routes in every period."""
        periods = plans.reshape(len(plans), self.periods, self.archive.width // self.periods)
        routes = ((periods[..., :-1] >= 0) & (periods[..., 1:] < 0)).sum(axis=2)
        return np.asarray((routes[:, None] == routes).all(axis=2))


class RoutingCourse(CheapestCourse):
    """For one period. A child takes the routes of one region from its second parent."""

    FRESH_UNTIL, BREED_UNTIL = 0.2, 0.95  # shares of the budget
    LONGEST_SHORT_WALK, ONLY_FRESH_WALK = 0.04, 0.45
    STEPS_TO_BREED = 4000  # with fewer in its budget, a large plan needs them all for one walk
    MOST_ARCS_SHARED = 0.9

    def _short_walk(self, stride: float) -> float | None:
        """The larger a plan, the less a child gains from its parents, and the longer it needs to settle."""
        short = max(12 * stride, (len(self.context.instance.customers) / 51) ** 3 * stride, 0.004)
        if short <= self.LONGEST_SHORT_WALK:
            return short
        return self.ONLY_FRESH_WALK if stride * self.STEPS_TO_BREED <= 1 else None

    def _choose_walk(self, progress: float, short: float) -> Walk:
        if progress < self.FRESH_UNTIL or not len(self.elite):
            return Walk(packed=self.mended(None), begin=progress, end=min(1.0, progress + short), heat=(2.0, 0.12))
        if progress >= self.BREED_UNTIL:
            return Walk(packed=self.elite[0].copy(), begin=progress, end=1.0, heat=(MIDDLE, COLD))
        parent, mate = (self.context.random.random(2) ** 1.5 * len(self.elite)).astype(int)
        mate = (mate + (mate == parent)) % len(self.elite)
        child = cross_routes(self.elite[parent], self.elite[mate], self.tables.neighbours, self.context.random)
        end = progress + min(0.4 * short, self.LONGEST_SHORT_WALK)
        return Walk(packed=self.mended(child), begin=progress, end=end, heat=(0.6, 0.12))

    def _alike(self, plans: Ints) -> Bools:
        return likeness(plans) > self.MOST_ARCS_SHARED
