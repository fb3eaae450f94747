"""Replay: what plans cost under realised demand."""

import math
from collections.abc import Sequence

import numpy as np

from hpc_irpb._kernels.common.model import Problem
from hpc_irpb._kernels.evaluate.replay import Replayer
from hpc_irpb.arrays import Floats
from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.limits import check_bytes
from hpc_irpb.problem.plan import Plan
from hpc_irpb.problem.protection import Protection

COLUMNS = ("cost", "risk", "extra_trips", "extra_cost")
_AT_ONCE = 64  # scenarios; they are copied for the kernel


def replay_plans(instance: Instance, plans: Sequence[Plan], protection: Protection, scenarios: Floats) -> Floats:
    """[plan, scenario, COLUMNS], for plans and scenarios that are known to fit the instance."""
    shape = (len(plans), len(scenarios), len(COLUMNS))
    check_bytes(f"replaying {len(plans):,} plans through {len(scenarios):,} scenarios", 8 * math.prod(shape))
    results = np.empty(shape)
    problem = Problem(instance, protection)
    for first in range(0, len(scenarios), _AT_ONCE):
        batch = slice(first, first + _AT_ONCE)
        replayer = Replayer(problem, np.ascontiguousarray(np.moveaxis(scenarios[batch], 0, -1)))
        for number, plan in enumerate(plans):
            results[number, batch] = replayer.replay(plan).T
    return results
