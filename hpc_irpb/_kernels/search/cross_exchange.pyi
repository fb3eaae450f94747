from hpc_irpb._kernels.search.scheduling import Scheduler

class CrossExchanger:
    def __init__(self, scheduler: Scheduler) -> None: ...
