"""A stop that moves nothing stays only where dropping it would make the plan dearer, riskier or infeasible."""

import time
from dataclasses import replace

import numpy as np

from hpc_irpb.algorithms.interface import Context
from hpc_irpb.arrays import Bools, Ints
from hpc_irpb.problem.checker.rules import check, price
from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.plan import Plan

FAILURES = 2
NOTHING = 1e-9  # units
ROUNDING = 1e-10  # as a share of the plan's cost or risk


def without_needless_stops(context: Context, plan: Plan, end: float) -> Plan:
    """The same quantities on shorter routes. It tries all stops at once, then one of every route, and then each alone.

    It gives up if some tries have failed by the time that `time.thread_time` passes `end`.
    """
    needed: set[tuple[int, int]] = set()
    while np.count_nonzero(needless := _needless_stops(context, plan)):
        stops = [stop for stop in np.flatnonzero(needless).tolist() if _visit(plan, stop) not in needed]
        if not stops or (len(needed) > FAILURES and time.thread_time() > end):
            break
        one_a_route = list(dict(zip(plan.route_of_stop[stops].tolist(), stops, strict=True)).values())
        tries = {len(group): group for group in ([stops[:1]] if needed else [stops, one_a_route, stops[:1]])}
        if shorter := next(filter(None, (_dropped(context, plan, group) for group in tries.values())), None):
            plan = shorter
        else:
            needed.add(_visit(plan, stops[0]))
    return plan


def _visit(plan: Plan, stop: int) -> tuple[int, int]:
    return int(plan.period[plan.route_of_stop[stop]]), int(plan.customer[stop])


def _needless_stops(context: Context, plan: Plan) -> Bools:
    """[stops]: those that move nothing, are no safer way round, and do not belong to the plan that is started from."""
    moved = plan.quantities if plan.collected is None else plan.quantities + plan.collected
    empty: Bools = np.einsum("sp->s", moved) <= NOTHING
    if not np.count_nonzero(empty):
        return empty
    instance, route, start = context.instance, plan.route_of_stop, context.start
    period, vehicle, node = plan.period[route], plan.vehicle[route], plan.customer + 1
    before, after = np.roll(node, 1), np.roll(node, -1)
    before[plan.start[:-1]] = after[plan.start[1:] - 1] = 0
    risk = instance.full_risk
    direct = np.where(before == after, 0, risk[period, vehicle, before, after])
    empty &= direct <= risk[period, vehicle, before, node] + risk[period, vehicle, node, after] + ROUNDING * plan.risk
    if start:
        empty &= period >= start.keep
    if start and start.change_cost:
        empty &= _vehicles(instance, start.plans[0])[period, plan.customer] != vehicle
    return empty


def _vehicles(instance: Instance, plan: Plan) -> Ints:
    vehicles = np.full((instance.periods, len(instance.customers)), -1, np.int32)
    vehicles[plan.period[plan.route_of_stop], plan.customer] = plan.vehicle[plan.route_of_stop]
    return vehicles


def _dropped(context: Context, plan: Plan, stops: list[int]) -> Plan | None:
    stays = np.ones(len(plan.customer), bool)
    stays[stops] = False
    counts = np.bincount(plan.route_of_stop[stays], minlength=len(plan.period))
    shorter = replace(
        plan,
        period=plan.period[counts > 0],
        vehicle=plan.vehicle[counts > 0],
        start=np.append(0, counts[counts > 0].cumsum()),
        customer=plan.customer[stays],
        quantities=plan.quantities[stays],
        collected=None if plan.collected is None else plan.collected[stays],
    )
    cost, risk = price(context.instance, shorter, context.protection)
    if cost > plan.cost * (1 + ROUNDING) or risk > plan.risk * (1 + ROUNDING):
        return None
    shorter = replace(shorter, cost=cost, risk=risk)
    return None if check(context.instance, [shorter], context.protection) else shorter
