from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from hpc_irpb._kernels.genetic.decode import Decoder
from hpc_irpb.arrays import Ints

def randomise(decoder: Decoder, genes: Ints, stream: NDArray[np.uint64]) -> None: ...
def cross(
    decoder: Decoder, mothers: Ints, fathers: Ints, children: Ints, cuts: float, stream: NDArray[np.uint64]
) -> None: ...
def mutate(decoder: Decoder, genes: Ints, rate: float, stream: NDArray[np.uint64]) -> None: ...
def make_offspring(
    decoder: Decoder, genes: Ints, parents: Ints, operators: Mapping[str, float], stream: NDArray[np.uint64]
) -> int: ...
