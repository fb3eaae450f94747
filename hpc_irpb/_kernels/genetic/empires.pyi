import numpy as np
from numpy.typing import NDArray

from hpc_irpb.arrays import Floats, Ints

def exchange_positions(ruler: Ints, costs: Floats) -> None: ...
def compete(ruler: Ints, costs: Floats, alpha: float, stream: NDArray[np.uint64]) -> None: ...
