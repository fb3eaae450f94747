from typing import Final

import numpy as np
from numpy.typing import NDArray

from hpc_irpb._kernels.search.intervals import Intervals

class Hops:
    def __init__(self, intervals: Intervals, can_stop: NDArray[np.uint8]) -> None: ...
    skippable: Final[float]
    has_room: Final[bool]
