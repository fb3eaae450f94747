"""Planning again: what is done with the earlier plans before and after the search."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeAlias

import msgspec
import numpy as np

from hpc_irpb.algorithms.completion import completed, with_stops
from hpc_irpb.algorithms.interface import Start
from hpc_irpb.algorithms.parameters import Parameter
from hpc_irpb.algorithms.thinning import thinned_front
from hpc_irpb.api.pricing import SECONDS, price, read_front
from hpc_irpb.api.result import Result
from hpc_irpb.errors import InputError
from hpc_irpb.formats.json.front import format_plan
from hpc_irpb.formats.json.front_entries import PlanEntry
from hpc_irpb.formats.plans.matching import Matcher, match_plans
from hpc_irpb.problem.checker.rules import check
from hpc_irpb.problem.fields import LARGEST_NUMBER
from hpc_irpb.problem.front import points_of, select_front
from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.plan import Plan
from hpc_irpb.problem.protection import Protection
from hpc_irpb.problem.validation import refusal

Earlier: TypeAlias = Plan | Sequence[Plan] | Result | str | os.PathLike[str]

_FAULTS_SHOWN = 10


def earlier_plans(earlier: Earlier, instance: Instance, protection: Protection) -> tuple[Sequence[Plan], Sequence[str]]:
    """The plans in the instance's numbering, and notes. A file or a result is matched to the instance by names."""
    if isinstance(earlier, str | os.PathLike):
        read = read_front(earlier, instance, protection, drop_missing=True)
        return read.plans, read.notes
    if isinstance(earlier, Result):
        old, matcher = earlier.instance, Matcher(instance)
        entries = (msgspec.json.decode(format_plan(old, plan), type=PlanEntry) for plan in earlier.plans)
        return match_plans(matcher, entries, old.products, old.period_names), matcher.dropped()
    plans = [earlier] if isinstance(earlier, Plan) else earlier
    if not (isinstance(plans, Sequence) and all(isinstance(plan, Plan) for plan in plans)):
        raise refusal("start", earlier, "a Plan, a list of them, a Result, or the path of a front")
    return plans, ()


def start_of(
    instance: Instance, protection: Protection, plans: Sequence[Plan] | None, keep: int, change_cost: float
) -> Start | None:
    """What the algorithm is given, or an `InputError` if the arguments do not go together."""
    keep = Parameter(0, low=0, high=instance.periods).checked("keep", keep)
    change_cost = Parameter(0.0, low=0.0, high=LARGEST_NUMBER).checked("change_cost", change_cost)
    if (keep or change_cost) and (plans is None or len(plans) > 1):
        name, count = "keep" if keep else "change_cost", len(plans or ())
        raise InputError(f"{name} needs one earlier plan, but there are {count} to start from")
    if plans is None:
        return None
    if not plans:
        raise InputError("there is no plan to start from, expected at least one")
    return Start([price(instance, plan, protection) for plan in plans], keep, change_cost)


def why_not_kept(instance: Instance, protection: Protection, start: Start | None) -> str:
    """If the periods that are to be kept break a rule by themselves, a message that says which."""
    if start is None or not start.keep:
        return ""
    (plan,) = start.plans
    if start.keep < instance.periods:
        returns = instance.returns and replace(instance.returns, end_stock=None, end_cost=None)
        instance = replace(instance, end_stock=None, end_cost=None, returns=returns).subset(periods=range(start.keep))
    kept = with_stops(plan, plan.period[plan.route_of_stop] < start.keep)
    if np.isfinite(instance.stores.shortage_cost).any():
        kept = completed(instance, protection, kept, SECONDS)
    if not (faults := check(instance, [price(instance, kept, protection)], protection)):
        return ""
    lines = [f"{fault.rule}: {fault.message}" for fault in faults[:_FAULTS_SHOWN]]
    lines += [f"and {len(faults) - _FAULTS_SHOWN} more"] if len(faults) > _FAULTS_SHOWN else []
    return "No plan can exist, since the periods to keep break these rules:" + "".join(f"\n- {line}" for line in lines)


def no_worse(result: Result, start: Start, max_plans: int) -> Result:
    """The result, with each feasible earlier plan that the search has lost and not beaten."""
    faulty = {fault.plan for fault in check(result.instance, start.plans, result.protection)}
    feasible = [plan for number, plan in enumerate(start.plans) if number not in faulty]
    result = replace(result, start=min(start.plans, key=lambda plan: plan.cost))
    if not feasible:
        return result
    plans = [*feasible, *result.plans]
    points = points_of(plans)
    rows = select_front(points)
    if len(rows) > max_plans:
        # For each earlier plan, the safest that is no dearer must survive the thinning.
        needed = np.union1d(
            rows[:1], rows[np.maximum(np.searchsorted(points[rows, 0], points[: len(feasible), 0], "right") - 1, 0)]
        )
        others = np.setdiff1d(rows, needed)
        room = max_plans - len(needed)
        rows = np.concatenate([needed, others[thinned_front(points[others], room)] if room > 0 else others[:0]])
        rows = rows[thinned_front(points[rows], max_plans)]
    return replace(result, plans=[plans[row] for row in rows], message="")
