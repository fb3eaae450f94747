"""The external archive: the best feasible individuals that a search has met."""

import numpy as np
from numpy.typing import NDArray

from hpc_irpb._kernels.genetic.ranking import update_front
from hpc_irpb.algorithms.genetic.population import COST, VIOLATION, Population
from hpc_irpb.arrays import Floats, Ints
from hpc_irpb.problem.front import select_front


class Archive:
    """A front of at most `most` individuals of `length` genes. Beyond that, those that add least hypervolume go."""

    def __init__(self, length: int, most: int) -> None:
        self._most, self._size = most, 0
        self._genes = np.empty((0, length), np.int32)
        self._scores = np.empty((0, 3))

    def offer(self, genes: Ints, scores: Floats) -> None:
        """Keep those of these individuals that are feasible and that no member beats or equals."""
        if self._size + len(genes) > len(self._genes):
            self._keep(np.arange(self._size), room=2 * (self._size + len(genes)))
        self._size = update_front(self._genes, self._scores, self._size, genes, scores)
        if self._size > self._most:
            self._keep(select_front(self._scores[: self._size, :VIOLATION], self._most), room=len(self._genes))

    def members(self) -> Population:
        """A copy of the members, by rising cost."""
        rows = self._by_cost()
        return Population(self._genes[rows], self._scores[rows])

    def points(self) -> Floats:
        """[n, 2]: the members' costs and risks, by rising cost."""
        return self._scores[self._by_cost(), :VIOLATION]

    def _by_cost(self) -> NDArray[np.intp]:
        return self._scores[: self._size, COST].argsort()

    def _keep(self, rows: NDArray[np.intp], room: int) -> None:
        genes, scores = np.empty((room, self._genes.shape[1]), np.int32), np.empty((room, 3))
        self._size = len(rows)
        genes[: self._size], scores[: self._size] = self._genes[rows], self._scores[rows]
        self._genes, self._scores = genes, scores
