"""What `hybrid` works out once for a problem. The islands of one process share it."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from hpc_irpb._kernels.common.model import Problem
from hpc_irpb._kernels.search.intervals import Spans
from hpc_irpb.algorithms.hybrid.neighbours import neighbours_and_kin, renumbered
from hpc_irpb.arrays import Floats, Ints
from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.protection import Protection

# Beyond these sizes, solving for the best quantities after a move would leave time for too few moves.
MOST_QUANTITIES = 20_000
MOST_REWARDED_QUANTITIES = 4000
MOST_TINY_STOPS = 40


@dataclass(frozen=True, eq=False)
class Tables:
    """Read-only data for the search kernels."""

    customers: Ints  # the instance's number for each of the search's customers
    spans: Spans
    distance_reversed: Floats  # flat, and transposed so that the arcs into a node lie side by side
    risk_reversed: Floats
    neighbours: Ints  # [n, k]: each customer, and then the nearest others
    kin: Ints  # [n, k]: the nearest others of each customer's kind, and then anyone
    twins: list[bool]  # whether each vehicle is just like the one before
    arc_cost: float  # of a typical arc
    arc_risk: float
    adjustable: bool  # whether the search itself solves for the best quantities
    exact: bool  # whether it lets goods move by more than one stop then, which takes longer with several products
    tiny: bool  # whether a random walk can meet most of the plans that matter


@lru_cache(maxsize=1)
def tables_for(instance: Instance, protection: Protection) -> Tables:
    """The tables of one instance under one protection."""
    instance, customers = renumbered(instance)
    neighbours, kin = neighbours_and_kin(instance)
    spans = Spans(Problem(instance, protection))
    rewarded = instance.demand[:, instance.linehaul].size if spans.rewards_stock else 0
    small = instance.demand.size <= MOST_QUANTITIES and rewarded <= MOST_REWARDED_QUANTITIES
    tiny = instance.periods * len(instance.customers) <= MOST_TINY_STOPS
    cost = _mean_arc(instance.distance) * instance.distance_cost.mean() + instance.fixed_cost.mean() / 10
    return Tables(
        customers=customers,
        spans=spans,
        distance_reversed=_reversed(instance.distance),
        risk_reversed=_reversed(instance.risk),
        neighbours=neighbours,
        kin=kin,
        twins=_twins(instance),
        arc_cost=float(cost) or 1.0,
        arc_risk=_mean_arc(instance.risk),
        adjustable=spans.has_room and small,
        exact=tiny or len(instance.products) == 1,
        tiny=tiny,
    )


def _mean_arc(matrices: Floats) -> float:
    """The mean off the diagonal, which no route drives."""
    return float(matrices.mean(where=~np.eye(matrices.shape[-1], dtype=bool)))


def _reversed(matrices: Floats) -> Floats:
    transposed = np.swapaxes(matrices, -1, -2)
    return (matrices if np.array_equal(matrices, transposed) else transposed).ravel()


def _twins(instance: Instance) -> list[bool]:
    data = np.vstack([instance.capacity, instance.fixed_cost, instance.distance_cost])
    alike = (data[:, 1:] == data[:, :-1]).all(axis=0)
    if instance.risk.shape[1] > 1:
        for vehicle in np.flatnonzero(alike):
            alike[vehicle] = np.array_equal(instance.risk[:, vehicle], instance.risk[:, vehicle + 1])
    return [False, *alike.tolist()]
