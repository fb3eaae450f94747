"""Moves that keep long parts of routes whole: 2-opt, 2-opt*, Or-opt, and an exchange of legs or of vehicles.

Each is priced from its arcs and loads first, and made only if that leaves it a chance to lose less than `allowance`.
"""

cimport cython
from libc.math cimport INFINITY

from hpc_irpb._kernels.common.arena cimport Arena
from hpc_irpb._kernels.common.stream cimport draw_below
from hpc_irpb._kernels.search.insertion cimport Inserter
from hpc_irpb._kernels.search.intervals cimport NONE, WEIGHT
from hpc_irpb._kernels.search.resources cimport may_stop
from hpc_irpb._kernels.search.solution cimport (
    DISTANCE,
    LOAD,
    ORDER,
    TIME,
    Cargo,
    Leg,
    Link,
    Route,
    Shift,
    arc_price,
    cargo_of,
    links_of,
    route_at,
    routes_of,
    shift_of,
)

cdef double TIME_SAVED = 0.1  # the share of a shift's duration that an exchange might save


cdef inline Part tail(const Path* path, int start) noexcept nogil:
    return Part(path, start, path.route.count + 1)


cdef inline Part leg_around(const Path* path, int place) noexcept nogil:
    return Part(path, 1, path.pickups) if place < path.pickups else tail(path, path.pickups)


@cython.final
cdef class Exchanger:
    def __init__(self, Inserter inserter):
        self.solution, self.inserter, self.model = inserter.solution, inserter, inserter.model
        self.random = inserter.random
        self.arena = Arena()
        self.symmetric = self.solution.distance_reversed == self.model.distance
        self.symmetric &= self.solution.routes[0].risk_reversed == self.solution.routes[0].risk
        for side in range(2):
            self.paths[side].nodes = <int*>self.arena.take(self.model.customers + 2, sizeof(int))

    cdef bint propose(self, int period, int seed, int other, double allowance) noexcept nogil:
        """Join the stops of two customers, or give the route of `seed` another vehicle. False if nothing was done."""
        cdef Route* route = route_at(self.solution, period, seed)
        cdef Route* other_route = route_at(self.solution, period, other)
        cdef Path* first = &self.paths[0]
        cdef Path* second = first if route == other_route else &self.paths[1]
        cdef int here, there, kind = draw_below(self.random, 6)
        self.solution.work += 30
        if other_route == NULL or (other == seed and kind > 1):
            return self.change_vehicle(route, allowance)
        here, there = self.trace(first, route, seed), self.trace(second, other_route, other)
        cdef Part ours = leg_around(first, here), theirs = leg_around(second, there)
        if other == seed:
            return self.reverse(ours, allowance)
        if (here < first.pickups) != (there < second.pickups):
            here = here + 1 if here < first.pickups and kind % 2 else first.pickups
            there = there + 1 if there < second.pickups and kind % 2 else second.pickups
            return first != second and self.exchange(tail(first, here), tail(second, there), False, allowance)
        if kind == 5 or (kind == 4 and not self.symmetric):
            return self.relocate(first, here, second, there, allowance)
        if first == second:
            return self.reverse(Part(first, min(here, there) + kind % 2, max(here, there) + kind % 2), allowance)
        if kind < 2:
            return self.exchange(tail(first, here + 1), tail(second, there), False, allowance)
        if kind == 2:
            return self.exchange(Part(first, here + 1, ours.stop), Part(second, there, theirs.stop), False, allowance)
        if kind == 3:
            return self.exchange(Part(first, ours.start, here + 1), Part(second, theirs.start, there), False, allowance)
        return self.exchange(Part(first, here + 1, ours.stop), Part(second, theirs.start, there + 1), True, allowance)

    cdef bint change_vehicle(self, Route* route, double allowance) noexcept nogil:
        """Exchange all its stops with another route: one in use, an idle vehicle's, or another of some shift."""
        cdef int period = route.period, kind = draw_below(self.random, 2 + (self.solution.slots > self.model.vehicles))
        cdef int place = draw_below(self.random, self.solution.used_count[period])
        cdef int slot = self.solution.used[period * self.solution.slots + place]
        cdef int vehicle = routes_of(self.solution, period)[slot].vehicle
        if kind == 1:
            vehicle = self.solution.idle[period * self.solution.types + draw_below(self.random, self.solution.types)]
            if vehicle == NONE:
                return False
        if kind:
            slot = self.solution.first_slot[vehicle]
            slot += draw_below(self.random, self.solution.first_slot[vehicle + 1] - slot)
        cdef Route* other = routes_of(self.solution, period) + slot
        if other == route:
            return False
        if self.solution.vehicle_type[vehicle] == self.solution.vehicle_type[route.vehicle]:
            if self.solution.slots == self.model.vehicles:
                return False
        return self.swap(route, other, allowance)

    cdef bint swap(self, Route* route, Route* other, double allowance) noexcept nogil:
        self.trace(&self.paths[0], route, NONE)
        self.trace(&self.paths[1], other, NONE)
        return self.exchange(tail(&self.paths[0], 1), tail(&self.paths[1], 1), False, allowance)

    cdef inline int trace(self, Path* path, Route* route, int customer) noexcept nogil:
        """Write the route into `path`, and return the customer's place."""
        cdef const Link* links = links_of(self.solution, route.period)
        cdef int place, found = 0, link = route.depot
        for place in range(1, route.count + 1):
            link = path.nodes[place] = links[link].following
            found = place if link == customer + 1 else found
        path.route, path.nodes[route.count + 1] = route, 0
        path.pickups = 1 + (route.count if self.model.free_order else route.linehauls)
        self.solution.work += route.count // 2
        return found

    cdef bint reverse(self, Part part, double allowance) noexcept nogil:
        if part.stop - part.start < 2:
            return False
        cdef bint inside = not self.symmetric
        cdef double change = self.joined(part, part, True, inside) - self.joined(part, part, False, inside)
        if change > allowance + self.hope(part.path.route):
            return False
        self.take_out(part)
        self.put_in(part, part, True)
        return True

    cdef bint relocate(
        self, const Path* target, int here, const Path* source, int there, double allowance
    ) noexcept nogil:
        """Move the stops from `there` on to just after `here`: as many of them as is best by the arcs at their ends."""
        cdef Part gap = Part(target, here + 1, here + 1), part = leg_around(source, there)
        cdef int stop, last = here if target == source and here > there else part.stop
        cdef const int* nodes = source.nodes
        cdef double change, least = INFINITY
        if target == source and there == here + 1:
            return False
        part.start = there
        for stop in range(there + 1, last + 1):
            change = arc_price(self.solution, target.route, nodes[stop - 1], target.nodes[here + 1])
            change += arc_price(self.solution, source.route, nodes[there - 1], nodes[stop])
            change -= arc_price(self.solution, source.route, nodes[stop - 1], nodes[stop])
            if change < least:
                part.stop, least = stop, change
        self.solution.work += 2 * (last - there)
        if target != source:
            return self.exchange(gap, part, False, allowance)
        least += arc_price(self.solution, target.route, nodes[here], nodes[there])
        least -= arc_price(self.solution, target.route, nodes[here], nodes[here + 1])
        least -= arc_price(self.solution, target.route, nodes[there - 1], nodes[there])
        if least > allowance + self.hope(target.route):
            return False
        self.take_out(part)
        self.put_in(gap, part, False)
        return True

    cdef bint exchange(self, Part first, Part second, bint turned, double allowance) noexcept nogil:
        cdef const Route* route
        cdef const Cargo* cargo
        cdef const Leg* leg
        cdef const int* types = self.solution.vehicle_type
        cdef bint inside = types[first.path.route.vehicle] != types[second.path.route.vehicle]
        cdef int side, place, index, customer
        cdef Part[2] parts = [first, second]
        cdef double[2] added = [0, 0]
        cdef double change = 0, load, overload
        for side in range(2):
            change += self.joined(parts[side], parts[1 - side], turned, inside)
            change -= self.joined(parts[side], parts[side], False, inside)
            allowance += self.hope(parts[side].path.route)
        for side in range(2):
            route = parts[1 - side].path.route
            for place in range(parts[side].start, parts[side].stop):
                customer = parts[side].path.nodes[place] - 1
                if self.inserter.resources.restricted and not may_stop(self.model, customer, route.vehicle):
                    return False
                cargo = cargo_of(self.solution, route.period, customer)
                for index in range(2):
                    added[index] += (2 * side - 1) * cargo[index].firm[WEIGHT]
            self.solution.work += parts[side].stop - parts[side].start
        for side in range(2):
            for index in range(2):
                leg, load = &parts[side].path.route.legs[index], added[index] * (1 - 2 * side)
                overload = max(0.0, leg.cargo.firm[WEIGHT] + load - leg.limit[WEIGHT])
                change += self.solution.weights.cost * min(leg.price, self.inserter.settings.price_cap) * load
                change += self.inserter.settings.exchange_penalty * overload
        if change > allowance:
            return False
        self.take_out(first)
        self.take_out(second)
        self.put_in(first, second, turned)
        self.put_in(second, first, turned)
        return True

    cdef inline double joined(self, Part gap, Part part, bint turned, bint inside) noexcept nogil:
        """The arcs that join `part` to the route of `gap` in its place, and if `inside`, those within it."""
        cdef const Route* route = gap.path.route
        cdef const int* nodes = part.path.nodes
        cdef int place, step = -1 if turned else 1, before = gap.path.nodes[gap.start - 1]
        cdef int first = part.stop - 1 if turned else part.start, last = part.start if turned else part.stop - 1
        cdef double price = 0
        if part.start < part.stop:
            price = arc_price(self.solution, route, before, nodes[first])
            for place in range(part.stop - part.start - 1 if inside else 0):
                price += arc_price(self.solution, route, nodes[first + step * place], nodes[first + step * (place + 1)])
                self.solution.work += 1
            before = nodes[last]
        return price + arc_price(self.solution, route, before, gap.path.nodes[gap.stop])

    cdef inline double hope(self, const Route* route) noexcept nogil:
        """What a change to a route could save beside its arcs."""
        cdef const Shift* shift = shift_of(self.solution, route)
        cdef const double* penalty = self.solution.penalty
        cdef double time_cost, hope = penalty[LOAD] * route.overload - penalty[ORDER] * route.disorder[0]
        if self.inserter.resources.has_rules:
            hope += penalty[TIME] * shift.lateness + penalty[DISTANCE] * shift.excess_length
            hope += self.solution.weights.cost * self.solution.change_cost * route.count
            time_cost = self.model.time_cost[shift - self.solution.shifts] * shift.duration
            hope += self.solution.weights.cost * time_cost * TIME_SAVED
        return hope

    cdef inline void take_out(self, Part part) noexcept nogil:
        cdef int place
        for place in range(part.start, part.stop):
            self.solution.remove(part.path.route.period, part.path.nodes[place] - 1)

    cdef inline void put_in(self, Part gap, Part part, bint turned) noexcept nogil:
        cdef int offset, node, origin = gap.path.nodes[gap.start - 1] or gap.path.route.depot
        for offset in range(part.stop - part.start):
            node = part.path.nodes[part.stop - 1 - offset if turned else part.start + offset]
            self.solution.insert(gap.path.route.period, origin, node - 1)
            origin = node
