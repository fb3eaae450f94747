"""What routes use of capacity, time and distance. An instance pays only for the rules that it has."""

cimport cython
from libc.math cimport INFINITY

from hpc_irpb._kernels.common.arena cimport Arena
from hpc_irpb._kernels.common.model cimport Model, keep_largest, margin_of
from hpc_irpb._kernels.search.intervals cimport NONE, VOLUME, WEIGHT, cell_of
from hpc_irpb._kernels.search.journal cimport record
from hpc_irpb._kernels.search.segments cimport DurationSegment, concatenate
from hpc_irpb._kernels.search.solution cimport (
    DELIVERY,
    DISTANCE,
    LOAD,
    PICKUP,
    TIME,
    Cargo,
    Leg,
    Link,
    Route,
    Shift,
    Solution,
    cargo_of,
    count_violation,
    links_of,
    node_of,
    routes_of,
    shift_of,
    store_on,
)

cdef double SLACK = 1e-9


cdef inline double travel(const Model* model, int origin, int target) noexcept nogil:
    return model.time_scale * model.travel_time[origin * model.nodes + target]


cdef inline DurationSegment service(const Model* model, int period, int customer) noexcept nogil:
    cdef const double* window = model.window + 2 * (period * model.customers + customer)
    return DurationSegment(model.service_time[customer], 0, window[0], window[1])


cdef inline double beyond(double amount, double limit) noexcept nogil:
    return amount - limit if amount > limit + SLACK else 0


cdef inline double lateness(const Model* model, int vehicle, DurationSegment shift) noexcept nogil:
    return beyond(shift.time_warp, 0) + beyond(shift.duration - shift.time_warp, model.max_duration[vehicle])


cdef inline double total(const Cargo* cargo, int size) noexcept nogil:
    return cargo.firm[size] + cargo.optional[size]


@cython.final
cdef class Resources:
    def __init__(self, Solution solution):
        cdef const Model* model = solution.model
        cdef Py_ssize_t row, links = <Py_ssize_t>model.periods * solution.width, rows = model.periods * model.stores
        cdef int size, product, vehicle
        self.solution, self.model, self.arena = solution, model, Arena()
        rules = set(solution.intervals.problem.instance.rules_used)
        self.timed = not rules.isdisjoint({"window", "hours", "max_duration", "time_cost"})
        self.limits_distance, self.restricted = "max_distance" in rules, "allowed" in rules
        self.bulky = solution.intervals.bulky
        self.mixed = model.free_order or model.stores > model.customers
        self.has_segments = self.timed or self.limits_distance or self.mixed
        self.has_rules = self.has_segments or self.bulky or self.restricted or solution.change_cost > 0
        self.times = <Times*>self.arena.take(links * self.timed, sizeof(Times))
        self.loads = <Loads*>self.arena.take(links * self.mixed, sizeof(Loads))
        self.margins = <double*>self.arena.take(2 * links * self.mixed, sizeof(double))
        self.terms = <double*>self.arena.take_unset(solution.intervals.term_room, sizeof(double))
        self.tolerance = <double*>self.arena.take(model.vehicles, sizeof(double))
        for vehicle in range(model.vehicles):
            self.tolerance[vehicle] = min(1.0, solution.intervals.volume_scale if self.bulky else 1) * min(
                max(SLACK, 1e-13 * model.capacity[vehicle]), 5e-7
            )
        self.load_terms = <double*>self.arena.take(2 * rows * model.products * model.has_margins, sizeof(double))
        for size in range((1 + self.bulky) * model.has_margins):
            for row in range(rows):
                for product in range(model.products):
                    keep_largest(
                        self.load_terms + (size * rows + row) * model.products,
                        product,
                        model.products,
                        solution.intervals.size[2 * product + size] * model.terms[row * model.products + product],
                    )

    cdef void review(self, bint margins) noexcept nogil:
        """Bring the totals up to date with the routes that the move has touched. Their `margins` take longest."""
        cdef int index
        cdef Route* route
        for index in range(self.solution.route_count):
            route = self.solution.touched_routes[index]
            if self.has_segments:
                self.refresh(route)
            if margins and self.model.has_margins and route.rerouted:
                self.set_margins(route)
            self.weigh(route)

    cdef void weigh(self, Route* route) noexcept nogil:
        """Find the excess of both legs. The route must have been touched."""
        cdef int index
        cdef double overload = 0
        cdef Leg* leg
        if self.mixed:
            self.weigh_arcs(route)
        for index in range(2):
            leg = &route.legs[index]
            if not self.mixed:
                leg.excess, leg.size = total(&leg.cargo, WEIGHT) - leg.limit[WEIGHT], WEIGHT
                if self.bulky and total(&leg.cargo, VOLUME) - leg.limit[VOLUME] > leg.excess:
                    leg.excess, leg.size = total(&leg.cargo, VOLUME) - leg.limit[VOLUME], VOLUME
            overload += leg.excess if leg.excess > self.tolerance[route.vehicle] else 0
        count_violation(&self.solution.totals, LOAD, route.overload, overload)
        route.overload = overload

    cdef void weigh_arcs(self, Route* route) noexcept nogil:
        """The pickups answer for the last arc, and the deliveries for the fullest one before a linehaul."""
        cdef const Model* model = self.model
        cdef const Link* links = links_of(self.solution, route.period)
        cdef const double* margins = self.margins + 2 * (links - self.solution.links)
        cdef const Cargo* cargo
        cdef int size, link
        cdef double excess
        cdef Leg* deliveries = &route.legs[DELIVERY]
        cdef Leg* pickups = &route.legs[PICKUP]
        deliveries.excess = pickups.excess = -INFINITY
        for size in range(1 + self.bulky):
            link, excess = route.depot, total(&deliveries.cargo, size) - deliveries.limit[size]
            while True:
                if link == route.depot or (links[link].target and model.linehaul[links[link].target - 1]):
                    if excess + margins[2 * link + size] > deliveries.excess:
                        deliveries.excess = excess + margins[2 * link + size]
                        deliveries.size, deliveries.fullest = size, link
                if links[link].target == 0:
                    break
                link = links[link].following
                cargo = cargo_of(self.solution, route.period, link - 1)
                excess += total(cargo + PICKUP, size) - total(cargo + DELIVERY, size)
            if excess + margins[2 * link + size] > pickups.excess:
                pickups.excess, pickups.size = excess + margins[2 * link + size], size
        self.solution.work += 2 * route.count

    cdef void set_margins(self, Route* route) noexcept nogil:
        cdef const Link* links = links_of(self.solution, route.period)
        cdef double* margins = self.margins + 2 * (links - self.solution.links)
        cdef int size, index, link
        cdef double capacity
        cdef Leg* leg
        for size in range(1 + self.bulky):
            link = route.depot
            for _ in range(route.count + 1 if self.mixed else 0):
                record(&self.solution.journal, &margins[2 * link + size], sizeof(double))
                margins[2 * link + size], link = self.margin(route, link, size), links[link].following
            capacity = self.model.capacity[route.vehicle]
            if size == VOLUME:
                capacity = self.model.volume_capacity[route.vehicle] * self.solution.intervals.volume_scale
            for index in range(0 if self.mixed else 2):
                leg, link = &route.legs[index], route.depot if index == DELIVERY else links[route.depot].previous
                leg.limit[size] = capacity - self.margin(route, link, size)
                leg.space[size] = max(0.0, leg.limit[size] - leg.cargo.firm[size])

    cdef double margin(self, const Route* route, int origin, int size) noexcept nogil:
        """Of the arc that leaves `origin`: over the pickups up to there, and the deliveries after it."""
        cdef const Model* model = self.model
        cdef const Link* links = links_of(self.solution, route.period)
        cdef const double* table = self.load_terms + size * cell_of(model, model.periods, 0)
        cdef const double* falling
        cdef int store, period, product, count = 0, link = route.depot, leg = PICKUP
        cdef int room = self.solution.intervals.term_room
        for _ in range(route.count):
            leg = DELIVERY if link == origin else leg
            link = links[link].following
            store, period = store_on(self.solution, link - 1, leg), route.period
            while store != NONE:
                falling = table + cell_of(model, period, store)
                for product in range(model.products):
                    if count == room and falling[product] <= self.terms[room - 1]:
                        break
                    count = keep_largest(self.terms, count, room, falling[product])
                period -= 1
                if period == self.solution.intervals.last_fixed_stop[link - 1]:
                    break
                if links_of(self.solution, period)[link].route != NONE:
                    break
        self.solution.work += 6 * route.count
        return margin_of(self.terms, count, model.gamma)

    cdef double own_margin(self, int store) noexcept nogil:
        """In weight, on a leg with this store alone, after the longest window."""
        cdef const Model* model = self.model
        cdef int period, product, count = 0, room = self.solution.intervals.term_room
        for period in range(model.periods):
            for product in range(model.products):
                count = keep_largest(self.terms, count, room, self.load_terms[cell_of(model, period, store) + product])
        return margin_of(self.terms, count, model.gamma)

    cdef inline void refresh(self, const Route* route) noexcept nogil:
        """Make the segments of a route's shift again if it has changed, and count its time and distance."""
        cdef Shift* shift = shift_of(self.solution, route)
        cdef int slot, vehicle = route.vehicle
        cdef DurationSegment whole
        if not shift.stale:
            return
        shift.stale = False  # even if the move is undone, unless it touched this shift
        cdef Shift now = shift[0]
        now.length = 0
        for slot in range(self.solution.first_slot[vehicle], self.solution.first_slot[vehicle + 1]):
            now.length += routes_of(self.solution, route.period)[slot].length
            if self.mixed:
                self.stack_loads(routes_of(self.solution, route.period) + slot)
        now.excess_length = beyond(now.length, self.model.max_distance[vehicle])
        if self.timed:
            whole = self.time_shift(route.period, vehicle)
            now.duration, now.lateness = whole.duration, lateness(self.model, vehicle, whole)
        record(&self.solution.journal, shift, sizeof(Shift))
        cdef double time_cost = self.model.time_cost[shift - self.solution.shifts]
        self.solution.totals.charges += time_cost * (now.duration - shift.duration)
        count_violation(&self.solution.totals, TIME, shift.lateness, now.lateness)
        count_violation(&self.solution.totals, DISTANCE, shift.excess_length, now.excess_length)
        shift[0] = now

    cdef DurationSegment time_shift(self, int period, int vehicle) noexcept nogil:
        """Join a shift's stops from its start, and again from its end. Returns the whole."""
        cdef const Model* model = self.model
        cdef const Link* links = links_of(self.solution, period)
        cdef Times* times = self.times + (links - self.solution.links)
        cdef const double* hours = model.hours + 2 * (period * model.vehicles + vehicle)
        cdef DurationSegment depot = DurationSegment(0, 0, hours[0], hours[1]), segment = depot, whole = depot
        cdef DurationSegment reload = DurationSegment(model.reload_time[vehicle], 0, hours[0], hours[1])
        cdef int slot, link, node
        cdef int first = self.solution.first_slot[vehicle], last = self.solution.first_slot[vehicle + 1]
        for slot in range(first, last):
            link, node = model.nodes + slot, 0
            times[link].before = segment
            while links[link].target:
                link = links[link].following
                segment = concatenate(segment, travel(model, node, link), service(model, period, link - 1))
                times[link].before, node = segment, link
                self.solution.work += 8
            if node:
                whole = concatenate(segment, travel(model, node, 0), depot)
                segment = concatenate(whole, 0, reload)
        segment = depot
        for slot in range(last - 1, first - 1, -1):
            link, node = links[model.nodes + slot].previous, 0
            while link < model.nodes:
                times[link].after = segment
                segment = concatenate(service(model, period, link - 1), travel(model, link, node), segment)
                link, node = links[link].previous, link
            times[link].after = segment
            if node:
                segment = concatenate(reload, travel(model, 0, node), segment)
        return whole

    cdef void stack_loads(self, const Route* route) noexcept nogil:
        cdef const Link* links = links_of(self.solution, route.period)
        cdef Loads* loads = self.loads + (links - self.solution.links)
        cdef const Cargo* cargo
        cdef int size, link
        cdef double load, peak
        for size in range(1 + self.bulky):
            link, load = route.depot, route.legs[DELIVERY].cargo.firm[size]
            peak = loads[link].before.peak[size] = loads[link].after.peak[size] = load
            while links[link].target:
                link = links[link].following
                cargo = cargo_of(self.solution, route.period, link - 1)
                load += cargo[PICKUP].firm[size] - cargo[DELIVERY].firm[size]
                peak = max(peak, load)
                loads[link].before.peak[size], loads[link].after.peak[size] = peak, load
            while link != route.depot:
                link = links[link].previous
                load = loads[link].after.peak[size] = max(load, loads[link].after.peak[size])
        self.solution.work += 4 * route.count

    cdef double insertion_price(self, int period, int origin, int customer) noexcept nogil:
        """What a stop after `origin` adds for time, distance limits, access and changes, weighted. Loads are apart."""
        cdef const Model* model = self.model
        cdef const Link* link = links_of(self.solution, period) + origin
        cdef const Route* route = routes_of(self.solution, period) + link.route
        cdef const Shift* shift = shift_of(self.solution, route)
        cdef const Times* times
        cdef int node = customer + 1, before = node_of(model, origin), vehicle = route.vehicle, earlier
        cdef double price = 0, length, inward, outward, busy
        cdef DurationSegment whole
        self.clashed = False
        if self.restricted and not may_stop(model, customer, vehicle):
            return INFINITY
        if self.solution.change_cost:
            earlier = self.solution.earlier_vehicle[period * model.customers + customer]
            price = self.solution.weights.cost * self.solution.change_cost * (earlier != NONE and earlier != vehicle)
        if self.has_segments:
            self.refresh(route)
        if self.timed:
            times = self.times + (link - self.solution.links)
            inward, outward = travel(model, before, node), travel(model, node, link.target)
            whole = concatenate(times.before, inward, service(model, period, customer))
            whole = concatenate(whole, outward, times.after)
            busy = times.before.duration + inward + model.service_time[customer] + outward + times.after.duration
            busy += times.before.time_warp + times.after.time_warp
            self.clashed = whole.time_warp + whole.duration > busy + SLACK
            price += self.solution.penalty[TIME] * (lateness(model, vehicle, whole) - shift.lateness)
            price += self.solution.weights.cost * model.time_cost[shift - self.solution.shifts] * (
                whole.duration - shift.duration
            )
        if self.limits_distance:
            length = shift.length + model.distance[before * model.nodes + node]
            length += model.distance[node * model.nodes + link.target]
            length -= model.distance[before * model.nodes + link.target] if route.count else 0
            length = beyond(length, model.max_distance[vehicle])
            price += self.solution.penalty[DISTANCE] * (length - shift.excess_length)
        self.solution.work += 8
        return price

    cdef double overflow(self, const Route* route, int origin, const Cargo* cargo) noexcept nogil:
        """What would not fit, if a stop with this cargo on its two legs came after `origin`. The route is fresh."""
        cdef const Loads* loads = self.loads + <Py_ssize_t>route.period * self.solution.width + origin
        cdef int size
        cdef double limit, peak, overflow = 0
        for size in range(1 + self.bulky):
            if self.mixed:
                limit = max(route.legs[DELIVERY].limit[size], loads.before.peak[size], loads.after.peak[size])
                peak = loads.before.peak[size] + cargo[DELIVERY].firm[size]
                overflow = max(overflow, peak - limit, loads.after.peak[size] + cargo[PICKUP].firm[size] - limit)
            else:
                overflow = max(overflow, cargo[DELIVERY].firm[size] - route.legs[DELIVERY].space[size])
                overflow = max(overflow, cargo[PICKUP].firm[size] - route.legs[PICKUP].space[size])
        return overflow
