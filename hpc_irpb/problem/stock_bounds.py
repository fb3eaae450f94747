"""The stock rules as bounds on end-of-period stock: the one table that all solvers use. The checker does not."""

from dataclasses import dataclass

import numpy as np

from hpc_irpb.arrays import Floats
from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.protection import Protection


@dataclass(frozen=True, eq=False)
class StockBounds:
    """A plan keeps the stock rules if `floor <= S <= ceiling` and S summed over products is at most `total_ceiling`.

    Under `peak` a linehaul is fullest at `S[t] + D[t]`, and a backhaul at `S[t] + q[t] = S[t-1] + D[t]`. So each
    limit is lowered by `reserved`: a linehaul's demand of that period, or a backhaul's of the next. No plan changes
    a backhaul's peak in period 1, which leaves no bound here. The margins of `budget` depend on the stops.
    """

    demand: Floats  # [T, S, P]: the planning demand
    terms: Floats  # [T, S, P]: of the margins, and 0 without them
    floor: Floats  # [T, S, P]
    ceiling: Floats  # [T, S, P]
    total_ceiling: Floats  # [T, S]
    reserved: Floats  # [T, S, P]


def stock_bounds(instance: Instance, protection: Protection) -> StockBounds:
    """The bounds of an instance under a protection."""
    demand = protection.planning_demand(instance.demand)
    reserved = np.zeros_like(demand)
    if instance.storage_limit == "peak":
        reserved[:-1] = demand[1:]
        reserved[:, instance.linehaul] = demand[:, instance.linehaul]
    return StockBounds(
        demand=demand,
        terms=protection.rho * protection.has_margins * instance.demand,
        floor=np.zeros_like(demand),
        ceiling=np.full_like(demand, np.inf),
        total_ceiling=instance.storage - reserved.sum(axis=2),
        reserved=reserved,
    )
