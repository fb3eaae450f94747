"""Migration for an algorithm that keeps a `Population` and has no migration methods of its own."""

import numpy as np

from hpc_irpb._kernels.genetic.ranking import rank
from hpc_irpb.algorithms.genetic.population import Population
from hpc_irpb.arrays import NamedArrays


def emigrants_of(algorithm: object, count: int) -> NamedArrays:
    """Its best `count` individuals, or nothing if it has no population."""
    if (name := _population_attribute(algorithm)) is None:
        return {}
    best = getattr(algorithm, name).best(count)
    return {"genes": best.genes, "scores": best.scores}


def immigrate_into(algorithm: object, migrants: NamedArrays) -> None:
    """Keep the best of its population and the migrants, as many as before.

    The residents that stay keep their rows, since the algorithm may hold other arrays in step with them.
    """
    if (name := _population_attribute(algorithm)) is None:
        return
    residents: Population = getattr(algorithm, name)
    everyone, size = residents + Population(**migrants), len(residents)
    best, rest = np.split(rank(everyone.scores)[0], [size])
    rows = np.arange(size)
    rows[rest[rest < size]] = best[best >= size]
    setattr(algorithm, name, everyone[rows])


def _population_attribute(algorithm: object) -> str | None:
    """`population`, or else the one attribute that holds a `Population`. Among several others, none is guessed."""
    names = [name for name, value in vars(algorithm).items() if isinstance(value, Population) and len(value)]
    if "population" in names:
        return "population"
    return names[0] if len(names) == 1 else None
