"""Completing a plan that someone has written down: quantities for its blanks, and the shortfalls that follow."""

from dataclasses import replace

import numpy as np

from hpc_irpb.algorithms.quantities import best_quantities, closest_quantities
from hpc_irpb.arrays import Bools, Floats
from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.plan import Plan
from hpc_irpb.problem.protection import Protection


def blanks(plan: Plan) -> Bools:
    """[stops, 2, P]: which quantities, and which collected returns, are not given."""
    return np.isnan(_units(plan))


def completed(instance: Instance, protection: Protection, plan: Plan, seconds: float) -> Plan:
    """The plan with the cheapest values for its blanks, and the cheapest shortfalls. Its stated cost means nothing.

    If no values keep every rule, it gets those that come closest. If none are found in `seconds`, its blanks become 0.
    """
    blank, units = blanks(plan), np.nan_to_num(_units(plan))
    visits = plan.period[plan.route_of_stop] * len(instance.customers) + plan.customer
    first = np.zeros(len(visits), np.bool_)  # a second stop in a period is a fault, and stays as it is
    first[np.unique(visits, return_index=True)[1]] = True
    arguments = instance, protection, with_stops(_with_units(plan, units), first), seconds, ~blank[first]
    if found := best_quantities(*arguments) or closest_quantities(*arguments):
        units[first] = np.where(blank[first], _units(found).reshape(units[first].shape), units[first])
        plan = replace(plan, shortfalls=found.shortfalls)
    return _with_units(plan, units)


def with_stops(plan: Plan, stops: Bools) -> Plan:
    """The plan with only these stops, and no shortfalls."""
    counts = np.bincount(plan.route_of_stop[stops], minlength=len(plan.period))
    return Plan(
        period=plan.period[counts > 0],
        vehicle=plan.vehicle[counts > 0],
        start=np.cumsum([0, *counts[counts > 0]]),
        customer=plan.customer[stops],
        quantities=plan.quantities[stops],
        collected=None if plan.collected is None else plan.collected[stops],
    )


def _units(plan: Plan) -> Floats:
    collected = np.zeros_like(plan.quantities) if plan.collected is None else plan.collected
    return np.stack([plan.quantities, collected], axis=1)


def _with_units(plan: Plan, units: Floats) -> Plan:
    return replace(plan, quantities=units[:, 0], collected=units[:, 1] if units[:, 1].any() else None)
