"""The routes that the search works on, as linked lists, with their running totals and a way back from any move."""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy, memset

from hpc_irpb._kernels.common.arena cimport Arena
from hpc_irpb._kernels.common.model cimport Model, risk_matrix
from hpc_irpb._kernels.search.intervals cimport NONE, VOLUME, WEIGHT, Intervals
from hpc_irpb._kernels.search.journal cimport Entry, record


cdef inline void add_cargo(Leg* leg, const Cargo* cargo, double sign) noexcept nogil:
    cdef int size
    for size in range(2):
        leg.cargo.firm[size] += sign * cargo.firm[size]
        leg.cargo.optional[size] += sign * cargo.optional[size]
        leg.space[size] = max(0.0, leg.limit[size] - leg.cargo.firm[size])


@cython.final
cdef class Solution:
    """The reversed matrices are transposed, so that the arcs into a node lie side by side."""

    def __init__(
        self,
        Intervals intervals,
        const double[::1] distance_reversed,
        const double[::1] risk_reversed,
        const int[::1] vehicle_type,
        const int[::1] most_routes,
        const int[::1] earlier_vehicle,
        double change_cost,
    ):
        cdef const Model* model = intervals.model
        cdef Py_ssize_t periods = model.periods, stops = periods * model.customers
        cdef int period, vehicle, slot, customer
        cdef Route* route
        self.intervals, self.model, self.arena = intervals, model, Arena()
        self.borrowed = distance_reversed, risk_reversed, vehicle_type, earlier_vehicle
        self.distance_reversed, self.vehicle_type = &distance_reversed[0], &vehicle_type[0]
        self.earlier_vehicle, self.change_cost = &earlier_vehicle[0], change_cost
        self.first_slot = <int*>self.arena.take(model.vehicles + 1, sizeof(int))
        self.next_twin = <int*>self.arena.take(model.vehicles, sizeof(int))
        later = {}
        for vehicle in range(model.vehicles):
            self.first_slot[vehicle + 1] = self.first_slot[vehicle] + most_routes[vehicle]
        for vehicle in range(model.vehicles - 1, -1, -1):
            self.next_twin[vehicle], later[vehicle_type[vehicle]] = later.get(vehicle_type[vehicle], NONE), vehicle
        self.types, self.slots = len(later), self.first_slot[model.vehicles]
        self.width = model.nodes + self.slots
        self.links = <Link*>self.arena.take(periods * self.width, sizeof(Link))
        self.cargo = <Cargo*>self.arena.take(2 * stops, sizeof(Cargo))
        self.routes = <Route*>self.arena.take(periods * self.slots, sizeof(Route))
        self.shifts = <Shift*>self.arena.take(periods * model.vehicles, sizeof(Shift))
        self.used = <int*>self.arena.take(periods * self.slots, sizeof(int))
        self.used_count = <int*>self.arena.take(periods, sizeof(int))
        self.stop_count = <int*>self.arena.take(periods, sizeof(int))
        self.idle = <int*>self.arena.take(periods * self.types, sizeof(int))
        self.committed_route = <int*>self.arena.take(stops, sizeof(int))
        self.touched_routes = <Route**>self.arena.take(periods * self.slots, sizeof(Route*))
        self.touched_customers = <Touch*>self.arena.take(model.customers, sizeof(Touch))
        self.touch_number = <int*>self.arena.take(model.customers, sizeof(int))
        cdef size_t journal_size = 2**21 + 128 * periods * (64 * model.products + 2048) + 512 * model.customers
        self.journal.start = self.journal.end = <char*>self.arena.take_unset(journal_size, 1)
        self.journal.limit = self.journal.start + journal_size
        for customer in range(model.customers):
            self.touch_number[customer] = NONE
        for period in range(periods):
            for vehicle in range(model.vehicles):
                for slot in range(self.first_slot[vehicle], self.first_slot[vehicle + 1]):
                    route = routes_of(self, period) + slot
                    route.period, route.vehicle, route.depot = period, vehicle, model.nodes + slot
                    route.risk = risk_matrix(model, period, vehicle)
                    route.risk_reversed = &risk_reversed[0] + (route.risk - model.risk)

    cdef void clear(self) noexcept nogil:
        """No routes, at the present weights."""
        cdef const Model* model = self.model
        cdef Py_ssize_t index, stops = <Py_ssize_t>model.periods * model.customers
        cdef int leg
        cdef Route* route
        self.end_move()
        memset(&self.totals, 0, sizeof(Totals))
        memset(self.cargo, 0, 2 * stops * sizeof(Cargo))
        memset(self.shifts, 0, model.periods * model.vehicles * sizeof(Shift))
        memset(self.used_count, 0, model.periods * sizeof(int))
        memset(self.stop_count, 0, model.periods * sizeof(int))
        memset(self.committed_route, 0xFF, stops * sizeof(int))
        memset(self.idle, 0xFF, model.periods * self.types * sizeof(int))
        for index in range(<Py_ssize_t>model.periods * self.width):
            self.links[index].route = NONE
        for index in range(model.periods * self.slots - 1, -1, -1):
            route = &self.routes[index]
            route.rate = self.weights.cost * model.distance_cost[route.period * model.vehicles + route.vehicle]
            route.count = route.linehauls = 0
            route.length = route.total_risk = route.committed_length = route.committed_risk = route.overload = 0
            route.disorder[DELIVERY], route.disorder[PICKUP] = 0, not model.backhaul_only_routes
            for leg in range(2):
                memset(&route.legs[leg], 0, sizeof(Leg))
                route.legs[leg].limit[WEIGHT] = model.capacity[route.vehicle]
                route.legs[leg].limit[VOLUME] = model.volume_capacity[route.vehicle] * self.intervals.volume_scale
                route.legs[leg].space = route.legs[leg].limit
                route.legs[leg].excess, route.legs[leg].fullest = -model.capacity[route.vehicle], route.depot
            shift_of(self, route).stale = True
            if not model.unavailable[route.period * model.vehicles + route.vehicle]:
                self.idle[route.period * self.types + self.vehicle_type[route.vehicle]] = route.vehicle
            links_of(self, route.period)[route.depot].route = route.depot - model.nodes
            self.set_arc(route, links_of(self, route.period), route.depot, route.depot)
        self.committed = self.totals

    cdef void insert(self, int period, int origin, int customer) noexcept nogil:
        """A stop after the link `origin`, with the cargo that the customer last had in that period."""
        cdef Link* links = links_of(self, period)
        cdef Route* route = routes_of(self, period) + links[origin].route
        cdef int node = customer + 1, following = links[origin].following
        cdef int before = node_of(self.model, origin), after = links[origin].target
        self.touch(route)
        record(&self.journal, &links[origin], sizeof(Link))
        record(&self.journal, &links[node], sizeof(Link))
        record(&self.journal, &links[following], sizeof(Link))
        if route.count:
            self.count_arc(route, before, after, -1)
        self.count_arc(route, before, node, 1)
        self.count_arc(route, node, after, 1)
        links[node].route = links[origin].route
        self.set_arc(route, links, origin, node)
        self.set_arc(route, links, node, following)
        self.count_stop(route, customer, 1)

    cdef void remove(self, int period, int customer) noexcept nogil:
        cdef Link* links = links_of(self, period)
        cdef int node = customer + 1, origin = links[node].previous, following = links[node].following
        cdef int before = node_of(self.model, origin), after = links[node].target
        cdef Route* route = routes_of(self, period) + links[node].route
        self.touch(route)
        record(&self.journal, &links[origin], sizeof(Link))
        record(&self.journal, &links[node], sizeof(Link))
        record(&self.journal, &links[following], sizeof(Link))
        self.count_arc(route, before, node, -1)
        self.count_arc(route, node, after, -1)
        if route.count > 1:
            self.count_arc(route, before, after, 1)
        links[node].route = NONE
        self.set_arc(route, links, origin, following)
        self.count_stop(route, customer, -1)

    cdef void set_cargo(self, int period, int customer, int leg, const Cargo* cargo) noexcept nogil:
        cdef Route* route = route_at(self, period, customer)
        cdef Cargo* old = cargo_of(self, period, customer) + leg
        record(&self.journal, old, sizeof(Cargo))
        if route:
            self.touch(route)
            shift_of(self, route).stale |= self.model.free_order or self.model.stores > self.model.customers
            add_cargo(&route.legs[leg], old, -1)
            add_cargo(&route.legs[leg], cargo, 1)
        old[0] = cargo[0]

    cdef inline void touch(self, Route* route) noexcept nogil:
        """Call this before any change to a route."""
        if not route.touched:
            record(&self.journal, route, sizeof(Route))
            route.touched = True
            self.touched_routes[self.route_count] = route
            self.route_count += 1

    cdef inline void set_arc(self, Route* route, Link* links, int origin, int following) noexcept nogil:
        """The arc of an empty route is worth the fixed cost that an idle vehicle saves."""
        cdef const Model* model = self.model
        cdef int start = node_of(model, origin), target = node_of(model, following), arc = start * model.nodes + target
        cdef Link* link = &links[origin]
        cdef double price = 0
        if origin != following:
            price = weighted_arc(self, route, arc)
        elif shift_of(self, route).routes == 0:
            price = -self.weights.cost * model.fixed_cost[route.period * model.vehicles + route.vehicle]
        link.following, link.target, links[following].previous = following, target, origin
        link.price[DELIVERY] = price if model.free_order or start == 0 or model.linehaul[start - 1] else -INFINITY
        link.price[PICKUP] = price if model.free_order or target == 0 or not model.linehaul[target - 1] else -INFINITY

    cdef inline void count_arc(self, Route* route, int origin, int target, double sign) noexcept nogil:
        cdef int arc = origin * self.model.nodes + target
        cdef double length = sign * self.model.distance[arc]
        route.length += length
        self.totals.driving += length * self.model.distance_cost[route.period * self.model.vehicles + route.vehicle]
        if self.weights.risk:
            self.totals.risk += sign * route.risk[arc]

    cdef inline void count_stop(self, Route* route, int customer, int sign) noexcept nogil:
        cdef const Model* model = self.model
        cdef int period = route.period, leg = leg_of(model, customer), number = self.touch_number[customer]
        cdef bint was_wrong = route.count and not route.linehauls, is_wrong
        cdef Touch* touch = &self.touched_customers[self.customer_count if number == NONE else number]
        if number == NONE:
            touch[0], self.touch_number[customer] = Touch(customer, period, period), self.customer_count
            self.customer_count += 1
        touch.first, touch.last = min(touch.first, period), max(touch.last, period)
        route.rerouted = True
        route.count += sign
        route.linehauls += sign * (leg == DELIVERY)
        shift_of(self, route).stale = True
        add_cargo(&route.legs[leg], cargo_of(self, period, customer) + leg, sign)
        if self.model.returns_store[customer] != NONE:
            add_cargo(&route.legs[PICKUP], cargo_of(self, period, customer) + PICKUP, sign)
        self.totals.charges += sign * model.stop_cost[customer]
        if self.change_cost and self.earlier_vehicle[period * model.customers + customer] == route.vehicle:
            self.totals.charges -= sign * self.change_cost
        if not model.backhaul_only_routes:
            is_wrong = route.count and not route.linehauls
            count_violation(&self.totals, ORDER, was_wrong, is_wrong)
            route.disorder[DELIVERY], route.disorder[PICKUP] = -is_wrong, route.count == 0
        if route.count == (sign > 0):
            self.count_route(route, sign)
        self.work += 20

    cdef void count_route(self, Route* route, int sign) noexcept nogil:
        """A route gets its first stop, or loses its last."""
        cdef int slot, period = route.period, vehicle = route.vehicle
        cdef int* used = self.used + period * self.slots
        cdef int* count = &self.used_count[period]
        cdef int* idle = &self.idle[period * self.types + self.vehicle_type[vehicle]]
        cdef Shift* shift = shift_of(self, route)
        cdef Route* other = route if sign > 0 else routes_of(self, period) + used[count[0] - 1]
        cdef int place = count[0] if sign > 0 else route.place
        record(&self.journal, count, sizeof(int))
        record(&self.journal, &used[place], sizeof(int))
        record(&self.journal, &other.place, sizeof(int))
        record(&self.journal, shift, sizeof(Shift))
        used[place], other.place = other.depot - self.model.nodes, place
        count[0] += sign
        shift.routes += sign
        if shift.routes != (sign > 0):
            return
        self.totals.charges += sign * self.model.fixed_cost[period * self.model.vehicles + vehicle]
        for slot in range(self.first_slot[vehicle], self.first_slot[vehicle + 1]):
            other = routes_of(self, period) + slot
            if other.count == 0:
                record(&self.journal, links_of(self, period) + other.depot, sizeof(Link))
                self.set_arc(other, links_of(self, period), other.depot, other.depot)
        record(&self.journal, idle, sizeof(int))
        if sign < 0 and (idle[0] == NONE or vehicle < idle[0]):
            idle[0] = vehicle
        while idle[0] != NONE and self.shifts[period * self.model.vehicles + idle[0]].routes:
            idle[0] = self.next_twin[idle[0]]

    cdef void reprice(self) noexcept nogil:
        """Add up the arcs of the move's routes afresh. A closed road that it tried would leave a rounding error."""
        cdef const Model* model = self.model
        cdef const Link* links
        cdef Route* route
        cdef int index, link, arc
        cdef double length, risk
        self.totals.driving, self.totals.risk = self.committed.driving, self.committed.risk
        for index in range(self.route_count):
            route, length, risk = self.touched_routes[index], 0, 0
            if route.rerouted:
                links, link = links_of(self, route.period), route.depot
                for _ in range(route.count + 1 if route.count else 0):
                    arc, link = node_of(model, link) * model.nodes + links[link].target, links[link].following
                    length += model.distance[arc]
                    risk += route.risk[arc] if self.weights.risk else 0
                route.length, route.total_risk, route.rerouted = length, risk, False
                self.work += route.count
            length = route.length - route.committed_length
            self.totals.driving += length * model.distance_cost[route.period * model.vehicles + route.vehicle]
            self.totals.risk += route.total_risk - route.committed_risk

    cdef void commit(self) noexcept nogil:
        """Keep the move."""
        cdef int index, period, slot
        cdef Touch touch
        cdef Route* route
        self.reprice()
        for index in range(self.route_count):
            route = self.touched_routes[index]
            route.committed_length, route.committed_risk = route.length, route.total_risk
        for index in range(self.customer_count):
            touch = self.touched_customers[index]
            for period in range(touch.first, touch.last + 1):
                slot = links_of(self, period)[touch.customer + 1].route
                self.stop_count[period] += (slot != NONE) - (
                    self.committed_route[touch.customer * self.model.periods + period] != NONE
                )
                self.committed_route[touch.customer * self.model.periods + period] = slot
        self.committed = self.totals
        self.end_move()

    cdef void undo(self) noexcept nogil:
        """Take the move back."""
        cdef Entry entry
        cdef int index
        cdef char* end = self.journal.end
        if self.journal.overflowed:
            self.commit()
            return
        while end > self.journal.start:
            memcpy(&entry, end - sizeof(Entry), sizeof(Entry))
            end -= sizeof(Entry) + entry.size
            if entry.size == sizeof(Link):  # most are, and a copy of known size needs no call
                memcpy(entry.address, end, sizeof(Link))
            else:
                memcpy(entry.address, end, entry.size)
        for index in range(self.route_count):
            shift_of(self, self.touched_routes[index]).stale = True
        self.totals = self.committed
        self.end_move()

    cdef inline void end_move(self) noexcept nogil:
        cdef int index
        for index in range(self.route_count):
            self.touched_routes[index].touched = False
        for index in range(self.customer_count):
            self.touch_number[self.touched_customers[index].customer] = NONE
        self.route_count = self.customer_count = 0
        self.journal.end, self.journal.overflowed = self.journal.start, False
