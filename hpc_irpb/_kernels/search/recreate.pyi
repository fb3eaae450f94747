import numpy as np
from numpy.typing import NDArray

from hpc_irpb._kernels.search.solution import Draft
from hpc_irpb.arrays import Ints

class Recreator:
    def __init__(self, draft: Draft, neighbours: Ints, random: NDArray[np.uint64]) -> None: ...
