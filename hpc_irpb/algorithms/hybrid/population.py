"""Good plans that differ in how they use the fleet. All weightings share them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hpc_irpb.algorithms.hybrid.packing import joined, parted, routes_of
from hpc_irpb.algorithms.hybrid.tables import Tables
from hpc_irpb.arrays import Floats, Ints, NamedArrays

MOST_ARCS_SHARED = 0.9
FEW_TYPES = 4  # of vehicles. Among more, two plans would hardly ever use the same


@dataclass(frozen=True, eq=False)
class Individual:
    """A feasible plan."""

    cost: float
    risk: float
    packed: Floats
    traits: Ints  # what tells it from others: its routes in each period by type, or with one period, its arcs


class Population:
    """For each of some weightings, the best few individuals of which no two are alike."""

    def __init__(self, tables: Tables, size: int) -> None:
        self._tables, self._size = tables, size
        self.individuals: list[Individual] = []

    def add(self, cost: float, risk: float, packed: Floats) -> None:
        """Take a plan in, until the next `select`."""
        self.individuals.append(Individual(cost, risk, packed, self._traits(packed)))

    def select(self, weightings: Sequence[tuple[float, float]]) -> None:
        """Keep those that are among the best for one of these."""
        kept = {individual for weights in weightings for individual in self.ranked(weights)}
        self.individuals = [individual for individual in self.individuals if individual in kept]

    def ranked(self, weights: tuple[float, float]) -> list[Individual]:
        """The best for one weighting, the very best first."""
        ranked: list[Individual] = []
        for individual in sorted(self.individuals, key=lambda one: weights[0] * one.cost + weights[1] * one.risk):
            if len(ranked) < self._size and not any(self._alike(individual.traits, other.traits) for other in ranked):
                ranked.append(individual)
        return ranked

    def _traits(self, packed: Floats) -> Ints:
        tables, routes = self._tables, routes_of(packed, self._tables)
        if tables.periods == 1:
            beside = np.full((2, len(tables.customers)), -2, np.int32)
            for stops in routes.values():
                beside[0, stops], beside[1, stops] = [*stops[1:], -1], [-1, *stops[:-1]]
            return beside
        types = tables.vehicle_type * (tables.vehicle_type.max() < FEW_TYPES)
        counts = np.zeros((tables.instance.periods, FEW_TYPES), np.int32)
        for period, slot in routes:
            counts[period, types[tables.vehicle_of_slot[slot]]] += 1
        return counts

    def _alike(self, first: Ints, second: Ints) -> bool:
        if self._tables.periods == 1:  # in either direction
            return bool((first[0] == second).any(axis=0).mean() > MOST_ARCS_SHARED)
        return bool((first == second).all())

    def state(self) -> NamedArrays:
        """All that `restore` needs."""
        points = np.array([(one.cost, one.risk) for one in self.individuals]).reshape(-1, 2)
        return joined("population", points, [one.packed for one in self.individuals])

    def restore(self, state: NamedArrays) -> None:
        """Go on from a `state`."""
        for individual in parted("population", state):
            self.add(*individual)
