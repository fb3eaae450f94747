"""Elitist iterated racing, after López-Ibáñez and others (2016), "The irace package".

Candidates are run on one block after another, a block being an instance with a seed, and those that fall
significantly behind are dropped. The best survivors are the elites, near which the next race's candidates are drawn.
The method only asks for runs and is told their fronts, so the same fronts always lead it the same way.
"""

import math
from collections.abc import Callable, Generator, Mapping, Sequence
from itertools import chain, count
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from hpc_irpb.arrays import Floats
from hpc_irpb.errors import InputError
from hpc_irpb.problem.stream import Stream
from hpc_irpb.study.tuning.response import hypervolume_shares
from hpc_irpb.study.tuning.sampling import Configuration, Domain, latin_hypercube, near_elites

# Yields the runs that it needs next, each a candidate's number and a block's, and is sent their fronts.
Rounds: TypeAlias = Generator[list[tuple[int, int]], Sequence[Floats], None]

_FIRST_TEST = 2  # blocks before any candidate is dropped
_CONFIDENCE = 0.95
_MOST_DRAWS = 20  # for each candidate wanted: some are refused by the algorithm, and some have been tried


class IteratedRace:
    """Spends exactly `runs` runs. After `rounds`, the first of `elites` is the result."""

    def __init__(
        self, domains: Mapping[str, Domain], runs: int, random: Stream, accepts: Callable[[Configuration], bool]
    ) -> None:
        self.candidates: list[Configuration] = []
        self.elites: list[int] = []
        self.iterations: list[dict[str, Any]] = []
        self._domains, self._left, self._random, self._accepts = domains, runs, random, accepts
        self._most_elites = self._planned_races = 2 + int(math.log2(len(domains)))
        self._fronts: dict[tuple[int, int], Floats] = {}
        self._blocks = 0  # how many have been used
        self._spread = 1.0

    def rounds(self) -> Rounds:
        """Race after race, each with an equal share of the runs that are left."""
        while self._left:
            done, before = len(self.iterations), self._left
            runs = self._left // max(1, self._planned_races - done)
            new = self._draw(max(0 if done else 1, runs // (_FIRST_TEST + min(5, done + 1)) - len(self.elites) // 2))
            if not new and not self.elites:
                raise InputError("the algorithm accepts no configuration that was drawn from these ranges")
            entered = len(self.elites) + len(new)
            yield from self._race(new, runs if new else self._left)
            elites = [self.candidates[elite] for elite in self.elites]
            self.iterations.append({"candidates": entered, "runs": before - self._left, "elites": elites})

    def _draw(self, wanted: int) -> list[int]:
        first = len(self.candidates)
        if self.elites and wanted:
            self._spread *= wanted ** (-1 / len(self._domains))
        elites = [self.candidates[elite] for elite in self.elites]
        for _ in range(_MOST_DRAWS):
            missing = first + wanted - len(self.candidates)
            if elites:
                drawn = [near_elites(self._domains, elites, self._spread, self._random) for _ in range(missing)]
            else:
                drawn = latin_hypercube(self._domains, missing, self._random)
            for candidate in drawn:
                if candidate not in self.candidates and self._accepts(candidate):
                    self.candidates.append(candidate)
        return list(range(first, len(self.candidates)))

    def _race(self, new: list[int], runs: int) -> Rounds:
        """A new block comes first, so that the elites are not judged only by the blocks that made them elites.

        A race may pass its share of `runs` until its new candidates have caught up with the elites.
        """
        alive, earlier, stop_at = self.elites + new, self._blocks, max(0, self._left - runs)
        for done, block in enumerate(chain([earlier], range(earlier), count(earlier + 1))):
            wanted = [(one, block) for one in alive if (one, block) not in self._fronts]
            if done > earlier and len(wanted) > self._left - stop_at:
                break
            if wanted := wanted[: self._left]:  # the last few runs go to the best, and the others drop out
                self._fronts.update(zip(wanted, (yield wanted), strict=True))
            self._left -= len(wanted)
            self._blocks = max(self._blocks, block + 1)
            alive = self._survivors([one for one in alive if (one, block) in self._fronts])
            if new and done >= max(earlier, _FIRST_TEST) and len(alive) <= self._most_elites:
                break
        self.elites = alive[: self._most_elites]

    def _survivors(self, alive: list[int]) -> list[int]:
        """Best first. An elite stays until the others have been run on all the blocks that it has."""
        runs = {one: [block for block in range(self._blocks) if (one, block) in self._fronts] for one in alive}
        shared = [block for block in runs[alive[0]] if all(block in own for own in runs.values())]
        scores = np.array([hypervolume_shares([self._fronts[one, block] for one in alive]) for block in shared])
        behind = significantly_behind(scores) if len(shared) >= _FIRST_TEST else np.zeros(len(alive), bool)
        order = np.argsort(-scores.mean(axis=0), kind="stable").tolist()
        return [alive[i] for i in order if not behind[i] or len(runs[alive[i]]) > len(shared)]


def significantly_behind(scores: Floats) -> NDArray[np.bool_]:
    """[candidates]: whose mean of `scores` [blocks, candidates] is below the best one's, by a one-sided t-test.

    The variance is that of the residuals of a two-way analysis, so that even a few blocks give an estimate.
    """
    from scipy.stats import t

    blocks, candidates = scores.shape
    means, freedom = scores.mean(axis=0), (blocks - 1) * (candidates - 1)
    if not freedom:
        return np.zeros(candidates, bool)
    residuals = scores - scores.mean(axis=1, keepdims=True) - means + means.mean()
    error = math.sqrt(2 * (residuals**2).sum() / freedom / blocks)
    return np.asarray(means.max() - means > t.ppf(_CONFIDENCE, freedom) * error + 1e-12)
