from hpc_irpb._kernels.search.scheduling import Scheduler

class Ruin:
    def __init__(self, scheduler: Scheduler) -> None: ...
