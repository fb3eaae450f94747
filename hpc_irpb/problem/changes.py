"""How a plan differs from an earlier one, in the days and the vehicles of its stops."""

from collections import defaultdict
from itertools import zip_longest
from typing import NamedTuple

from hpc_irpb.problem.plan import Plan


class Change(NamedTuple):
    """A stop's period and vehicle in the two plans. A new stop has no `before`, and one that is gone no `after`."""

    customer: int
    before: tuple[int, int] | None
    after: tuple[int, int] | None


def changes(earlier: Plan, later: Plan) -> list[Change]:
    """By period. A customer's stops are paired within a period if possible, and then in the order of time."""
    before, after = _stops(earlier), _stops(later)
    found = []
    for customer in before.keys() | after.keys():
        old, new = before[customer], after[customer]
        found += [Change(customer, (t, old[t]), (t, new[t])) for t in old.keys() & new.keys() if old[t] != new[t]]
        gone, come = (
            [(t, one[t]) for t in sorted(one.keys() - other.keys())] for one, other in ((old, new), (new, old))
        )
        found += [Change(customer, *pair) for pair in zip_longest(gone, come)]
    return sorted(found, key=lambda change: (change.before or change.after, change.customer))


def _stops(plan: Plan) -> dict[int, dict[int, int]]:
    """The vehicle, by customer and period."""
    stops: dict[int, dict[int, int]] = defaultdict(dict)
    for period, vehicle, customers, _ in plan.routes:
        for customer in customers:
            stops[customer][period] = vehicle
    return stops
