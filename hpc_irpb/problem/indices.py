"""Internal. Whether a plan names only what its instance has, so that a kernel can read it."""

import numpy as np

from hpc_irpb.errors import InputError
from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.plan import Plan


def require_within(instance: Instance, plan: Plan, name: str = "the plan") -> None:
    """Refuse a plan with a period, vehicle, customer or number of products that the instance does not have."""
    if not isinstance(plan, Plan):
        raise InputError(f"{name} is a {type(plan).__name__}, expected a hpc_irpb.Plan")
    counts = {"period": instance.periods, "vehicle": len(instance.vehicles), "customer": len(instance.customers)}
    for field, count in counts.items():
        indices = getattr(plan, field)
        outside = indices.view(np.uint32) >= count
        if outside.any():
            raise InputError(f"{name} has the {field} {indices[outside][0]}, expected one from 0 to {count - 1}")
    products = len(instance.products)
    if len(plan.customer) and plan.quantities.shape[1] != products:
        raise InputError(f"{name} has quantities of {plan.quantities.shape[1]} products, expected {products}")
    if plan.shortfalls is not None and plan.shortfalls.shape != (shape := instance.stores.demand.shape):
        raise InputError(f"{name} has shortfalls of shape {plan.shortfalls.shape}, expected {shape}")
