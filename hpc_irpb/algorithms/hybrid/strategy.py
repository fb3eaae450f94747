"""Which annealing runs `hybrid` makes: first for a feasible plan, then the population search, then along the front.

Lengths are shares of the budget. A step of the usual work spends `stride` of it.
"""

from dataclasses import replace

import numpy as np

from hpc_irpb.algorithms.hybrid.evolution import Evolution
from hpc_irpb.algorithms.hybrid.packing import NO_ROUTES, without_quantities
from hpc_irpb.algorithms.hybrid.search import BLINK, Run, Search
from hpc_irpb.algorithms.hybrid.weighting import Weighting
from hpc_irpb.algorithms.interface import Context
from hpc_irpb.arrays import Floats, NamedArrays

FEW_STOPS = 2000  # a larger instance starts with one plan, and not one for each end and the middle
START_PENALTIES = (0.5, 30.0)  # of a run, whatever the last one has left
# Without a feasible plan, so many cool runs come first. The others are so hot and harsh that only violations count.
GENTLE_SEEKING, SEEKING_TEMPERATURES, SEEKING_HARSHNESS = 4, (6.0, 1.5), 500.0
FILLING, TINY_FILLING = 0.12, 0.6  # the share of the budget for the front between the targets
FILLING_STEPS, POOLING_STEPS, LONGEST_FILLING = 9, 5, 0.01
FILLING_TEMPERATURES, POOLING_TEMPERATURES = (0.2, 0.04), (0.15, 0.05)
ANYWHERE_EVERY = 5  # one in so many of those runs takes any weighting. The others go to the gaps of the front
# Where periods are independent: the temperatures, the thorough runs that are enough, and the fewest of any length.
ROUTING_TEMPERATURES, ROUTING_RUNS, FEWEST_ROUTING_RUNS = (0.4, 0.11), 25, 22
RISK_WARMTH = 1.2  # how much hotter they are for risk alone: a greedy insertion misses its best routes by more


class Strategy:
    """One island's choice of runs."""

    def __init__(self, context: Context, search: Search) -> None:
        self._context, self._search, self._tables = context, search, search.tables
        self._weighting = Weighting(context, search)
        self._evolution = Evolution(context, search, self._weighting)
        self._evolve_until = 1 - (TINY_FILLING if self._tables.tiny else FILLING * self._weighting.risky)
        self._runs = 0
        self._separable = False  # whether periods are independent: all visits are forced, and the least quantities fit
        self._pooled = False  # whether the periods' fronts hold for the least quantities

    def first_run(self, starts: list[Floats]) -> Run:
        """Build the first plans, from earlier ones if there are any, and return a run of no length from one."""
        tables, search = self._tables, self._search
        forced = not (tables.periods == 1 or tables.hops.skippable or tables.intervals.rewards_stock)
        forced &= not tables.change_cost
        small = forced or tables.periods * len(tables.customers) <= FEW_STOPS
        for share in (0.0, 0.5, 1.0) if self._weighting.risky and small and not starts else (0.0,):
            for start in starts or [NO_ROUTES]:
                search.annealer.best.clear()
                violation, run = search.built(start, self._weighting.weights(share), flexible=False, often=False)
                self._separable |= forced and not violation
                if tables.flexible and not self._separable:
                    run = self._with_flexible_quantities(start, run, violation)
                if starts:
                    self._evolution.enter(search.best())
        return run

    def _with_flexible_quantities(self, start: Floats, plain: Run, violation: float) -> Run:
        """Build again if the least quantities do not fit, and as the last resort with a visit in every period."""
        search, run = self._search, replace(plain, flexible=True)
        search.advance(run)
        for often in (False, True)[: 1 + (self._tables.hops.skippable > 0)]:
            if search.annealer.best.count or (search.archive.count and not len(start)):
                break
            less, other = search.built(start, run.weights, flexible=True, often=often)
            violation, run = min((violation, run), (less, other), key=lambda pair: pair[0])
        return run

    def next_run(self, last: Run, progress: float, stride: float, pace: float) -> Run:
        """End a run, and choose the next. A move for every stop spends `pace` of the budget."""
        search, until = self._search, self._evolve_until
        self.end_run(last)
        if last.end > last.begin and not last.pooling and last.begin < until:
            self._evolution.enter(search.best())
        search.annealer.best.clear()
        if not last.pooling:
            search.penalty_weights.clip(*START_PENALTIES, out=search.penalty_weights)
        self._runs += 1
        routing = None  # only such runs share their quantities, and so the periods' fronts
        if not search.archive.count:
            run, length = self._seeking(last, stride)
        elif self._separable and not self._tables.tiny:
            run, length = (routing := self._routing(progress, stride)) or self._filling(last, stride)
        elif progress < until and (chosen := self._evolution.next_run(progress / until, pace / until)):
            run, length = chosen[0], chosen[1] * until
        else:
            run, length = self._filling(last, stride)
        if run.pooling:
            self._pooled = routing is not None
        if run.pooling and routing is None:
            for front in search.period_fronts:
                front.clear()
        return replace(run, begin=progress, end=min(1.0, progress + length))

    def end_run(self, run: Run) -> None:
        """Collect what a run has found outside the archive."""
        if run.pooling:
            self._search.pool(replace(run))

    def take(self, migrants: list[tuple[float, float, Floats]]) -> None:
        """Take in another island's plans, each after its cost and risk."""
        for cost, risk, plan in migrants:
            self._search.archive.add(cost, risk, plan)
            if self._pooled:
                weights = self._weighting.weights(0.5)
                self._search.advance(Run(packed=without_quantities(plan), weights=weights, pooling=True))
        if not self._separable:
            self._evolution.enter(migrants)

    def _seeking(self, last: Run, stride: float) -> tuple[Run, float]:
        """No plan is feasible yet. Ever longer runs go on from the last, and sometimes start afresh."""
        plan = self._search.mended(NO_ROUTES, last.weights) if self._runs % 8 == 0 else last.packed
        blink = 0.3 if self._tables.tiny and self._runs % 2 == 0 else BLINK
        run = Run(packed=plan, weights=last.weights, temperatures=(0.1 * self._runs**2, 0.02), blink=blink)
        if self._runs > GENTLE_SEEKING:
            cold = SEEKING_TEMPERATURES[1] / (1 if self._runs % 3 else self._runs)
            run = replace(run, temperatures=(SEEKING_TEMPERATURES[0], cold), harshness=SEEKING_HARSHNESS)
        return run, min(self._runs**2 * stride, 0.02 if self._tables.tiny else 0.1)

    def _routing(self, progress: float, stride: float) -> tuple[Run, float] | None:
        """Runs on the least quantities, whose fronts for each period add up whatever run found them."""
        thorough = len(self._tables.customers) ** 2 / 20 * stride
        until = min(max(ROUTING_RUNS * thorough, 0.4), 0.9)
        if progress >= until:
            return None
        runs = FEWEST_ROUTING_RUNS / self._context.islands**0.5 if self._weighting.risky else 1
        length = min(max(thorough, 0.005), max(until / runs, min(3 * stride, 0.2)))
        weights = self._weighting.next_anywhere()
        warmth = min(1.0, length / thorough) ** 0.15 * (1 + RISK_WARMTH * self._tables.risk_share(weights))
        hot, cold = (warmth * temperature for temperature in ROUTING_TEMPERATURES)
        plan = without_quantities(self._weighting.best_plan(weights))
        return Run(packed=plan, weights=weights, temperatures=(hot, cold), pooling=True), length

    def _filling(self, last: Run, stride: float) -> tuple[Run, float]:
        """Cool runs from the archive. Every other one keeps its plan's quantities, and pools routes for them."""
        tables, weighting, random, archive = self._tables, self._weighting, self._context.random, self._search.archive
        if tables.tiny and self._runs % 16:  # no weighting favours unsupported points, but careless runs meet them
            heat, blink, place = random.random(3).tolist()
            plan, temperatures = archive.plan(int(place * archive.count)), (0.3 * 10**heat, 0.3)
            return Run(packed=plan, weights=weighting.next_anywhere(), temperatures=temperatures, blink=blink), stride
        if weighting.optional and archive.points()[-1, 1] > 0:  # the safest plan has no route
            self._search.advance(Run(packed=NO_ROUTES, weights=last.weights))
        if archive.count > 1 and self._runs % ANYWHERE_EVERY:
            weights, plan = weighting.in_a_gap()
        else:
            weights = weighting.next_anywhere()
            plan = weighting.best_plan(weights)
        if weighting.risky and self._search.can_pool and not last.pooling:
            run = Run(packed=plan, weights=weights, temperatures=POOLING_TEMPERATURES, pooling=True)
            return run, min(POOLING_STEPS * stride, LONGEST_FILLING)
        run = Run(packed=plan, weights=weights, temperatures=FILLING_TEMPERATURES)
        return run, min(FILLING_STEPS * stride, LONGEST_FILLING) if weighting.risky else 1.0

    def state(self) -> NamedArrays:
        """All that `restore` needs."""
        counts = self._runs, self._weighting.turns, self._separable, self._pooled
        return self._evolution.state() | {"strategy": np.array(counts, np.int64)}

    def restore(self, state: NamedArrays) -> None:
        """Go on from a `state`."""
        self._evolution.restore(state)
        self._runs, self._weighting.turns, separable, pooled = state["strategy"].tolist()
        self._separable, self._pooled = bool(separable), bool(pooled)
