"""Large changes to packed plans, which annealing would not make by small ones. They need mending afterwards."""

from itertools import pairwise

import numpy as np

from hpc_irpb.arrays import Floats, Ints
from hpc_irpb.problem.stream import Stream

MOST_CROSSED = 0.7  # of the routes that pass near a customer


def breed(parent: Ints, mate: Ints, periods: int, random: Stream) -> Ints:
    """A copy of `parent` that drives in other periods, lacks a route, or has some of the periods of `mate`."""
    child = parent.reshape(periods, -1).copy()
    kind, place = random.random(2).tolist()
    first, last = sorted(random.integers(periods, 2).tolist())
    if kind < 0.25 or periods == 1:
        _drop_route(child[first], place)
    elif kind < 0.5:
        child[first : last + 1] = mate.reshape(periods, -1)[first : last + 1]
    elif kind < 0.75:
        first, last = min(first, periods - 2), max(last, min(first, periods - 2) + 1)
        child[first : last + 1] = np.roll(child[first : last + 1], 1 if place < 0.5 else -1, axis=0)
    elif kind < 0.85 or first == last:
        child[first] = -1
    else:
        child[first if place < 0.5 else last] = child[last if place < 0.5 else first]
    return child.reshape(-1)


def cross_routes(parent: Ints, mate: Ints, neighbours: Ints, random: Stream) -> Ints:
    """For one period: `parent` with the routes that `mate` has in one region, each in place of the one most like it."""
    customers = len(neighbours)
    ours, theirs = _vehicles(parent, customers), _vehicles(mate, customers)
    centre, share = random.random(2).tolist()
    passing = theirs[neighbours[int(centre * customers)]]
    near = list(dict.fromkeys(passing[passing >= 0].tolist()))
    taken = near[: 1 + int(share * MOST_CROSSED * len(near))]
    moved = np.isin(theirs, taken)
    routes = [route[~moved[route]] for route in _routes(parent, customers)]
    free, offered = np.ones(len(routes), bool), _routes(mate, customers)
    for vehicle in taken:
        shared = np.bincount(ours[offered[vehicle]] + 1, minlength=len(routes) + 1)[1:]
        place = np.where(free, shared, -1).argmax()
        routes[place], free[place] = offered[vehicle], False
    packed = [customer for route in routes for customer in (*route.tolist(), -1)]
    return np.array(packed + [-1] * (len(parent) - len(packed)), np.int32)


def _routes(period: Ints, customers: int) -> list[Ints]:
    """Each vehicle's customers."""
    ends = np.flatnonzero(period < 0)[: len(period) - customers].tolist()
    return [period[before + 1 : end] for before, end in pairwise([-1, *ends])]


def _vehicles(period: Ints, customers: int) -> Ints:
    """Each customer's vehicle, or -1."""
    vehicles = np.full(customers, -1, np.int32)
    vehicles[period[period >= 0]] = np.cumsum(period < 0)[period >= 0]
    return vehicles


def likeness(plans: Ints) -> Floats:
    """[k, k], for one period: the share of one plan's arcs that another drives too, in either direction."""
    following, previous = np.full((2, len(plans), plans.shape[1] + 1), -2, np.int32)
    np.put_along_axis(following, plans + 1, np.roll(plans, -1, axis=1), axis=1)
    np.put_along_axis(previous, plans + 1, np.roll(plans, 1, axis=1), axis=1)
    following, previous = following[:, 1:], previous[:, 1:]
    same = (following[:, None] == following) | (following[:, None] == previous)
    return np.asarray(1 - (~same).sum(axis=2) / np.maximum(1, (plans >= 0).sum(axis=1)))


def _drop_route(period: Ints, place: float) -> None:
    starts = np.flatnonzero((period >= 0) & (np.roll(period, 1) < 0))
    if len(starts):
        start = starts[int(place * len(starts))]
        length = int(np.argmax(period[start:] < 0))
        period[start:-length] = period[start + length :].copy()
        period[-length:] = -1
