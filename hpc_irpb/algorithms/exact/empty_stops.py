"""Drops stops that move nothing. A solver keeps one wherever it is free, and a driver would ask why."""

import numpy as np

from hpc_irpb.algorithms.quantities import best_quantities
from hpc_irpb.problem.checker.rules import check
from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.plan import TOLERANCE, Plan, Route
from hpc_irpb.problem.protection import Protection

_ROUNDING = 1e-10  # relative


def completed(instance: Instance, protection: Protection, routes: Plan, seconds: float | None) -> Plan | None:
    """The routes with their best quantities, if that is a feasible plan.

    A stop that moves nothing stays only if the plan would be dearer, riskier or infeasible without it.
    """
    plan = _feasible(instance, protection, routes, seconds)
    while plan is not None:
        for stop in _empty_stops(plan):
            shorter = _feasible(instance, protection, _without(plan, stop), seconds)
            if shorter and shorter.cost <= plan.cost * (1 + _ROUNDING) and shorter.risk <= plan.risk * (1 + _ROUNDING):
                plan = shorter
                break
        else:
            break
    return plan


def _feasible(instance: Instance, protection: Protection, routes: Plan, seconds: float | None) -> Plan | None:
    plan = best_quantities(instance, protection, routes, seconds)
    return None if plan is None or check(instance, [plan], protection) else plan


def _empty_stops(plan: Plan) -> list[int]:
    moved = plan.quantities if plan.collected is None else plan.quantities + plan.collected
    return list(np.flatnonzero((moved <= TOLERANCE).all(axis=1)))


def _without(plan: Plan, stop: int) -> Plan:
    routes = []
    for route, first in zip(plan.routes, plan.start, strict=False):
        kept = [place for place in range(len(route.customers)) if first + place != stop]
        if kept:
            routes.append(
                Route(route.period, route.vehicle, [route.customers[k] for k in kept], route.quantities[kept])
            )
    return Plan.from_routes(routes)
