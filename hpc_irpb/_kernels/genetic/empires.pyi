import numpy as np
from numpy.typing import NDArray

from hpc_irpb.arrays import Floats, Ints

def crown(ruler: Ints, standing: Floats) -> None: ...
def compete(ruler: Ints, standing: Floats, alpha: float, stream: NDArray[np.uint64]) -> None: ...
