from collections.abc import Sequence
from typing import Final

from hpc_irpb._kernels.search.archive import Archive
from hpc_irpb._kernels.search.moves import Mover
from hpc_irpb._kernels.search.quantities import ExactQuantities
from hpc_irpb.arrays import Floats, Ints

class Annealer:
    def __init__(
        self,
        mover: Mover,
        exact: ExactQuantities | None,
        archive: Archive,
        period_fronts: list[Archive],
        scales: Sequence[float],
    ) -> None: ...
    penalty_weights: Final[Floats]
    best: Final[Archive]
    moves: Final[int]
    best_cost: float
    best_risk: float
    def prepare(
        self, weights: tuple[float, float], neighbours: Ints, kin: Ints, flexible: bool, unit: float
    ) -> None: ...
    def mend(self, plan: Floats, penalty_weight: float, often: bool, shunned: int, size_bias: float) -> Floats: ...
    def anneal(
        self, plan: Floats, heat: tuple[float, float], work: int, blink: float, harshness: float, pooling: bool
    ) -> Floats: ...
    def totals(self) -> tuple[float, float, float, Floats]: ...
