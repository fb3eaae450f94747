"""Chooses the method that proves an instance's bounds, and shares the time among the weightings."""

import math
import time
from collections.abc import Callable

from hpc_irpb.algorithms.bounds import column_generation
from hpc_irpb.algorithms.bounds.branch_and_cut import BranchAndCut
from hpc_irpb.algorithms.bounds.weighting import Weighting, weightings
from hpc_irpb.algorithms.visit_model import LONGEST_CUT, mixes_loads
from hpc_irpb.errors import InputError
from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.limits import check_bytes
from hpc_irpb.problem.lower_bounds import LowerBound
from hpc_irpb.problem.plan import TOLERANCE
from hpc_irpb.problem.precision import imprecision
from hpc_irpb.problem.protection import Protection

_END_OVER_BETWEEN = 4  # the time for cost alone or risk alone, over that for a sum of both
_BYTES_PER_ARC = 100  # and period
_BYTES_PER_STOCK = 5000  # of a product, at a store, in a period
_ALWAYS_RELAXED = {
    "lot": "lot",
    "window": "window",
    "hours": "hours",
    "max_duration": "duration",
    "max_distance": "distance",
}


def require_boundable(instance: Instance, protection: Protection) -> None:
    """Raise `InputError` if nothing can be proven about the instance."""
    size = _BYTES_PER_ARC * instance.periods * instance.distance.size + _BYTES_PER_STOCK * instance.stores.demand.size
    check_bytes(f"the bounds of {instance.name}", size)
    if why := imprecision(instance, protection):
        raise InputError(f"no bound can be proven for {instance.name}: {why}")


def prove(
    instance: Instance, protection: Protection, weighting: Weighting, should_stop: Callable[[], bool], branch: bool
) -> LowerBound:
    """One bound, which holds whenever it is told to stop. With `branch` it goes on until then, or it is optimal."""
    if should_stop() or not (weighting.cost or instance.risk.any()):
        value = 0.0
    elif column_generation.suits(instance, protection):
        value = column_generation.route_bound(instance, protection, weighting, should_stop, branch)
    else:
        search = BranchAndCut(instance, protection, weighting, should_stop)
        value = search.branch(search.root()) if branch else search.root()
    # A plan may miss each rule by the checker's tolerance, and so come out a little cheaper.
    return LowerBound(*weighting, max(value * (1 - TOLERANCE) - TOLERANCE, 0.0))


def lower_bounds(
    instance: Instance,
    protection: Protection,
    seconds: float | None = None,
    should_stop: Callable[[], bool] = lambda: False,
    branch: bool = False,
) -> list[LowerBound]:
    """A bound for each weighting. Time that one does not need goes to those after it."""
    require_boundable(instance, protection)
    end, wanted = time.monotonic() + (math.inf if seconds is None else seconds), weightings(instance)
    shares = [1 if all(weighting) else _END_OVER_BETWEEN for weighting in wanted]
    shares[1] *= bool(instance.risk.any())
    bounds: list[LowerBound] = []
    for k, weighting in enumerate(wanted):
        if bounds and bounds[0].value == math.inf:
            bounds.append(LowerBound(*weighting, math.inf))
            continue
        now = time.monotonic()
        until = now + (end - now) * (shares[k] / sum(shares[k:])) if shares[k] else now

        def is_over(until: float = until) -> bool:
            return should_stop() or time.monotonic() >= until

        bounds.append(prove(instance, protection, weighting, is_over, branch))
    return bounds


def relaxed_rules(instance: Instance, protection: Protection) -> list[str]:
    """The instance's rules that the bounds leave out, wholly or in part. That makes them lower, and no less true."""
    used, by_routes = set(instance.rules_used), column_generation.suits(instance, protection)
    relaxed = {name: field in used for field, name in _ALWAYS_RELAXED.items()} | {
        "access": "allowed" in used and not by_routes,
        "order": instance.order == "free" and not instance.backhaul_only_routes,
        "load between stops": mixes_loads(instance),
        "margins on loads": protection.has_margins,
        "margins on stock": protection.has_margins and (by_routes or instance.periods > LONGEST_CUT),
        "volume": by_routes and {"volume", "volume_capacity"} <= used,
        "depot": by_routes and instance.depot is not None,
        "end_cost": by_routes and "end_cost" in used,
        "shortage_cost": by_routes and "shortage_cost" in used,
    }
    return [name for name, applies in relaxed.items() if applies]
