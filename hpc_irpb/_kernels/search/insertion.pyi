import numpy as np
from numpy.typing import NDArray

from hpc_irpb._kernels.search.resources import Resources

class Inserter:
    def __init__(self, resources: Resources, random: NDArray[np.uint64]) -> None: ...
