from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from hpc_irpb._kernels.genetic.archive import Archive
from hpc_irpb._kernels.genetic.assimilation import Assimilation
from hpc_irpb._kernels.genetic.decode import Decoder
from hpc_irpb.arrays import Floats, Ints

class Nsga2Iterations:
    def __init__(
        self,
        decoder: Decoder,
        archive: Archive,
        genes: Ints,
        scores: Floats,
        stream: NDArray[np.uint64],
        parents: Ints,
        operators: Mapping[str, float],
    ) -> None: ...
    def iterate(self) -> int: ...

class MoicaIterations:
    def __init__(
        self,
        assimilation: Assimilation,
        archive: Archive,
        genes: Ints,
        scores: Floats,
        stream: NDArray[np.uint64],
        keys: Floats,
        ruler: Ints,
        alpha: float,
    ) -> None: ...
    def iterate(self) -> int: ...
