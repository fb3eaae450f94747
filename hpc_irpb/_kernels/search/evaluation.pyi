from hpc_irpb._kernels.search.scheduling import Scheduler

class Evaluation:
    def __init__(self, scheduler: Scheduler) -> None: ...
