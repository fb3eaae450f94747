from collections.abc import Sequence

from hpc_irpb._kernels.search.intervals import Spans
from hpc_irpb.arrays import Floats

class Draft:
    def __init__(
        self, spans: Spans, distance_reversed: Floats, risk_reversed: Floats, twins: Sequence[bool]
    ) -> None: ...
    @property
    def width(self) -> int: ...
