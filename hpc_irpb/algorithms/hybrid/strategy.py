"""Which annealing runs `hybrid` makes: one population search for every weighting of cost and risk.

The hard choice is how many routes to drive in which period, and small moves rarely change that. So short runs from new
and from crossed plans fill a population, its best get long runs, and short cool runs then fill in the front.
"""

from dataclasses import dataclass, replace

import numpy as np

from hpc_irpb.algorithms.hybrid.crossover import cross_periods, cross_routes
from hpc_irpb.algorithms.hybrid.packing import packed, routes_of
from hpc_irpb.algorithms.hybrid.population import Population
from hpc_irpb.algorithms.hybrid.search import Run, Search
from hpc_irpb.algorithms.interface import Context
from hpc_irpb.arrays import Floats, NamedArrays

Weights = tuple[float, float]
NO_ROUTES = np.zeros(0)
GOLDEN = (5**0.5 - 1) / 2
# The weightings that get long runs, as risk's share on the scale of the front, and the share of the time for each.
TARGETS = {0.0: 0.36, 1.0: 0.3, 0.5: 0.18, 0.25: 0.08, 0.75: 0.08}
LEAST_SHARE = 0.0005  # of either objective, so that ties are broken
FILLING = 0.12  # the share of the budget for the front between the targets
TINY_FILLING = 0.6
FILLING_STEPS, POOLING_STEPS, LONGEST_FILLING = 9, 5, 0.01
FILLING_TEMPERATURES, POOLING_TEMPERATURES = (0.33, 0.04), (0.15, 0.05)
# If every customer needs a stop in every period, all weightings pool their routes from the start.
ROUTING_TEMPERATURES, ROUTING_RUNS, FEWEST_ROUTING_RUNS = (0.55, 0.13), 25, 32
BORROWED = 0.2  # the share of children that are another target's best plan as it is
CROSSED_ROUTES = 0.1  # the share of crossovers that take routes, where they could take periods


@dataclass(frozen=True)
class Stages:
    """Shares of the population search's time, and first and last temperatures in mean arcs."""

    new_until: float
    crossed_until: float
    trials: int  # of the best individuals, before the last run from the best of all
    child_length: float  # of a new individual's run
    new: Weights
    child: Weights
    long: Weights


SEVERAL_PERIODS = Stages(0.15, 0.6, 4, 1.0, (4.0, 0.05), (1.5, 0.05), (1.0, 0.015))
ONE_PERIOD = Stages(0.2, 0.95, 0, 0.4, (2.0, 0.12), (0.6, 0.12), (0.14, 0.025))
ONLY_RUN = (1.8, 0.14, 0.025)  # without time for a population: from the first to the second, then from its best plan on
ONLY_RUN_UNTIL = 0.85
SHORT_STEPS, SHORTEST = 60.0, 0.01
LONGEST_SHORT, ONLY_FOUNDER, STEPS_TO_CROSS = 0.04, 0.45, 4000.0


class Strategy:
    """Lengths are shares of the budget. A step of the usual effort spends about `stride` of it."""

    def __init__(self, context: Context, search: Search) -> None:
        self._context, self._search, self._tables = context, search, search.tables
        self._risky = self._tables.arc_risk > 0
        self._targets = TARGETS if self._risky else {0.0: 1.0}
        self._stages = ONE_PERIOD if self._tables.periods == 1 else SEVERAL_PERIODS
        self.population = Population(self._tables, 5 if self._risky else 8)
        self._until = 1 - self._risky * FILLING if not self._tables.tiny else 1 - TINY_FILLING
        self._runs = self._turns = self._long_runs = 0  # how many have begun, taken a new weighting, and been long
        self._separable = False  # whether periods are independent: all visits are forced, and the least quantities fit
        self._pooled = False  # whether the periods' fronts hold for the least quantities

    def first_run(self, starts: list[Floats]) -> Run:
        """Build the first plans, from earlier ones if there are any, and return a run of no length from one."""
        tables, search = self._tables, self._search
        forced = not (
            tables.periods == 1 or tables.hops.skippable or tables.intervals.rewards_stock or tables.change_cost
        )
        for share in (1.0, 0.5, 0.0) if self._risky and not starts else (0.0,):
            for start in starts or [NO_ROUTES]:
                search.annealer.best.clear()
                if forced:
                    run = self._built(start, share, flexible=False)
                    forced = self._separable = self._separable or search.annealer.best.count > 0
                if not forced:
                    run = self._built(start, share, flexible=True)
                if starts:
                    self._enter_best()
        return run

    def _built(self, start: Floats, share: float, flexible: bool) -> Run:
        weights = self.weights(share)
        run = Run(packed=self._search.mended(start, weights, True, flexible), weights=weights, flexible=flexible)
        self._search.advance(run)
        return run

    def next_run(self, last: Run, progress: float, stride: float) -> Run:
        """End a run, and choose the next."""
        self.end_run(last)
        if last.end > last.begin and not last.pooling and last.begin < self._until:
            self._enter_best()
        self._search.annealer.best.clear()
        self._runs += 1
        if not self._search.archive.count:
            run, length = self._seeking(last), min(self._runs * stride, 0.1)
        elif self._separable and not self._tables.tiny:
            run, length = self._routing(progress, stride) or self._filling(last, stride)
        else:
            chosen = self._evolving(progress / self._until, stride / self._until) if progress < self._until else None
            run, length = (chosen[0], chosen[1] * self._until) if chosen else self._filling(last, stride)
        return replace(run, begin=progress, end=min(1.0, progress + length))

    def end_run(self, run: Run) -> None:
        """Collect what a run has found outside the archive."""
        if run.pooling:
            self._search.pool(replace(run))

    def take(self, migrants: list[tuple[float, float, Floats]]) -> None:
        """Take in another island's plans."""
        for cost, risk, plan in migrants:
            self._search.archive.add(cost, risk, plan)
            if not self._separable:
                self.population.add(cost, risk, plan)
            elif self._pooled:
                plain = packed(routes_of(plan, self._tables), self._tables)
                self._search.advance(Run(packed=plain, weights=self.weights(0.5), pooling=True))
        self.population.select([self.weights(share) for share in self._targets])

    def weights(self, share: float) -> Weights:
        """Weights that give risk this share, on the scale of the front so far."""
        if not self._risky:
            return 1.0, 0.0
        share = min(max(share, LEAST_SHARE), 1 - LEAST_SHARE)
        cost, risk = self._tables.arc_cost, self._tables.arc_risk
        if self._search.archive.count > 2:
            cost, risk = np.ptp(self._search.archive.points(), axis=0).tolist()
        return 1 - share, share * cost / risk

    def _enter_best(self) -> None:
        annealer = self._search.annealer
        if annealer.best.count:
            self.population.add(annealer.best_cost, annealer.best_risk, annealer.best.plan(0))
            self.population.select([self.weights(share) for share in self._targets])

    def _seeking(self, last: Run) -> Run:
        """No plan is feasible yet: go on from the last one, and sometimes start afresh."""
        plan = self._search.mended(NO_ROUTES, last.weights) if self._runs % 16 == 0 else last.packed
        blink = {"blink": 0.3} if self._runs % 3 == 0 else {}
        return Run(packed=plan, weights=last.weights, temperatures=(min(1.0, 0.1 * self._runs), 0.02), **blink)

    def _evolving(self, progress: float, stride: float) -> tuple[Run, float] | None:
        """The next run of the population search, in shares of that search's time. None if it is over."""
        stages, short = self._stages, self._short_length(stride)
        if short is None:
            return self._only_run(progress, stride)
        if progress >= stages.crossed_until and self.population.individuals:
            return self._long_run(short)
        shares = list(self._targets)[:3]
        share = shares[int(np.searchsorted([0.42, 0.78], self._next_turn() * GOLDEN % 1)) % len(shares)]
        weights = self.weights(share)
        if not self.population.individuals or (progress < stages.new_until and not self._tables.change_cost):
            return Run(packed=self._search.mended(NO_ROUTES, weights), weights=weights, temperatures=stages.new), short
        run = Run(packed=self._search.mended(self._child(weights), weights), weights=weights, temperatures=stages.child)
        return run, min(short * stages.child_length, max(LONGEST_SHORT, short * (stages.child_length == 1)))

    def _short_length(self, stride: float) -> float | None:
        """For a new individual, or None if there is time for one good run at each target only."""
        targets = 3 if self._risky else 1
        if self._tables.periods > 1:
            short = max(SHORT_STEPS * stride, SHORTEST / targets**0.5)
            return short if short * targets <= self._stages.new_until else None
        # The larger a plan, the less a child gains from its parents, and the longer it needs to settle.
        short = max(12 * stride, (len(self._tables.customers) / 51) ** 3 * stride, 0.004)
        if short <= LONGEST_SHORT:
            return short
        return ONLY_FOUNDER if stride * STEPS_TO_CROSS <= 1 and not self._risky else None

    def _child(self, weights: Weights) -> Floats:
        tables, random, ranked = self._tables, self._context.random, self.population.ranked(weights)
        first, second, kind, other = random.random(4).tolist()
        if self._risky and kind < BORROWED:
            return self.population.ranked(self.weights(list(TARGETS)[int(3 * other)]))[0].packed
        parent, mate = int(first**2 * len(ranked)), int(second**2 * len(ranked))
        parents = (routes_of(ranked[rank].packed, tables) for rank in (parent, (mate + (mate == parent)) % len(ranked)))
        if tables.periods == 1 or other < CROSSED_ROUTES:
            return packed(cross_routes(*parents, tables, tables.neighbours(weights)[0], random), tables)
        return packed(cross_periods(*parents, tables, random), tables)

    def _long_run(self, short: float) -> tuple[Run, float] | None:
        """Each target tries its best individuals, where there is time, and then gives half of it to the best."""
        stages, queue = self._stages, []
        for share, time in self._targets.items():
            time *= 1 - stages.crossed_until
            trials = min(stages.trials, int(time / 2 / (2 * short)))
            trials *= trials > 1
            queue += [(share, rank, time / 2 / trials) for rank in reversed(range(trials))]
            queue.append((share, None, time / 2 if trials else time))
        if self._long_runs >= len(queue):
            return None
        share, rank, length = queue[self._long_runs]
        self._long_runs += 1
        weights = self.weights(share)
        ranked = self.population.ranked(weights)
        plan = self._best_for(weights) if rank is None else ranked[min(rank, len(ranked) - 1)].packed
        return Run(packed=plan, weights=weights, temperatures=stages.long), length

    def _only_run(self, progress: float, stride: float) -> tuple[Run, float] | None:
        """Islands share out the targets, and a short budget has only the first three."""
        context = self._context
        targets = list(self._targets.items())[: 3 if stride * SHORT_STEPS > 0.5 else None]
        if context.islands > 1 and self._risky:
            targets = (targets * context.islands)[context.island :: context.islands][
                : -(-len(targets) // context.islands)
            ]
        if self._long_runs >= 2 * len(targets):
            return None
        (share, time), second = targets[self._long_runs // 2], self._long_runs % 2
        self._long_runs += 1
        weights, time = self.weights(share), time / sum(time for _, time in targets)
        warmth = min(1.0, time / stride / SHORT_STEPS) ** 0.3  # a short run could not cool down from the usual heat
        hot, middle, cold = (warmth * temperature for temperature in ONLY_RUN)
        run = Run(
            packed=self._best_for(weights), weights=weights, temperatures=(middle, cold) if second else (hot, middle)
        )
        return run, time * (1 - ONLY_RUN_UNTIL if second else ONLY_RUN_UNTIL)

    def _routing(self, progress: float, stride: float) -> tuple[Run, float] | None:
        """Runs on the least quantities, whose fronts for each period add up whatever run found them."""
        thorough = len(self._tables.customers) ** 2 / 20 * stride
        until = min(max(ROUTING_RUNS * thorough, 0.4), 0.9)
        if progress >= until:
            return None
        runs = FEWEST_ROUTING_RUNS / self._context.islands**0.5 if self._risky else 1
        length = min(max(thorough, 0.005), max(until / runs, min(3 * stride, 0.2)))
        warmth = min(1.0, length / thorough) ** 0.15
        weights = self._next_weights()
        plan = packed(routes_of(self._best_for(weights), self._tables), self._tables)
        temperatures = ROUTING_TEMPERATURES[0] * warmth, ROUTING_TEMPERATURES[1] * warmth
        self._pooled = True
        return Run(packed=plan, weights=weights, temperatures=temperatures, pooling=True), length

    def _filling(self, last: Run, stride: float) -> tuple[Run, float]:
        """Cool runs from the archive. Each is followed by one that pools other routes for its quantities."""
        random, archive = self._context.random, self._search.archive
        if (
            self._tables.tiny and self._runs % 16
        ):  # no weighting favours unsupported points, but careless runs meet them
            heat, blink, place = random.random(3).tolist()
            plan = archive.plan(int(place * archive.count))
            return Run(
                packed=plan, weights=self._next_weights(), temperatures=(0.3 * 10**heat, 0.3), blink=blink
            ), stride
        if self._risky and not last.pooling and self._tables.periods > 1 and not self._tables.change_cost:
            aside = last.weights[0], last.weights[1] * 3.0 ** (2 * random.random(1).item() - 1)
            self._pooled = False
            for front in self._search.period_fronts:
                front.clear()
            run = Run(
                packed=self._best_for(last.weights), weights=aside, temperatures=POOLING_TEMPERATURES, pooling=True
            )
            return run, min(POOLING_STEPS * stride, LONGEST_FILLING)
        weights = self._next_weights()
        run = Run(packed=self._best_for(weights), weights=weights, temperatures=FILLING_TEMPERATURES)
        return run, min(FILLING_STEPS * stride, LONGEST_FILLING) if self._risky else 1.0

    def _next_turn(self) -> int:
        self._turns += 1
        return (self._turns - 1) * self._context.islands + self._context.island

    def _next_weights(self) -> Weights:
        turn = self._next_turn()
        return self.weights((0.5, 0.0, 1.0)[turn] if turn < 3 else turn * GOLDEN % 1 * 1.1 - 0.05)

    def _best_for(self, weights: Weights) -> Floats:
        archive = self._search.archive
        return archive.plan(int((archive.points() * weights).sum(axis=1).argmin()))

    def state(self) -> NamedArrays:
        """All that `restore` needs."""
        counts = self._runs, self._turns, self._long_runs, self._separable, self._pooled
        return self.population.state() | {"strategy": np.array(counts, np.int64)}

    def restore(self, state: NamedArrays) -> None:
        """Go on from a `state`."""
        self.population.restore(state)
        self._runs, self._turns, self._long_runs, separable, pooled = state["strategy"].tolist()
        self._separable, self._pooled = bool(separable), bool(pooled)
