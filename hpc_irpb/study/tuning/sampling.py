"""Where racing looks for configurations: all over the parameters' ranges at first, and later near its elites."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from hpc_irpb.algorithms.parameters import Value
from hpc_irpb.problem.stream import Stream

Configuration: TypeAlias = dict[str, Value]


@dataclass(frozen=True)
class Interval:
    """The numbers from `low` to `high`, whole if these are. Positive ones are drawn on a logarithmic scale."""

    low: float
    high: float

    def at(self, share: float) -> Value:
        """The value that lies this far along the interval."""
        start, end = self._ends()
        value = start + share * (end - start)
        value = math.exp(value) if self.low > 0 else value
        return min(max(round(value) if isinstance(self.low, int) else float(f"{value:.4g}"), self.low), self.high)

    def near(self, value: Value, spread: float, draw: float) -> Value:
        """A value from a truncated normal distribution, whose deviation is `spread` times half the interval."""
        from scipy.stats import truncnorm

        start, end = self._ends()
        centre, deviation = (self._scaled(value) - start) / (end - start), spread / 2
        return self.at(float(truncnorm.ppf(draw, -centre / deviation, (1 - centre) / deviation, centre, deviation)))

    def _ends(self) -> tuple[float, float]:
        margin = 0.5 if isinstance(self.low, int) else 0.0  # or rounding would halve the chances of the ends
        return self._scaled(self.low - margin), self._scaled(self.high + margin)

    def _scaled(self, value: float) -> float:
        return math.log(value) if self.low > 0 else value


@dataclass(frozen=True)
class Choices:
    """The values of a categorical parameter."""

    choices: Sequence[Value]

    def at(self, share: float) -> Value:
        """The value that lies this far along the list."""
        return self.choices[int(share * len(self.choices))]

    def near(self, value: Value, spread: float, draw: float) -> Value:
        """Any choice with the chance `spread`, and otherwise `value`."""
        return self.at(draw / spread) if draw < spread else value


Domain: TypeAlias = Interval | Choices


def latin_hypercube(domains: Mapping[str, Domain], count: int, random: Stream) -> list[Configuration]:
    """Configurations of which one falls into each of `count` equal parts of every range."""
    shares = (np.argsort(random.random(count, len(domains)), axis=0) + random.random(count, len(domains))) / count
    return [{key: domains[key].at(share) for key, share in zip(domains, row, strict=True)} for row in shares.tolist()]


def near_elites(
    domains: Mapping[str, Domain], elites: Sequence[Configuration], spread: float, random: Stream
) -> Configuration:
    """A configuration near one of the elites. They come best first, and their chances fall linearly."""
    weights = np.cumsum(np.arange(len(elites), 0, -1))
    choice, *draws = random.random(1 + len(domains)).tolist()
    parent = elites[int(np.searchsorted(weights, choice * weights[-1], side="right"))]
    return {key: domains[key].near(parent[key], spread, draw) for key, draw in zip(domains, draws, strict=True)}
