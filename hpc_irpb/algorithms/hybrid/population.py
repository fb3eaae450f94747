"""Good plans that differ in their arcs and in how they use the fleet. All weightings share them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from hpc_irpb.algorithms.hybrid.packing import joined, parted, routes_of
from hpc_irpb.algorithms.hybrid.tables import Tables
from hpc_irpb.arrays import Floats, NamedArrays

MOST_OF_A_FLEET = 2  # individuals, with several periods
FEW_TYPES = 4  # of vehicles. Among more, two plans would hardly ever use the same


@dataclass(frozen=True, eq=False)
class Individual:
    """A feasible plan."""

    cost: float
    risk: float
    packed: Floats
    arcs: frozenset[tuple[int, int]]  # in any period and either direction
    fleet: Counter[tuple[int, int]]  # its routes, by period and type of vehicle


class Population:
    """For each of some weightings, the best few individuals of which no two are alike.

    `diversity` is the share of an individual's arcs that each better one must lack.
    """

    def __init__(self, tables: Tables, size: int, diversity: float) -> None:
        self._tables, self._size, self._diversity = tables, size, diversity
        self.individuals: list[Individual] = []

    def add(self, cost: float, risk: float, packed: Floats) -> None:
        """Take a plan in, until the next `select`."""
        tables, routes = self._tables, routes_of(packed, self._tables)
        arcs = frozenset((min(arc), max(arc)) for stops in routes.values() for arc in pairwise([-1, *stops, -1]))
        types = (tables.vehicle_type * (tables.vehicle_type.max() < FEW_TYPES))[tables.vehicle_of_slot].tolist()
        fleet = Counter((period, types[slot]) for period, slot in routes)
        self.individuals.append(Individual(cost, risk, packed, arcs, fleet))

    def select(self, weightings: Sequence[tuple[float, float]]) -> None:
        """Keep those that are among the best for one of these."""
        kept = {individual for weights in weightings for individual in self.ranked(weights)}
        self.individuals = [individual for individual in self.individuals if individual in kept]

    def ranked(self, weights: tuple[float, float]) -> list[Individual]:
        """The best for one weighting, the very best first. Those that differ less fill any places left."""
        by_value = sorted(self.individuals, key=lambda one: weights[0] * one.cost + weights[1] * one.risk)
        chosen: list[Individual] = []
        for diversity in (self._diversity, self._diversity / 2, self._diversity / 4):
            for individual in by_value:
                if len(chosen) < self._size and self._differs(individual, chosen, diversity):
                    chosen.append(individual)
        return chosen

    def _differs(self, individual: Individual, others: list[Individual], diversity: float) -> bool:
        if self._tables.periods > 1 and sum(other.fleet == individual.fleet for other in others) >= MOST_OF_A_FLEET:
            return False
        return all(len(individual.arcs - other.arcs) > diversity * len(individual.arcs) for other in others)

    def state(self) -> NamedArrays:
        """All that `restore` needs."""
        points = np.array([(one.cost, one.risk) for one in self.individuals]).reshape(-1, 2)
        return joined("population", points, [one.packed for one in self.individuals])

    def restore(self, state: NamedArrays) -> None:
        """Go on from a `state`."""
        for individual in parted("population", state):
            self.add(*individual)
