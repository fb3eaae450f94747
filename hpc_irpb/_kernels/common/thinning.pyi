import numpy as np
from numpy.typing import NDArray

from hpc_irpb.arrays import Floats

def is_front(points: Floats) -> bool: ...
def thin(front: Floats, most: int) -> NDArray[np.intp]: ...
