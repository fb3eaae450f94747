"""Large changes to a plan's routes, which annealing would not make by small ones. They need mending afterwards."""

from collections import Counter

import numpy as np

from hpc_irpb.algorithms.hybrid.packing import Routes
from hpc_irpb.algorithms.hybrid.tables import Tables
from hpc_irpb.arrays import Ints
from hpc_irpb.problem.stream import Stream

FARTHEST_MOVE, CROSSED_PERIODS = 3, 8  # periods
REMNANT = 0.4  # with several periods, a route that a crossover leaves no more than this share of its stops is dropped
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


def move_route(parent: Routes, tables: Tables, random: Stream) -> Routes:
    """A copy of `parent` with one route in a period nearby. If the vehicle's type is busy then, two routes swap."""
    which, when, whose = random.random(3).tolist()
    movable = [key for key in sorted(parent) if key[0] >= tables.kept.count]
    if not movable:
        return parent
    period, slot = movable[int(which * len(movable))]
    nearby = [other for other in range(tables.kept.count, tables.instance.periods) if other != period]
    nearby = [other for other in nearby if abs(other - period) <= FARTHEST_MOVE]
    target, types = nearby[int(when * len(nearby))], tables.vehicle_type[tables.vehicle_of_slot]
    alike = np.flatnonzero(types == types[slot]).tolist()
    place = next((other for other in alike if (target, other) not in parent), alike[int(whose * len(alike))])
    arriving = {target: parent[period, slot], period: parent.get((target, place), [])}
    child = {key: [stop for stop in stops if stop not in arriving.get(key[0], ())] for key, stops in parent.items()}
    return child | {(target, place): arriving[target], (period, slot): arriving[period]}


def cross_routes(parent: Routes, mate: Routes, tables: Tables, neighbours: Ints, random: Stream) -> Routes:
    """`parent` with the routes that `mate` has in one region, whose customers lose their other stops nearby in time.

    Each takes the place of the one most like it in its period, on a vehicle of its type. With several periods an idle
    vehicle comes first, since the route that it stands for may be in another.
    """
    centre, share, when = random.random(3).tolist()
    first = tables.kept.count + int(when * max(1, tables.periods - CROSSED_PERIODS + 1))
    periods = range(first, min(first + CROSSED_PERIODS, tables.instance.periods))
    ours, theirs = ({period: _slots(plan, period, len(neighbours)) for period in periods} for plan in (parent, mate))
    region = neighbours[int(centre * len(neighbours))].tolist()
    passing = ((period, int(theirs[period][customer])) for customer in region for period in periods)
    near = [key for key in dict.fromkeys(passing) if key[1] >= 0]
    taken = near[: 1 + int(share * MOST_CROSSED * len(near))]
    moved = {stop for key in taken for stop in mate[key]}
    child = parent | {key: [stop for stop in parent[key] if stop not in moved] for key in parent if key[0] in periods}
    if len(periods) > 1:
        child = {key: stops for key, stops in child.items() if len(stops) > REMNANT * len(parent[key])}
    types = tables.vehicle_type[tables.vehicle_of_slot]
    free = {period: np.ones(tables.slots, bool) for period in periods}
    idle = {period: np.array([not child.get((period, slot)) for slot in range(tables.slots)]) for period in periods}
    idle_bonus = len(neighbours) if len(periods) > 1 else 0.5
    for period, slot in taken:
        shared = np.bincount(ours[period][mate[period, slot]] + 1, minlength=tables.slots + 1)[1:]
        place = int(np.where(free[period] & (types == types[slot]), shared + idle[period] * idle_bonus, -1).argmax())
        child[period, place], free[period][place] = mate[period, slot], False
    return child


def _slots(routes: Routes, period: int, customers: int) -> Ints:
    """Each customer's route in one period, or -1."""
    slots = np.full(customers, -1, np.int32)
    for (driven, slot), stops in routes.items():
        if driven == period:
            slots[stops] = slot
    return slots
