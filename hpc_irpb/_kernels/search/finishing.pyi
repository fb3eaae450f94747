from hpc_irpb._kernels.search.quantities import ExactQuantities
from hpc_irpb._kernels.search.scheduling import Scheduler
from hpc_irpb.arrays import Floats, Ints

class Finisher:
    def __init__(self, scheduler: Scheduler, exact: ExactQuantities | None, prohibitive: float) -> None: ...
    def finish(self, plan: Floats, work: int) -> tuple[list[Ints], Floats, Floats, float, float, bool, bool]: ...
