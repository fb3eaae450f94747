from typing import Final

from hpc_irpb._kernels.common.model import Problem
from hpc_irpb.arrays import Floats, Ints

class Intervals:
    def __init__(
        self,
        problem: Problem,
        first: int,
        opening_stock: Floats,
        last_fixed_stop: Ints,
        supply: Floats,
        fixed_cost: float,
    ) -> None: ...
    mean_weight: Final[float]
    most_cost: Final[float]
    has_shortfalls: Final[bool]
    rewards_stock: Final[bool]
