"""The weightings of cost and risk that the search works on."""

from typing import TypeAlias

import numpy as np

from hpc_irpb.algorithms.hybrid.search import Search
from hpc_irpb.algorithms.interface import Context
from hpc_irpb.arrays import Floats

Weights: TypeAlias = tuple[float, float]  # of cost and of risk

GOLDEN = (5**0.5 - 1) / 2  # its multiples spread evenly between 0 and 1
# The targets get long runs. Each is risk's share on the scale of the front, with its own share of the time.
TARGETS = {0.0: 0.38, 1.0: 0.38, 0.5: 0.16, 0.25: 0.04, 0.75: 0.04}
TARGETS_IF_OPTIONAL = {0.0: 0.82, 0.5: 0.18}  # where every store may fall short, the safest plan has no route
MAIN_TARGETS = 3  # the first ones, which also breed
LEAST_SHARE = 0.0005  # of either objective, so that ties are broken


def convex_hull(front: Floats) -> list[int]:
    """The rows that some weighting prefers to all others, of a front in order of cost."""
    points: list[list[float]] = front.tolist()
    hull: list[int] = []
    for row, (cost, risk) in enumerate(points):
        while len(hull) > 1:
            (first_cost, first_risk), (last_cost, last_risk) = points[hull[-2]], points[hull[-1]]
            if (last_cost - first_cost) * (risk - first_risk) > (last_risk - first_risk) * (cost - first_cost):
                break
            hull.pop()
        hull.append(row)
    return hull


class Weighting:
    """Turns shares into weights, and hands out shares in turn. Islands take different turns."""

    def __init__(self, context: Context, search: Search) -> None:
        self._context, self._tables, self._archive = context, search.tables, search.archive
        self.risky = search.tables.arc_risk > 0
        self.optional = np.isfinite(context.instance.stores.shortage_cost).all()  # whether every store may fall short
        self.targets = (TARGETS_IF_OPTIONAL if self.optional else TARGETS) if self.risky else {0.0: 1.0}
        self.turns = 0

    def weights(self, share: float, whole: bool = False) -> Weights:
        """Weights that give risk this share, on the scale of the front so far.

        Shortfalls stretch a front to plans that serve hardly anyone. Only its `whole` scale reaches those.
        """
        if not self.risky:
            return 1.0, 0.0
        share, points = min(max(share, LEAST_SHARE), 1 - LEAST_SHARE), self._archive.points()
        cost, risk = self._tables.arc_cost, self._tables.arc_risk
        if len(points) > 2:
            cost, risk = np.abs(points[-1] - points[0]).tolist()
            if self._tables.intervals.has_shortfalls and (share == LEAST_SHARE or not whole):
                cost = min(cost, points[0, 0]) or cost
        return 1 - share, share * cost / risk

    def main_target(self, draw: float) -> Weights:
        """For a number from 0 to 1, by the targets' shares of the time."""
        times = np.cumsum(list(self.targets.values())[:MAIN_TARGETS])
        return self.weights(list(self.targets)[np.searchsorted(times, draw * times[-1])])

    def next_target(self) -> Weights:
        """The main targets take turns."""
        return self.main_target(self._next_turn() * GOLDEN % 1)

    def next_anywhere(self) -> Weights:
        """The middle, the ends, and then shares all along the front."""
        turn = self._next_turn()
        return self.weights((0.5, 0.0, 1.0)[turn] if turn < 3 else turn * GOLDEN % 1 * 1.1 - 0.05, turn % 2 == 0)

    def in_a_gap(self) -> tuple[Weights, Floats]:
        """Weights under which two neighbours on the archive's convex hull are equally good, and one of the two.

        This is Aneja and Nair's step. The gap is drawn by the square of its area, as the largest may hold no plan.
        With shortfalls, half of the draws keep to the plans that cost at most twice the least.
        """
        points, (gap, side, reach) = self._archive.points(), self._context.random.random(3).tolist()
        if self._tables.intervals.has_shortfalls and reach < 0.5:
            points = points[: max(2, np.searchsorted(points[:, 0], 2 * points[0, 0]))]
        hull = convex_hull(points)
        cost, risk = np.abs(np.diff(points[hull], axis=0)).T
        chances = np.cumsum((cost / cost.sum() * risk / risk.sum()) ** 2)
        edge = int(np.searchsorted(chances, gap * chances[-1]))
        return (1.0, float(cost[edge] / risk[edge])), self._archive.plan(hull[edge + (side > 0.5)])

    def best_plan(self, weights: Weights) -> Floats:
        """In the archive."""
        return self._archive.plan(int((self._archive.points() * weights).sum(axis=1).argmin()))

    def _next_turn(self) -> int:
        self.turns += 1
        return (self.turns - 1) * self._context.islands + self._context.island
