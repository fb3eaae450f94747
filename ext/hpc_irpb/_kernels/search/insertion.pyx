"""Where in one period a stop can go, and the cheapest of those positions."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport uint64_t

from hpc_irpb._kernels.common.arena cimport Arena
from hpc_irpb._kernels.common.model cimport Model
from hpc_irpb._kernels.common.stream cimport draw_below, draw_uniform
from hpc_irpb._kernels.search.intervals cimport NONE, WEIGHT
from hpc_irpb._kernels.search.resources cimport Resources
from hpc_irpb._kernels.search.solution cimport (
    DELIVERY,
    ORDER,
    PICKUP,
    Cargo,
    Link,
    Route,
    cargo_of,
    first_route,
    leg_of,
    links_of,
    routes_of,
    used_route,
)

cdef int NEAR = 10, NEAR_IF_TIMED = 20  # stops
cdef int NEAR_SCHEDULED = 6  # where every period is tried
cdef int FEW_ROUTES = 8  # each is tried at both ends, wherever it goes
cdef int MOST_TYPES = 16, TYPES_TRIED = 6  # of idle vehicles
cdef double WIDEN = 0.01  # the chance to look everywhere for a stop that fits no route nearby


@cython.final
cdef class Inserter:
    def __init__(self, Resources resources, uint64_t[::1] random):
        cdef const Model* model = resources.model
        cdef int leg, customer
        self.solution, self.resources, self.model, self.arena = resources.solution, resources, model, Arena()
        self.stream, self.random, self.near = random, &random[0], NEAR_IF_TIMED if resources.timed else NEAR
        self.near_scheduled = NEAR_SCHEDULED
        self.most_positions = 8 * self.solution.width + 4 * self.near + MOST_TYPES
        self.positions = <int*>self.arena.take(self.most_positions, sizeof(int))
        self.gaps = <int*>self.arena.take(model.customers, sizeof(int))
        for leg in range(2):
            self.members[leg] = <int*>self.arena.take(model.customers, sizeof(int))
            for customer in range(model.customers):
                if model.free_order or leg_of(model, customer) == leg:
                    self.members[leg][self.member_count[leg]] = customer + 1
                    self.member_count[leg] += 1

    cdef void reinsert(self, int period, int customer) noexcept nogil:
        """Put a removed stop back at its cheapest position, with the cargo that it had."""
        cdef const Link* links = links_of(self.solution, period)
        cdef const Cargo* cargo = cargo_of(self.solution, period, customer)
        cdef const Route* route
        cdef int origin = NONE, leg = leg_of(self.model, customer)
        cdef double price
        if self.settings.granular:
            origin = self.cheapest(period, customer, self.list_positions(period, customer, self.near), &price)
            route = routes_of(self.solution, period) + links[origin].route if origin != NONE else NULL
            if route and (route.count == 0 or cargo[leg].firm[WEIGHT] > route.legs[leg].space[WEIGHT]):
                origin = NONE if draw_uniform(self.random) < WIDEN else origin
        if origin == NONE:
            origin = self.cheapest(period, customer, self.list_positions(period, customer, 0), &price)
        route = self.settings.invited
        if route and route.count == 0 and route.period == period and price > 0:
            if self.resources.insertion_price(period, route.depot, customer) < INFINITY:
                if cargo[leg].firm[WEIGHT] <= route.legs[leg].space[WEIGHT] and route.disorder[leg] == 0:
                    origin = route.depot
        self.solution.insert(period, origin, customer)

    cdef int list_positions(self, int period, int customer, int near) noexcept nogil:
        """Fill `positions` with those beside so many stops, or with 0 all, and return how many. Some come twice."""
        cdef int count, leg = leg_of(self.model, customer)
        if near == 0 or min(self.member_count[leg], self.solution.stop_count[period]) <= 3 * near:
            count = self.list_all(period, leg)
        else:
            count = self.list_near(period, customer, leg, near)
        return self.list_unused(period, count, near == 0)

    cdef inline int list_all(self, int period, int leg) noexcept nogil:
        """Every arc that a stop of this leg can break: one leaves each delivery, and one enters each pickup."""
        cdef const Link* links = links_of(self.solution, period)
        cdef const int* used = self.solution.used + period * self.solution.slots
        cdef const int* members = self.members[leg]
        cdef int* positions = self.positions
        cdef int index, link, count = 0
        if 3 * self.solution.stop_count[period] < self.member_count[leg]:  # following the routes is quicker then
            for index in range(self.solution.used_count[period]):
                link = positions[count] = self.model.nodes + used[index]
                count += 1
                while links[link].target:
                    link = positions[count] = links[link].following
                    count += 1
            return count
        for index in range(self.member_count[leg]):
            link = members[index]
            positions[count] = links[link].previous if leg == PICKUP else link
            count += links[link].route != NONE
        for index in range(self.solution.used_count[period]):
            link = self.model.nodes + used[index]
            positions[count + index] = links[link].previous if leg == PICKUP else link
        self.solution.work += self.member_count[leg] // 3
        return count + self.solution.used_count[period]

    cdef inline int list_near(self, int period, int customer, int leg, int near) noexcept nogil:
        """The arcs beside the nearest stops, in the move's gaps, and at the depot."""
        cdef const Link* links = links_of(self.solution, period)
        cdef const int* kin = self.kin + customer * self.kin_count
        cdef int* positions = self.positions
        cdef int index, link, count = 0, most = 2 * near
        cdef bint few = self.solution.used_count[period] <= FEW_ROUTES
        for index in range(self.kin_count):
            link = kin[index] + 1
            positions[count], positions[count + 1] = link, links[link].previous
            count += 2 * (links[link].route != NONE)
            if count == most:
                break
        self.solution.work += index // 2
        few = few or count == 0
        for index in range(self.gap_count if period == self.gap_period else 0):
            positions[count] = self.gaps[index]
            count += links[self.gaps[index]].route != NONE
        for index in range(self.solution.used_count[period] if few else self.solution.route_count):
            if few:
                link = self.model.nodes + self.solution.used[period * self.solution.slots + index]
            elif self.solution.touched_routes[index].period == period:
                link = self.solution.touched_routes[index].depot
            else:
                continue
            positions[count], positions[count + 1] = link, links[link].previous
            count += 2
        return count

    cdef inline int list_unused(self, int period, int count, bint everywhere) noexcept nogil:
        """Add an idle vehicle of each type, or of some, and the further routes that shifts could drive."""
        cdef const Route* routes = routes_of(self.solution, period)
        cdef const int* first_slot = self.solution.first_slot
        cdef int index, vehicle, slot, other, types = self.solution.types, used = self.solution.used_count[period]
        cdef bint every_type = everywhere or types <= MOST_TYPES, every_route = everywhere or used <= 2 * FEW_ROUTES
        for index in range(types if every_type else TYPES_TRIED):
            vehicle = self.solution.idle[period * types + (index if every_type else draw_below(self.random, types))]
            if vehicle != NONE:
                self.positions[count] = self.model.nodes + first_route(self.solution, vehicle)
                count += 1
        if self.solution.slots == self.model.vehicles:
            return count
        for index in range(used if every_route else FEW_ROUTES):
            slot = used_route(self.solution, period, index if every_route else draw_below(self.random, used)) - routes
            vehicle = routes[slot].vehicle
            for other in range(max(slot - 1, first_slot[vehicle]), min(slot + 2, first_slot[vehicle + 1])):
                self.positions[count] = self.model.nodes + other
                count += routes[other].count == 0
        return count

    cdef inline int cheapest(self, int period, int customer, int count, double* price) noexcept nogil:
        """The best of the positions, unless that is overlooked. NONE if none of them can take the customer."""
        if self.resources.has_rules:
            return self.cheapest_by_rules(period, customer, count, price)
        cdef const Link* links = links_of(self.solution, period)
        cdef const Route* routes = routes_of(self.solution, period)
        cdef const Link* link
        cdef const Route* route
        cdef Arcs arcs = arcs_of(self.solution, customer)
        cdef int index, origin, best, found = NONE, leg = leg_of(self.model, customer), nodes = self.model.nodes
        cdef double load = cargo_of(self.solution, period, customer)[leg].firm[WEIGHT], detour, least
        cdef double priced = self.solution.weights.cost * load, cap = self.settings.price_cap
        cdef double penalty = self.settings.penalty, disorder = self.solution.penalty[ORDER]
        cdef int* positions = self.positions
        while True:
            best, least = NONE, INFINITY
            for index in range(count):
                origin = positions[index]
                link = &links[origin]
                route = &routes[link.route]
                detour = driven(&arcs, route, origin * (origin < nodes), link.target) - link.price[leg]
                detour += min(route.legs[leg].price, cap) * priced + disorder * route.disorder[leg]
                detour += penalty * (load - min(load, route.legs[leg].space[WEIGHT]))
                best += (index - best) * (detour < least)  # a branch here would be mispredicted most of the time
                least = min(least, detour)
            self.solution.work += count * (1 + (arcs.risk_weight != 0))
            if best == NONE:
                return found
            found, price[0] = positions[best], least
            if draw_uniform(self.random) >= self.settings.blink:
                return found
            count -= 1
            positions[best] = positions[count]

    cdef int cheapest_by_rules(self, int period, int customer, int count, double* price) noexcept nogil:
        """The same with the operating rules, which are asked only about positions that could still be the best."""
        cdef const Link* links = links_of(self.solution, period)
        cdef const Cargo* cargo = cargo_of(self.solution, period, customer)
        cdef const Route* route
        cdef Arcs arcs = arcs_of(self.solution, customer)
        cdef int index, origin, best = NONE, leg = leg_of(self.model, customer)
        cdef double detour, toll, load = cargo[leg].firm[WEIGHT], cap = self.settings.price_cap
        cdef double collected = cargo[PICKUP].firm[WEIGHT] if leg == DELIVERY else 0
        price[0] = INFINITY
        for index in range(count):
            origin = self.positions[index]
            route = routes_of(self.solution, period) + links[origin].route
            detour = driven(&arcs, route, origin * (origin < self.model.nodes), links[origin].target)
            toll = min(route.legs[leg].price, cap) * load + min(route.legs[PICKUP].price, cap) * collected
            detour += self.solution.weights.cost * toll + self.solution.penalty[ORDER] * route.disorder[leg]
            detour -= links[origin].price[leg]
            if detour + self.settings.penalty * max(0.0, load - route.legs[leg].space[WEIGHT]) < price[0]:
                detour += self.resources.insertion_price(period, origin, customer)
                if detour < price[0]:
                    detour += self.settings.penalty * self.resources.overflow(route, origin, cargo)
                    if detour < price[0] and (best == NONE or draw_uniform(self.random) >= self.settings.blink):
                        best, price[0] = origin, detour
        self.solution.work += 2 * count
        return best
