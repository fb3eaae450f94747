from hpc_irpb._kernels.common.model import Problem

class Inventory:
    def __init__(self, problem: Problem) -> None: ...
