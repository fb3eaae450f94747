from hpc_irpb._kernels.common.model import Problem
from hpc_irpb.arrays import Floats
from hpc_irpb.problem.plan import Plan

class Replayer:
    def __init__(self, problem: Problem, demand: Floats) -> None: ...
    def replay(self, plan: Plan) -> Floats: ...
