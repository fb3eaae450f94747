"""The population search, for every weighting at once.

The hard choice is how many routes to drive in which period, and small moves rarely change that. So short runs from new
and from crossed plans fill one population, and its best individuals for each target then get long runs.

Lengths are shares of this search's time. `pace` is the share that one move for every stop takes, and counts of
moves are for each stop.
"""

import math
from dataclasses import dataclass

import numpy as np

from hpc_irpb.algorithms.hybrid.crossover import cross_periods, cross_routes, move_route
from hpc_irpb.algorithms.hybrid.packing import NO_ROUTES, packed, routes_of
from hpc_irpb.algorithms.hybrid.population import Population
from hpc_irpb.algorithms.hybrid.search import Run, Search
from hpc_irpb.algorithms.hybrid.weighting import MAIN_TARGETS, Weighting, Weights
from hpc_irpb.algorithms.interface import Context
from hpc_irpb.arrays import Floats, NamedArrays


@dataclass(frozen=True)
class Stages:
    """When each stage ends, and its runs' first and last temperatures in mean arcs."""

    new_until: float
    children_until: float
    trials: int  # of the best individuals, before the last run from the best of all
    child_length: float  # as a multiple of a new individual's run
    longest_child: float
    new: tuple[float, float]
    child: tuple[float, float]
    long: tuple[float, float]
    diversity: float  # of the population


SEVERAL_PERIODS = Stages(0.15, 0.75, 4, 1.0, 1.0, new=(2.5, 0.08), child=(1.0, 0.08), long=(1.0, 0.015), diversity=0.28)
ONE_PERIOD = Stages(0.2, 0.95, 0, 0.4, 0.04, new=(2.0, 0.12), child=(0.6, 0.12), long=(0.14, 0.025), diversity=0.1)
INDIVIDUALS, INDIVIDUALS_A_TARGET = 8, 5  # with one objective, and with two
SHORT_MOVES, SHORTEST = 60, 0.004  # a new individual's run is at least this long in both measures
BORROWED = 0.2  # the share of children that are another target's best plan as it is
CROSSED_ROUTES, MOVED_ROUTE = 0.45, 0.12  # shares of the crossovers, with several periods. The others take periods
# With one period, a run needs as many moves as the cube of the customers over this: a child of a large plan gains
# little from its parents. If that is too long, one long run founds the population, given enough moves in all.
ROUTING_SIZE, ONLY_FOUNDER, MOVES_TO_CROSS = 29, 0.45, 20_000
# Without time for a population, a target gets a run between the first two, then one from its best to the third.
ONLY_RUN, ONLY_RUN_UNTIL = (1.8, 0.14, 0.025), 0.85
# With fewer moves than this, the second run starts earlier and pools: moves on fixed quantities are much quicker.
FEW_MOVES, POOLING_FROM, POOLING_RUN = 100, 0.7, (0.15, 0.03)
WARM_MOVES, WARMTH = 3000, 0.17  # a run of fewer moves is cooler, by this power, or it could not settle
# Such runs find little between the targets. They leave so many moves, or at most this share, for the gaps of the front.
SPARED_MOVES, MOST_SPARED = 30, 0.35


class Evolution:
    """Chooses the runs of the population search, one after another."""

    def __init__(self, context: Context, search: Search, weighting: Weighting) -> None:
        self._context, self._search, self._tables, self._weighting = context, search, search.tables, weighting
        self._stages = ONE_PERIOD if self._tables.periods == 1 else SEVERAL_PERIODS
        size = INDIVIDUALS_A_TARGET if weighting.risky else INDIVIDUALS
        self._population = Population(self._tables, size, self._stages.diversity)
        self._pace = 0.0  # as it was first measured, so that the stages do not change under way
        self._long_runs = 0

    def enter(self, plans: list[tuple[float, float, Floats]]) -> None:
        """Let feasible plans compete for the population, each after its cost and risk."""
        for plan in plans:
            self._population.add(*plan)
        self._population.select([self._weighting.weights(share) for share in self._weighting.targets])

    def next_run(self, progress: float, pace: float) -> tuple[Run, float] | None:
        """A run and its length, or None if the search is over."""
        self._pace = self._pace or pace
        stages, tables, short = self._stages, self._tables, self._short_length()
        if short == math.inf:
            return self._only_run()
        if progress >= stages.children_until and self._population.individuals:
            return self._long_run(short)
        weights = self._weighting.next_target()
        if not self._population.individuals or (progress < stages.new_until and not tables.change_cost):
            shunned = tables.kept.count + self._context.random.integers(tables.periods, 1).item()
            plan = self._search.mended(NO_ROUTES, weights, shunned if tables.periods > 1 else -1)
            return Run(packed=plan, weights=weights, temperatures=stages.new), short
        run = Run(packed=self._child(weights), weights=weights, temperatures=stages.child)
        return run, min(short * stages.child_length, stages.longest_child)

    def _short_length(self) -> float:
        """For a new individual. It is infinite if there is time for one good run at each target only."""
        targets = 1 / max(self._weighting.targets.values())
        short = max(SHORT_MOVES * self._pace, SHORTEST / targets**0.5)
        if self._tables.periods > 1:
            return short if short * targets <= self._stages.new_until else math.inf
        short = max(short, (len(self._tables.customers) / ROUTING_SIZE) ** 3 * self._pace)
        if short <= self._stages.longest_child:
            return short
        return ONLY_FOUNDER if self._pace * MOVES_TO_CROSS <= 1 and not self._weighting.risky else math.inf

    def _child(self, weights: Weights) -> Floats:
        tables, random, ranked = self._tables, self._context.random, self._population.ranked(weights)
        first, second, kind, other = random.random(4).tolist()
        if self._weighting.risky and kind < BORROWED:
            return self._population.ranked(self._weighting.main_target(other))[0].packed
        first, second = int(first**2 * len(ranked)), int(second**2 * len(ranked))
        second = (second + (first == second)) % len(ranked)
        parent, mate = routes_of(ranked[first].packed, tables), routes_of(ranked[second].packed, tables)
        if tables.periods == 1 or other < CROSSED_ROUTES:
            child, shunned = cross_routes(parent, mate, tables, tables.neighbours(weights)[0], random), -1
        elif other > 1 - MOVED_ROUTE:
            child, shunned = move_route(parent, tables, random), -1
        else:
            child, shunned = cross_periods(parent, mate, tables, random)
        return self._search.mended(packed(child, tables), weights, shunned)

    def _long_run(self, short: float) -> tuple[Run, float] | None:
        """Each target tries its best individuals, where there is time, and then gives half of it to the best."""
        queue: list[tuple[float, int | None, float]] = []
        for share, time in self._weighting.targets.items():
            time *= 1 - self._stages.children_until
            trials = min(self._stages.trials, int(time / 2 / (2 * short)))
            trials *= trials > 1
            queue += [(share, rank, time / 2 / trials) for rank in reversed(range(trials))]
            queue.append((share, None, time / 2 if trials else time))
        if self._long_runs >= len(queue):
            return None
        share, rank, length = queue[self._long_runs]
        self._long_runs += 1
        weights = self._weighting.weights(share)
        ranked = self._population.ranked(weights)
        plan = self._weighting.best_plan(weights) if rank is None else ranked[min(rank, len(ranked) - 1)].packed
        return Run(packed=plan, weights=weights, temperatures=self._stages.long), length

    def _only_run(self) -> tuple[Run, float] | None:
        """Islands share out the main targets."""
        island, islands = self._context.island, self._context.islands
        targets = list(self._weighting.targets.items())[:MAIN_TARGETS]
        targets = (targets * islands)[island::islands][: math.ceil(len(targets) / islands)]
        if self._long_runs >= 2 * len(targets):
            return None
        (share, time), second = targets[self._long_runs // 2], self._long_runs % 2
        self._long_runs += 1
        spared = self._weighting.risky * min(SPARED_MOVES * self._pace, MOST_SPARED)
        weights, time = self._weighting.weights(share), (1 - spared) * time / sum(time for _, time in targets)
        warmth = min(1.0, time / self._pace / WARM_MOVES) ** WARMTH
        hot, middle, cold = (warmth * temperature for temperature in ONLY_RUN)
        pooling = self._search.can_pool and time < FEW_MOVES * self._pace
        plan, until = self._weighting.best_plan(weights), POOLING_FROM if pooling else ONLY_RUN_UNTIL
        if not second:
            return Run(packed=plan, weights=weights, temperatures=(hot, middle)), time * until
        temperatures = POOLING_RUN if pooling else (middle, cold)
        return Run(packed=plan, weights=weights, temperatures=temperatures, pooling=pooling), time * (1 - until)

    def state(self) -> NamedArrays:
        """All that `restore` needs."""
        return self._population.state() | {"sweep": np.array(self._pace), "long_runs": np.array(self._long_runs)}

    def restore(self, state: NamedArrays) -> None:
        """Go on from a `state`."""
        self._population.restore(state)
        self._pace, self._long_runs = state["sweep"].item(), state["long_runs"].item()
