"""Scenarios: realised demands, drawn around the nominal ones."""

import numpy as np

from hpc_irpb.arrays import Floats
from hpc_irpb.problem.arguments import require_instance
from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.limits import check_bytes
from hpc_irpb.problem.stream import Stream, derive_seed
from hpc_irpb.problem.validation import level, whole_number

_DRAWS_AT_ONCE = 2**15  # so that the temporary arrays stay in the cache


def draw_scenarios(instance: Instance, count: int, rho: float, seed: int, correlation: float = 0.0) -> Floats:
    """[count, T, S, P]: each store's demand is `max(0, d + rho * deviation * u)`, with u uniform on [-1, 1].

    With probability `correlation` a demand takes its period's common u, and otherwise its own. The draws depend only on
    the seed and the instance's content: more scenarios extend fewer, and every `rho` scales the same u.
    """
    require_instance(instance)
    count, seed = whole_number("the number of scenarios", count), whole_number("seed", seed)
    rho, correlation = level("rho", rho, 1), level("correlation", correlation, 1)
    demand, deviation = instance.stores.demand, instance.stores.deviation
    check_bytes(f"{count:,} scenarios of {instance.name}", count * demand.nbytes)
    own, common, joins = (
        Stream(derive_seed("scenarios", part, seed, instance.digest)) for part in ("own", "common", "joins")
    )
    scenarios = np.empty((count, *demand.shape))
    at_once = max(1, _DRAWS_AT_ONCE // demand.size)
    for first in range(0, count, at_once):
        block = scenarios[first : first + at_once]
        draws = own.random(*block.shape)
        if correlation > 0:
            draws = np.where(joins.random(*block.shape) < correlation, common.random(*block.shape[:2], 1, 1), draws)
        off = rho * (2 * draws - 1)
        block[:] = np.maximum(demand + off * deviation, 0) if "deviation" in instance.rules_used else demand * (1 + off)
    return scenarios
