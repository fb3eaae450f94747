"""`replay`, with its arguments checked."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from hpc_irpb.algorithms.replay import replay_plans
from hpc_irpb.arrays import Floats
from hpc_irpb.errors import InputError
from hpc_irpb.problem.arguments import require_sound_plans
from hpc_irpb.problem.fields import LARGEST_NUMBER
from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.plan import Plan
from hpc_irpb.problem.protection import Protection
from hpc_irpb.problem.validation import numbers


def replay(instance: Instance, plans: Sequence[Plan], protection: Protection, demand: ArrayLike) -> Floats:
    """[plan, scenario, 4]: the cost, the risk, the number of extra trips and their part of the cost.

    `demand` is [scenario, period, store, product]: the stores are the customers' own, then any `returns`. `protection`
    is the one that the plans were made under.

    Routes stay as planned, quantities follow the demand, and what the routes cannot cover takes extra trips.
    """
    require_sound_plans(instance, plans, protection)
    return replay_plans(instance, plans, protection, _checked_demand(instance, demand))


def _checked_demand(instance: Instance, demand: ArrayLike) -> Floats:
    scenarios = numbers("demand", demand).astype(np.float64, copy=False)
    if scenarios.shape[1:] != instance.stores.demand.shape:
        expected = ", ".join(map(str, instance.stores.demand.shape))
        raise InputError(f"demand has shape {scenarios.shape}, expected (scenarios, {expected})")
    most = 2 * LARGEST_NUMBER  # a scenario can double a demand
    if scenarios.size and not 0 <= scenarios.min() <= scenarios.max() <= most:
        place = np.argwhere(~((scenarios >= 0) & (scenarios <= most)))[0].tolist()
        raise InputError(f"demand{place} is {scenarios[tuple(place)]}, expected a number from 0 to {most:g}")
    return scenarios
