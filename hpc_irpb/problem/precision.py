"""Whether floating point can keep an instance's rules to within the model's tolerance, which is absolute."""

from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.plan import TOLERANCE
from hpc_irpb.problem.protection import Protection

_LARGEST_SUM = 1e9  # neighbouring floats are an eighth of the tolerance apart here


def imprecision(instance: Instance, protection: Protection) -> str | None:
    """A sentence if the units are so small that rounding alone can break a rule."""
    stores = instance.stores
    units = stores.initial_stock + protection.planning_demand(stores.demand, stores.deviation).sum(axis=0)  # [S, P]
    sums = {
        "a customer's stock and demand add up to": units.sum(axis=1).max(),
        "a vehicle's load can weigh": min(instance.capacity.max(), (units @ instance.weight).sum()),
        "the depot supplies": units[stores.linehaul].sum(axis=0).max() if instance.depot else 0,
    }
    for what, total in sums.items():
        if total > _LARGEST_SUM:
            return (
                f"{what} {total:.3g}, and above {_LARGEST_SUM:g} rounding can exceed the rules' tolerance of "
                f"{TOLERANCE:g}: use larger units, such as tonnes for grams"
            )
    return None
