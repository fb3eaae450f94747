"""The stock rules as bounds on end-of-period stock: the one table that all solvers use. The checker does not."""

from dataclasses import dataclass

import numpy as np

from hpc_irpb.arrays import Floats
from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.protection import Protection


@dataclass(frozen=True, eq=False)
class StockBounds:
    """A plan keeps the stock rules if `floor <= S <= ceiling` and S summed over products is at most `total_ceiling`.

    `floor` holds safety stock and a linehaul's hard `end_stock`. `ceiling` is the lower of `max_stock - reserved` and,
    in the last period, `end_ceiling`. The margins of `budget` depend on the stops, and are on the limits as given.

    Under `peak` a linehaul is fullest at `S[t] + D[t]`, and a backhaul at `S[t] + q[t] = S[t-1] + D[t]`. So each limit
    is lowered by `reserved`: a linehaul's demand of that period, or a backhaul's of the next. A backhaul's peak in
    period 1 is `initial_stock + D[0]`, which no stop changes and which leaves no bound here.

    The ceilings are those of a plan without shortfalls. With a shortfall f, a linehaul reserves only `max(0, D - f)`,
    and a backhaul's peak is `S[t-1] + D[t] - f[t]`, in period 1 too.
    """

    demand: Floats  # [T, S, P]: the planning demand
    terms: Floats  # [T, S, P]: of the margins, and 0 without them
    floor: Floats  # [T, S, P]
    ceiling: Floats  # [T, S, P]
    total_ceiling: Floats  # [T, S]
    reserved: Floats  # [T, S, P]
    storage: Floats  # [S], as given
    max_stock: Floats  # [S, P], as given
    end_ceiling: Floats  # [S, P]: a backhaul's hard end_stock, and otherwise infinite


def stock_bounds(instance: Instance, protection: Protection) -> StockBounds:
    """The bounds of an instance's stores under a protection."""
    stores = instance.stores
    demand = protection.planning_demand(stores.demand, stores.deviation)
    reserved = np.zeros_like(demand)
    if instance.storage_limit == "peak":
        reserved[:-1] = demand[1:]
        reserved[:, stores.linehaul] = demand[:, stores.linehaul]
    has_opened = np.logical_or.accumulate(~instance.filled("closed"))[:, stores.customer, None]
    floor, ceiling = stores.safety_stock * has_opened, stores.max_stock - reserved
    hard_end, linehaul = ~np.isnan(stores.end_stock) & np.isinf(stores.end_cost), stores.linehaul[:, None]
    end_ceiling = np.where(hard_end & ~linehaul, stores.end_stock, np.inf)
    floor[-1] = np.maximum(floor[-1], np.where(hard_end & linehaul, stores.end_stock, 0))
    ceiling[-1] = np.minimum(ceiling[-1], end_ceiling)
    return StockBounds(
        demand=demand,
        terms=protection.rho * protection.has_margins * stores.deviation,
        floor=np.ascontiguousarray(floor),
        ceiling=ceiling,
        total_ceiling=stores.storage - reserved.sum(axis=2),
        reserved=reserved,
        storage=stores.storage,
        max_stock=stores.max_stock,
        end_ceiling=end_ceiling,
    )
