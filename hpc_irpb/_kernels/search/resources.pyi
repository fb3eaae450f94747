from hpc_irpb._kernels.search.solution import Solution

class Resources:
    def __init__(self, solution: Solution) -> None: ...
