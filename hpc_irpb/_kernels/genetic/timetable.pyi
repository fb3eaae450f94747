from hpc_irpb._kernels.common.model import Problem

class Timetable:
    def __init__(self, problem: Problem) -> None: ...
