from hpc_irpb._kernels.common.model import Problem
from hpc_irpb.problem.plan import Plan

def price(problem: Problem, plan: Plan) -> tuple[float, float]: ...
