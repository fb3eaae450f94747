"""Large changes to a plan's routes, which annealing would not make by small ones. They need mending afterwards."""

from collections import Counter

import numpy as np

from hpc_irpb.algorithms.hybrid.packing import Routes
from hpc_irpb.algorithms.hybrid.tables import Tables
from hpc_irpb.arrays import Ints
from hpc_irpb.problem.stream import Stream

MOST_CROSSED = 0.7  # of the routes that pass near a customer


def cross_periods(parent: Routes, mate: Routes, tables: Tables, random: Stream) -> tuple[Routes, int]:
    """A copy of `parent` that drives in other periods, lacks a route, or has some of the periods of `mate`.

    The second value is a period that has lost routes, where mending should not put them back, or -1.
    """
    kind, place = random.random(2).tolist()
    first, last = sorted((tables.kept.count + random.integers(tables.periods, 2)).tolist())
    source = {period: (parent, period) for period in range(tables.kept.count, tables.instance.periods)}
    shunned = -1
    if kind < 0.25 and parent:
        dropped = sorted(parent, key=lambda key: len(parent[key]))[int(place**2 * len(parent))]
        return {key: stops for key, stops in parent.items() if key != dropped}, dropped[0]
    if kind < 0.45:
        source |= {period: (mate, period) for period in range(first, last + 1)}
    elif kind < 0.7:
        first = min(first, tables.instance.periods - 2)
        shifted = list(range(first, max(last, first + 1) + 1))
        source |= {
            new: (parent, old) for new, old in zip(shifted, np.roll(shifted, 1 if place < 0.5 else -1), strict=True)
        }
    elif kind < 0.88 or first == last:
        driven = Counter(period for period, _ in parent).most_common() or [(first, 0)]
        shunned = driven[-1 - int(place**2 * len(driven))][0]
        del source[shunned]
    else:
        source[first if place < 0.5 else last] = parent, last if place < 0.5 else first
    return {
        (period, slot): stops
        for period, (plan, old) in source.items()
        for (when, slot), stops in plan.items()
        if when == old
    }, shunned


def cross_routes(parent: Routes, mate: Routes, tables: Tables, neighbours: Ints, random: Stream) -> Routes:
    """`parent` with the routes that `mate` has in one region and period.

    Each takes the place of the one most like it on a vehicle of its type.
    """
    centre, share, when = random.random(3).tolist()
    period = tables.kept.count + int(when * tables.periods)
    ours, theirs = (_slots(plan, period, len(neighbours)) for plan in (parent, mate))
    passing = theirs[neighbours[int(centre * len(neighbours))]]
    near = list(dict.fromkeys(passing[passing >= 0].tolist()))
    taken = near[: 1 + int(share * MOST_CROSSED * len(near))]
    moved = np.isin(theirs, taken).tolist()
    child = {key: [stop for stop in stops if key[0] != period or not moved[stop]] for key, stops in parent.items()}
    types = tables.vehicle_type[tables.vehicle_of_slot]
    free = np.ones(tables.slots, bool)
    idle = np.array([not child.get((period, slot)) for slot in range(tables.slots)])
    for slot in taken:
        shared = np.bincount(ours[mate[period, slot]] + 1, minlength=tables.slots + 1)[1:]
        place = int(np.where(free & (types == types[slot]), shared + idle / 2, -1).argmax())
        child[period, place], free[place] = mate[period, slot], False
    return child


def _slots(routes: Routes, period: int, customers: int) -> Ints:
    """Each customer's route in one period, or -1."""
    slots = np.full(customers, -1, np.int32)
    for (driven, slot), stops in routes.items():
        if driven == period:
            slots[stops] = slot
    return slots
