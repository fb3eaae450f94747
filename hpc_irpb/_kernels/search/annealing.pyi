import numpy as np
from numpy.typing import NDArray

from hpc_irpb._kernels.search.archive import Archive
from hpc_irpb._kernels.search.solution import Draft
from hpc_irpb.arrays import Floats, Ints

class Annealer:
    strictness: float
    def __init__(
        self,
        draft: Draft,
        neighbours: Ints,
        kin: Ints,
        archive: Archive,
        period_fronts: list[Archive],
        random: NDArray[np.uint64],
        adjustable: bool,
        exact: bool,
    ) -> None: ...
    @property
    def moves(self) -> int: ...
    @property
    def surprises(self) -> int: ...
    def mend(self, packed: Ints, weights: tuple[float, float], penalty: float) -> None: ...
    def appraise(self, packed: Ints, adjust: bool, exact: bool) -> tuple[float, float, float, float, float]: ...
    def arrays(self) -> tuple[Ints, Ints, Ints, Ints, Floats]: ...
    def walk(
        self,
        packed: Ints,
        weights: tuple[float, float],
        heat: tuple[float, float],
        work: int,
        anchor: Ints | None,
        adjust: bool,
        blink: float,
    ) -> None: ...
