from hpc_irpb._kernels.search.solution import Solution

class Stock:
    def __init__(self, solution: Solution, tie_break: float) -> None: ...
