"""The course for two objectives: walks at many weightings, each from the archive's best plan for its weighting.

Long, hot walks come first. Then short, cool ones refine the archive with exact quantities, each followed by one that
keeps those quantities and gathers other routes for every period.
"""

from dataclasses import replace

import numpy as np

from hpc_irpb._kernels.search.archive import Archive
from hpc_irpb.algorithms.hybrid.crossover import breed
from hpc_irpb.algorithms.hybrid.strategy import Course, Walk
from hpc_irpb.algorithms.interface import Context
from hpc_irpb.arrays import Floats, Ints, NamedArrays

FEWEST_DEEP_WALKS = 32
ROUTING_WALKS = 25  # deep ones that are enough if every customer needs a stop in every period
REFINING_STEPS, SPREADING_STEPS = 9, 5
LONGEST_REFINING = 0.01  # of the budget
# First and last temperatures, in mean arcs. Changing a customer's stops takes more heat than changing a route.
SCHEDULING_HEAT, ROUTING_HEAT, REFINING_HEAT = (1.5, 0.07), (0.55, 0.13), (0.33, 0.04)
THOROUGH = 0.8  # the share of that heat from which a walk has time for exact quantities, and to recover from breeding
BRED = 0.6  # the share of such walks that start from a child
MOST_PLANS = 5000
GOLDEN = (5**0.5 - 1) / 2
ENDS = (0.5, 0.0, 1.0)  # the shares of risk that come first


class FrontCourse(Course):
    """While a walk keeps its quantities, each period has a front of its own, and their sums go to the archive."""

    def __init__(self, context: Context) -> None:
        capacity = max(2 * min(context.max_plans, MOST_PLANS), 200)
        super().__init__(context, capacity)
        self._sums = Archive(capacity, self.periods), Archive(capacity, self.periods)
        self._holding = np.nan  # the holding cost of the quantities that the periods' fronts are for
        self._turns = 0  # how many weightings it has taken
        self._plain = False  # whether a plan with the least quantities has been feasible
        self._sharing = False  # whether the periods' fronts hold for every plan, with its least quantities

    def first_walk(self) -> Walk:
        for share in ENDS:
            weights = self._weights(share)
            walk = Walk(packed=self.mended(None, weights, strict=True), weights=weights, adjust=False)
            self.advance(walk, work=0)
        return walk

    def next_walk(self, last: Walk, progress: float, stride: float) -> Walk:
        self.end_walk(last)
        self._plain |= self.archive.count > 0 and not last.adjust
        turn = self._turns * self.context.islands + self.context.island
        weights = self._weights(ENDS[turn] if turn < len(ENDS) else turn * GOLDEN % 1 * 1.1 - 0.05)
        steps, deep_until = self._deep_phase(stride)
        deep = steps * stride
        if not self.archive.count:
            walk, length = self._seek(last, weights), min(self.walks * stride, 0.1)
        elif progress < deep_until:
            longest = max(deep_until * self.context.islands**0.5 / FEWEST_DEEP_WALKS, min(3 * stride, 0.2))
            length = min(max(deep, 0.005), longest)
            walk = self._deepen(last, weights, warmth=min(1.0, length / deep) ** 0.15)
            length /= 1 if walk.weights == weights else 2
        elif self.tables.tiny and self.walks % 16:
            walk, length = self._roam(weights), stride
        elif last.anchor is None and self.periods > 1:
            walk, length = self._spread(last.weights), min(SPREADING_STEPS * stride, LONGEST_REFINING)
        else:
            walk = Walk(packed=self._best_for(weights), weights=weights, heat=REFINING_HEAT)
            length = min(REFINING_STEPS * stride, LONGEST_REFINING)
        self._turns += walk.weights == weights
        return replace(walk, begin=progress, end=min(1.0, progress + length))

    def end_walk(self, walk: Walk) -> None:
        if walk.anchor is not None:
            self.archive.add_sums(self.period_fronts, self._holding, *self._sums)

    def take(self, points: Floats, rows: Ints) -> None:
        super().take(points, rows)
        for packed in rows if self._sharing else ():
            self.advance(Walk(packed=packed, anchor=packed, weights=self._weights(0.5), adjust=False), work=0)

    def _seek(self, last: Walk, weights: tuple[float, float]) -> Walk:
        """No plan is feasible yet: go on from the last one, and sometimes start afresh."""
        packed = self.mended(None, weights) if self.walks % 8 == 0 else last.packed
        blink = 0.3 if self.walks % 3 == 0 else 0.02
        heat = min(1.0, 0.1 * self.walks), 0.02
        return Walk(packed=packed, weights=weights, heat=heat, blink=blink, adjust=self.walks > 2)

    def _deep_phase(self, stride: float) -> tuple[float, float]:
        """The steps that a deep walk should have, and the share of the budget for such walks."""
        customers = len(self.context.instance.customers)
        if self.tables.spans.skippable:  # schedules differ from plan to plan, so only the later walks gain from sums
            return 2.5 * customers, 0.5
        steps = customers**2 / 20
        return steps, min(max(ROUTING_WALKS * steps * stride, 0.4), 0.9)

    def _deepen(self, last: Walk, weights: tuple[float, float], warmth: float) -> Walk:
        """`warmth` is below 1 for a walk that is too short to cool down from the usual temperature."""
        routing, scheduling = ((hot * warmth, cold * warmth) for hot, cold in (ROUTING_HEAT, SCHEDULING_HEAT))
        if self._needs_routing(last):
            return self._pooling(replace(last, heat=routing))
        walk = Walk(packed=self._best_for(weights), weights=weights, heat=routing)
        if not self.tables.spans.skippable:
            return self._pooling(replace(walk, adjust=False)) if self._plain else walk
        if warmth < THOROUGH:
            return replace(walk, heat=scheduling, adjust=self.tables.exact or not self._plain)
        if self._turns > len(ENDS) and self.context.random.random(1).item() < BRED:
            child = breed(walk.packed, self._any_plan(), self.periods, self.context.random)
            walk = replace(walk, packed=self.mended(child, weights))
        return replace(walk, heat=scheduling)

    def _needs_routing(self, walk: Walk) -> bool:
        """Whether a walk has chosen stops that are worth keeping while each period looks for its own best routes."""
        if not self.tables.spans.skippable or walk.anchor is not None or self.walks == 1:
            return False
        *_, fault = self.annealer.appraise(walk.packed, walk.adjust, exact=False)
        return fault == 0

    def _spread(self, weights: tuple[float, float]) -> Walk:
        aside = (weights[0], weights[1] * 3.0 ** (2 * self.context.random.random(1).item() - 1))
        return self._pooling(Walk(packed=self._best_for(weights), weights=aside, heat=(0.15, 0.05)))

    def _roam(self, weights: tuple[float, float]) -> Walk:
        """No weighting favours the plans in the front's dents, but a careless walk from any plan meets them."""
        heat, blink = self.context.random.random(2).tolist()
        return Walk(packed=self._any_plan(), weights=weights, heat=(0.3 * 10**heat, 0.3), blink=blink)

    def _pooling(self, walk: Walk) -> Walk:
        """The walk with its quantities fixed. The periods' fronts start empty, unless they hold for those too."""
        if walk.adjust or not self._sharing:
            _, _, self._holding, _, _ = self.annealer.appraise(walk.packed, walk.adjust, exact=False)
            for front in self.period_fronts:
                front.clear()
        self._sharing = not walk.adjust and not self.tables.spans.skippable
        return replace(walk, anchor=walk.packed.copy())

    def _weights(self, share: float) -> tuple[float, float]:
        """Weights that give risk this share, on the scale of the front so far. Neither is 0, so ties are broken."""
        share = min(max(share, 0.003), 0.997)
        cost, risk = self.tables.arc_cost, self.tables.arc_risk
        if self.archive.count > 2:
            cost, risk = np.ptp(self.archive.points(), axis=0).tolist()
        return 1 - share, share * cost / risk

    def _best_for(self, weights: tuple[float, float]) -> Ints:
        values = (self.archive.points() * weights).sum(axis=1)
        return self.archive.rows(values.argmin(keepdims=True)).ravel()

    def _any_plan(self) -> Ints:
        return self.archive.rows(self.context.random.integers(self.archive.count, 1)).ravel()

    def state(self) -> NamedArrays:
        return super().state() | {
            "holding": np.array(self._holding),
            "flags": np.array([self._plain, self._sharing]),
            "turns": np.array(self._turns),
        }

    def restore(self, state: NamedArrays) -> None:
        super().restore(state)
        self._holding, self._turns = state["holding"].item(), state["turns"].item()
        self._plain, self._sharing = state["flags"].tolist()
