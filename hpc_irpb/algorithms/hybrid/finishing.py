"""Makes the plans that `hybrid` reports: with the best quantities, no needless stop, and the user's numbering."""

import math
import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hpc_irpb.algorithms.batches import in_batches
from hpc_irpb.algorithms.hybrid.empty_stops import without_needless_stops
from hpc_irpb.algorithms.hybrid.search import MANY_ISLANDS, Search
from hpc_irpb.algorithms.interface import Context
from hpc_irpb.algorithms.quantities import best_quantities
from hpc_irpb.arrays import Floats
from hpc_irpb.problem.checker.rules import check
from hpc_irpb.problem.plan import Plan, plan_of_kernel

EXACT_WORK = 5_000_000  # for the kernels' own simplex, on one plan
# Stores times periods times products. HiGHS gets plans up to the first size, and under a budget that counts work, as
# many as add up to the second for each thousand steps.
MOST_HIGHS_CELLS, HIGHS_CELLS = 150_000, 300_000
HIGHS_SECONDS = 2e-5  # for each
FEW = 3  # plans: the ends and the middle


class Finished(NamedTuple):
    """A plan, and what is known of it."""

    plan: Plan  # with all the stops of the search, which other quantities might use
    feasible: bool
    best: bool  # whether no other quantities can be better
    change_cost: float  # what the search added to its cost


def final_plans(context: Context, search: Search, attempt: Floats, seconds: float | None, steps: float) -> list[Plan]:
    """The archive's plans, or else `attempt` if other quantities save it. The ends come first if `seconds` are few."""
    end = time.thread_time() + (math.inf if seconds is None else seconds)
    made: list[Finished] = []
    plans: list[Plan] = []
    for packed in _packed_plans(context, search, seconds) if search.archive.count else [attempt]:
        # A simplex that has given up on a few plans would give up on the rest.
        made.append(finished(context, search, packed, len(made) < FEW or any(one.best for one in made[-FEW:])))
        plans.append(reported(context, search, made[-1], end))
    affordable = max(FEW, HIGHS_CELLS * steps / 1000 / search.tables.cells) if seconds is None else math.inf
    for number, one in enumerate(made):
        left = end - time.thread_time()
        wanted = number < affordable and 0 < highs_seconds(context, search, one) < left
        if wanted and (better := _with_highs(context, one, None if seconds is None else left)):
            made[number], plans[number] = better, reported(context, search, better, end)
    feasible = [(plan, one.change_cost) for plan, one in zip(plans, made, strict=True) if one.feasible]
    if not feasible or (search.tables.kept.count and check(context.instance, [feasible[0][0]], context.protection)):
        return []  # the periods that are kept can break a rule by themselves
    # A front is chosen by true cost, so a plan with many changes must not undercut the one that is best with them.
    least = min(feasible, key=lambda pair: pair[0].cost + pair[1])[0].cost
    return [plan for plan, _ in feasible if plan.cost >= least]


def _packed_plans(context: Context, search: Search, seconds: float | None) -> Iterator[Floats]:
    """As many as the caller gets through in `seconds`."""
    most = context.max_plans
    if context.islands >= MANY_ISLANDS:
        most = max(most // 2, min(most, FEW))
    for places in in_batches(search.archive.points(), most, seconds):
        yield from map(search.archive.plan, places)


def reported(context: Context, search: Search, one: Finished, end: float) -> Plan:
    """Without needless stops, if it is feasible. `end` is by `time.thread_time`."""
    return without_needless_stops(context, one.plan, end) if one.feasible and search.tables.hops.skippable else one.plan


def highs_seconds(context: Context, search: Search, one: Finished) -> float:
    """About what HiGHS needs for the best quantities, or 0 if it is not to try. With lots that is a MILP."""
    tables = search.tables
    wanted = not one.best and tables.cells <= MOST_HIGHS_CELLS and (context.instance.lot is None or tables.tiny)
    return wanted * HIGHS_SECONDS * tables.cells


def _with_highs(context: Context, one: Finished, seconds: float | None) -> Finished | None:
    """The same routes with the quantities of HiGHS, if it finds better ones in time."""
    context.should_stop()  # lets a signal through
    fixed = one.plan.period[one.plan.route_of_stop] < (context.start.keep if context.start else 0)
    plan = best_quantities(context.instance, context.protection, one.plan, seconds, fixed if fixed.any() else None)
    if plan and (plan.cost < one.plan.cost or not one.feasible):
        return one._replace(plan=plan, feasible=True, best=True)
    return None


def finished(context: Context, search: Search, packed: Floats, exact: bool = True) -> Finished:
    """With the kernels alone."""
    tables, kept, instance = search.tables, search.tables.kept, context.instance
    routes, moved, shortfalls, cost, risk, feasible, best = search.finisher.finish(packed, EXACT_WORK * exact)
    period, vehicle, start, customer = routes
    counts = start[1:] - start[:-1]
    when, change_cost = period.repeat(counts), 0.0
    if tables.change_cost:
        same = tables.earlier_vehicle[when, customer] == np.repeat(vehicle, counts)
        change_cost = tables.all_changed - tables.change_cost * int(same.sum())
    if kept.count:
        old_period, old_vehicle, old_start, old_customer = kept.routes
        moved[:, : kept.count] = kept.moved[:, tables.stores].swapaxes(0, 1)
        shortfalls[:, : kept.count] = kept.shortfalls[:, tables.stores].swapaxes(0, 1)
        period, vehicle = np.append(old_period, period), np.append(old_vehicle, vehicle)
        start = np.append(old_start, old_start[-1] + start[1:]).astype(np.int32)
        customer, when = np.append(tables.number[old_customer], customer), np.repeat(period, np.diff(start))
    collected = short = None
    if instance.returns is not None:
        second = tables.instance.stores.returns_store[customer]
        collected = moved[second, when] * (second >= 0)[:, None]
    if tables.intervals.has_shortfalls and shortfalls.any():
        short = np.ascontiguousarray(shortfalls[np.argsort(tables.stores)].swapaxes(0, 1))
    arrays = period, vehicle, start, tables.customers.take(customer), moved[customer, when]
    return Finished(
        plan_of_kernel(arrays, cost - change_cost, risk + kept.risk, collected, short), feasible, best, change_cost
    )
