import numpy as np
from numpy.typing import NDArray

from hpc_irpb._kernels.genetic.decode import Decoder
from hpc_irpb.arrays import Floats, Ints

class Assimilation:
    def __init__(self, decoder: Decoder, beta: float, angle: float, revolt_rate: float) -> None: ...
    def keys_of(self, genes: Ints) -> Floats: ...
    def move(self, keys: Floats, genes: Ints, scores: Floats, ruler: Ints, stream: NDArray[np.uint64]) -> None: ...
