"""Moves that keep long parts of routes whole: one part is turned round, or two routes trade parts."""

cimport cython
from libc.string cimport memcpy, memset

from hpc_irpb._kernels.common.arena cimport Arena
from hpc_irpb._kernels.common.model cimport Price
from hpc_irpb._kernels.search.solution cimport NONE, Draft, Route, leg_of, leg_start, place_of, route_of, stops_of
from hpc_irpb._kernels.search.delta cimport Outlook, foresee_loads, price_of_arc
from hpc_irpb._kernels.search.recreate cimport Recreator
from hpc_irpb._kernels.common.stream cimport draw_below

cdef int NEAR = 16


cdef inline Part leg_part(Route* route, int leg) noexcept nogil:
    return Part(route, leg_start(route, leg), leg_start(route, leg + 1))


cdef inline Part tail(Route* route, int start) noexcept nogil:
    return Part(route, start, route.count + 1)


cdef inline int linehauls_in(Part part) noexcept nogil:
    return max(0, min(part.stop, part.route.linehauls + 1) - part.start)


cdef inline void count_arc(
    Draft draft, Outlook* outlook, const Route* route, int origin, int target, int sign
) noexcept nogil:
    cdef Price price = price_of_arc(draft, route, origin + 1, target + 1)
    outlook.cost += sign * price.cost
    outlook.risk += sign * price.risk


cdef inline void count_part(
    Draft draft, Outlook* outlook, Part gap, Part part, bint turned, bint inside, int sign
) noexcept nogil:
    """The arcs that join `part` to the route of `gap` in its place, and if `inside`, those within it.

    Those within it count only where they change: on an unlike vehicle, or turned round on asymmetric arcs.
    """
    cdef const int* path = part.route.path
    cdef int place, step = -1 if turned else 1, before = gap.route.path[gap.start - 1]
    cdef int first = part.stop - 1 if turned else part.start, last = part.start if turned else part.stop - 1
    if part.start < part.stop:
        count_arc(draft, outlook, gap.route, before, path[first], sign)
        for place in range(part.stop - part.start - 1 if inside else 0):
            count_arc(draft, outlook, gap.route, path[first + step * place], path[first + step * (place + 1)], sign)
        before = path[last]
    count_arc(draft, outlook, gap.route, before, gap.route.path[gap.stop], sign)


cdef inline int splice(int* path, Part gap, Part part, bint turned) noexcept nogil:
    """Write a route's customers, with `part` in place of `gap`. Returns how many."""
    cdef const Route* route = gap.route
    cdef int place, count = part.stop - part.start
    memcpy(path, route.path + 1, (gap.start - 1) * sizeof(int))
    for place in range(count):
        path[gap.start - 1 + place] = part.route.path[part.stop - 1 - place if turned else part.start + place]
    memcpy(path + gap.start - 1 + count, route.path + gap.stop, (route.count + 1 - gap.stop) * sizeof(int))
    return route.count + count - (gap.stop - gap.start)


@cython.final
cdef class Trader:
    def __init__(self, Recreator recreator):
        self.draft, self.model, self.arena = recreator.draft, recreator.model, Arena()
        self.random, self.neighbours = recreator.random, recreator.neighbours
        self.symmetric = self.draft.distance_reversed == self.model.distance
        self.symmetric &= self.draft.routes[0].risk_reversed == self.draft.routes[0].risk
        for side in range(2):
            self.paths[side] = <int*>self.arena.take(self.model.customers, sizeof(int))

    cdef bint propose(self, int seed, int period) noexcept nogil:
        """Join the stop of `seed` to a neighbour's, or trade vehicles. False if that cannot be done."""
        cdef int other = self.neighbours[seed, draw_below(self.random, min(self.neighbours.shape[1], NEAR))]
        cdef int leg = leg_of(self.model, seed), vehicle = stops_of(self.draft, other)[period].vehicle
        cdef Route* first = route_of(self.draft, period, stops_of(self.draft, seed)[period].vehicle)
        cdef Route* second
        cdef Part ours = leg_part(first, leg), theirs
        memset(&self.outlook, 0, sizeof(Outlook))
        self.work += 30
        if other == seed or vehicle == NONE:
            second = route_of(self.draft, period, draw_below(self.random, self.draft.fleet[period]))
            if first == second or self.draft.distinct_vehicles == 1:
                return self.turn(first, ours.start, ours.stop)
            return self.trade(tail(first, 1), tail(second, 1))
        second = route_of(self.draft, period, vehicle)
        if leg_of(self.model, other) != leg:
            return self.trade(leg_part(first, 1), leg_part(second, 1))
        cdef int here = place_of(first, seed), there = place_of(second, other), kind = draw_below(self.random, 4)
        if first == second:
            return self.turn(first, min(here, there) + kind % 2, max(here, there) + kind % 2)
        if kind < 2:
            return self.trade(tail(first, here + 1), tail(second, there))
        theirs = leg_part(second, leg)
        if kind == 2:
            return self.trade(Part(first, here + 1, ours.stop), Part(second, there, theirs.stop))
        return self.trade(Part(first, ours.start, here + 1), Part(second, theirs.start, there))

    cdef inline bint turn(self, Route* route, int start, int stop) noexcept nogil:
        cdef Part part = Part(route, start, stop)
        self.parts[0] = self.parts[1] = part
        count_part(self.draft, &self.outlook, part, part, False, not self.symmetric, -1)
        count_part(self.draft, &self.outlook, part, part, True, not self.symmetric, 1)
        return stop - start > 1

    cdef bint trade(self, Part first, Part second) noexcept nogil:
        cdef int side, place, customer, period = first.route.period
        cdef int gain = second.stop - second.start - (first.stop - first.start)
        cdef int linehaul_gain = linehauls_in(second) - linehauls_in(first)
        cdef bint unlike = self.draft.distinct_vehicles > 1
        cdef double[2] added = [0, 0]
        cdef Part* part
        cdef const Route* route
        if first.route == second.route:
            return self.turn(first.route, first.start, first.stop)
        self.parts[0], self.parts[1] = first, second
        for side in range(2):
            part = &self.parts[side]
            count_part(self.draft, &self.outlook, part[0], part[0], False, unlike, -1)
            count_part(self.draft, &self.outlook, part[0], self.parts[1 - side], False, unlike, 1)
            for place in range(part.start, part.stop):
                customer = part.route.path[place]
                added[place > part.route.linehauls] += (2 * side - 1) * stops_of(self.draft, customer)[period].load
            self.work += (part.stop - part.start) * (1 + 3 * unlike)
        for side in range(2):
            route = self.parts[side].route
            if route.count + gain > self.draft.most_stops:
                return False
            foresee_loads(self.draft, &self.outlook, route, added, route.linehauls + linehaul_gain, route.count + gain)
            gain, linehaul_gain, added[0], added[1] = -gain, -linehaul_gain, -added[0], -added[1]
        return True

    cdef void carry_out(self) noexcept nogil:
        cdef int side
        cdef int[2] counts
        cdef bint turned = self.parts[0].route == self.parts[1].route
        for side in range(2 - turned):
            counts[side] = splice(self.paths[side], self.parts[side], self.parts[1 - side], turned)
        for side in range(2 - turned):
            self.draft.replace(self.parts[side].route, self.paths[side], counts[side])
            self.work += 10 * counts[side]
