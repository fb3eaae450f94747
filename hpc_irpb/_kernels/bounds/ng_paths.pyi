import numpy as np
from numpy.typing import NDArray

from hpc_irpb.arrays import Floats

class Labelling:
    def __init__(self, most_labels: int) -> None: ...
    def search(
        self,
        cost: Floats,
        load: Floats,
        neighbours: NDArray[np.intp],
        capacity: float,
        overload_cost: float,
        most_load: float,
    ) -> Floats | None: ...
    def paths(self) -> list[list[int]]: ...
