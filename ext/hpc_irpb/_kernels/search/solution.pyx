"""The plan that the search works on: its routes and stops, their prices and faults, and a way back from any move.

`appraise` is the one place that prices a route and says whether it is allowed. A packed plan is, for each period,
each vehicle's customers and then a -1.
"""

cimport cython
from libc.string cimport memcpy, memmove, memset

from hpc_irpb._kernels.common.arena cimport Arena
from hpc_irpb._kernels.common.model cimport Model, keep_largest, margin_of, risk_matrix, route_price
from hpc_irpb._kernels.search.intervals cimport Span, Spans

cdef double SLACK = 1e-9
cdef Py_ssize_t PLACES_IN_MEMORY = 4_000_000

cdef enum:
    UNTOUCHED, REROUTED, RESCHEDULED


cdef inline double arc_price(Draft draft, const Route* route, int origin, int target) noexcept nogil:
    cdef int arc = (origin + 1) * draft.model.nodes + target + 1
    if origin == target:  # an unused vehicle: its first stop brings the fixed cost with it
        return -draft.weights.cost * draft.model.fixed_cost[route.period * draft.model.vehicles + route.vehicle]
    if draft.weights.risk == 0:
        return route.rate * draft.model.distance[arc]
    return route.rate * draft.model.distance[arc] + draft.weights.risk * route.risk[arc]


cdef inline bint same_vehicles(const Stop* stops, const Stop* others, int periods) noexcept nogil:
    cdef int period
    for period in range(periods):
        if stops[period].vehicle != others[period].vehicle:
            return False
    return True


@cython.final
cdef class Draft:
    def __init__(self, Spans spans, const double[::1] distance_reversed, const double[::1] risk_reversed, twins):
        cdef const Model* model = spans.model
        cdef Py_ssize_t routes = model.periods * model.vehicles, stops = model.customers * model.periods, slot
        self.spans, self.model, self.arena = spans, model, Arena()
        self.borrowed = distance_reversed, risk_reversed
        self.distance_reversed = &distance_reversed[0]
        self.width = model.customers + model.vehicles
        self.most_stops = min(model.customers, max(PLACES_IN_MEMORY // routes, 8 * self.width // model.vehicles))
        self.routes = <Route*>self.arena.take(routes, sizeof(Route))
        self.old_routes = <Route*>self.arena.take(routes, sizeof(Route))
        self.old_paths = <int*>self.arena.take(stops + 2 * routes, sizeof(int))
        self.old_arcs = <double*>self.arena.take(stops + 2 * routes, sizeof(double))
        self.stops = <Stop*>self.arena.take(stops, sizeof(Stop))
        self.old_stops = <Stop*>self.arena.take(stops, sizeof(Stop))
        self.moved = <double*>self.arena.take(stops * model.products, sizeof(double))
        self.old_moved = <double*>self.arena.take(stops * model.products, sizeof(double))
        self.drawn = <double*>self.arena.take(model.periods * model.products, sizeof(double))
        self.old_drawn = <double*>self.arena.take(model.periods * model.products, sizeof(double))
        self.accounts = <Account*>self.arena.take(model.customers, sizeof(Account))
        self.old_accounts = <Account*>self.arena.take(model.customers, sizeof(Account))
        self.touched_customers = <int*>self.arena.take(model.customers, sizeof(int))
        self.touch = <unsigned char*>self.arena.take(model.customers, 1)
        self.scratch = <double*>self.arena.take(model.products + spans.term_room, sizeof(double))
        self.fleet = <int*>self.arena.take(model.periods, sizeof(int))
        self.twin = <int*>self.arena.take(model.vehicles, sizeof(int))
        for slot in range(model.vehicles):
            self.twin[slot] = twins[slot]
            if not self.twin[slot]:
                self.distinct_vehicles = slot + 1
        cdef int* paths = <int*>self.arena.take_unset(routes * (self.most_stops + 2), sizeof(int))
        cdef double* arcs = <double*>self.arena.take_unset(routes * (self.most_stops + 2), sizeof(double))
        cdef Route* route
        for slot in range(routes):
            route = &self.routes[slot]
            route.period, route.vehicle = slot // model.vehicles, slot % model.vehicles
            route.path, route.arcs = paths + slot * (self.most_stops + 2), arcs + slot * (self.most_stops + 2)
            route.path[0] = route.path[1] = DEPOT
            route.risk = risk_matrix(model, route.period, route.vehicle)
            route.risk_reversed = &risk_reversed[route.risk - model.risk]

    cdef void save_route(self, Route* route) noexcept nogil:
        if route.saved:
            return
        self.old_routes[self.route_count] = route[0]
        memcpy(self.old_paths + self.saved_places, route.path, (route.count + 2) * sizeof(int))
        memcpy(self.old_arcs + self.saved_places, route.arcs, (route.count + 1) * sizeof(double))
        self.saved_places += route.count + 2
        self.route_count += 1
        route.saved = True

    cdef void save_customer(self, int customer) noexcept nogil:
        cdef int periods = self.model.periods
        if self.touch[customer] == UNTOUCHED:
            self.touch[customer] = REROUTED
            self.touched_customers[self.customer_count] = customer
            self.customer_count += 1
            self.old_accounts[customer] = self.accounts[customer]
            memcpy(self.old_stops + customer * periods, stops_of(self, customer), periods * sizeof(Stop))

    cdef void insert(self, Route* route, int place, int customer) noexcept nogil:
        """Put a saved customer after `place` on the path."""
        cdef Stop* stop = stops_of(self, customer) + route.period
        cdef int leg = leg_of(self.model, customer), after = route.count + 1 - place
        self.save_route(route)
        memmove(route.path + place + 2, route.path + place + 1, after * sizeof(int))
        memmove(route.arcs + place + 1, route.arcs + place, after * sizeof(double))
        route.path[place + 1] = customer
        route.arcs[place] = arc_price(self, route, route.path[place], customer)
        route.arcs[place + 1] = arc_price(self, route, customer, route.path[place + 2])
        route.count += 1
        route.linehauls += leg == DELIVERY
        route.legs[leg].load += stop.load
        stop.vehicle = route.vehicle
        self.fleet[route.period] = max(self.fleet[route.period], min(route.vehicle + 2, self.model.vehicles))
        if self.model.has_margins:
            route.legs[leg].limit = self.model.capacity[route.vehicle] - self.leg_margin(route, leg)

    cdef void remove(self, int customer, int period) noexcept nogil:
        """Take a stop off its route. It keeps its load, for whichever route takes it next."""
        cdef Stop* stop = stops_of(self, customer) + period
        cdef Route* route = route_of(self, period, stop.vehicle)
        cdef int leg = leg_of(self.model, customer), place = place_of(route, customer), after = route.count + 1 - place
        self.save_route(route)
        self.save_customer(customer)
        memmove(route.path + place, route.path + place + 1, after * sizeof(int))
        memmove(route.arcs + place - 1, route.arcs + place, after * sizeof(double))
        route.arcs[place - 1] = arc_price(self, route, route.path[place - 1], route.path[place])
        route.count -= 1
        route.linehauls -= leg == DELIVERY
        route.legs[leg].load -= stop.load
        stop.vehicle = NONE

    cdef void rewrite(self, Route* route, const int* customers, int count) noexcept nogil:
        """Give a route other customers, linehauls first. The caller saves what `undo` will need."""
        cdef int place
        route.count, route.linehauls = count, 0
        for place in range(count):
            route.path[place + 1] = customers[place]
            route.linehauls += self.model.linehaul[customers[place]]
            stops_of(self, customers[place])[route.period].vehicle = route.vehicle
        route.path[count + 1] = DEPOT
        for place in range(count + 1):
            route.arcs[place] = arc_price(self, route, route.path[place], route.path[place + 1])
        if count:
            self.fleet[route.period] = max(self.fleet[route.period], min(route.vehicle + 2, self.model.vehicles))

    cdef void replace(self, Route* route, const int* customers, int count) noexcept nogil:
        """Give a route other customers of its period, as part of a move."""
        cdef int index
        self.save_route(route)
        for index in range(count):
            if stops_of(self, customers[index])[route.period].vehicle != route.vehicle:
                self.save_customer(customers[index])
        self.rewrite(route, customers, count)

    cdef void unschedule(self, int customer) noexcept nogil:
        """Remove all of a customer's stops. It must be settled again before the move is reviewed."""
        cdef int period, periods = self.model.periods
        cdef size_t size = periods * self.model.products * sizeof(double)
        cdef double* moved = moved_by(self, customer, 0)
        self.save_customer(customer)
        if self.touch[customer] != RESCHEDULED:
            memcpy(self.old_moved + (moved - self.moved), moved, size)
        if self.spans.depot_binds and not self.rescheduled:
            memcpy(self.old_drawn, self.drawn, size)
        self.touch[customer], self.rescheduled = RESCHEDULED, True
        self.draw_on_depot(customer, -1)
        for period in range(periods):
            if stops_of(self, customer)[period].vehicle != NONE:
                self.remove(customer, period)

    cdef void settle(self, int customer) noexcept nogil:
        """Work out a customer's least quantities and its account, from the periods in which it has a vehicle."""
        cdef Stop* stops = stops_of(self, customer)
        cdef int following, stop = -1, periods = self.model.periods
        cdef size_t size = self.model.products * sizeof(double)
        cdef double before = 0
        cdef Account account = Account(0, 0)
        cdef Span span
        memset(self.scratch, 0, size)
        for following in range(periods + 1):
            if following < periods:
                if stops[following].vehicle == NONE:
                    continue
                stops[following].previous = stop
            span = self.spans.measure(customer, stop, following, self.scratch)
            account.holding += span.holding
            account.fault += span.fault
            if stop >= 0:
                memcpy(moved_by(self, customer, stop), self.scratch, size)
                stops[stop].following, stops[stop].room = following, span.room
                stops[stop].least = stops[stop].load = span.weight - before
            stop, before = following, span.weight
        self.accounts[customer] = account
        self.draw_on_depot(customer, 1)

    cdef void draw_on_depot(self, int customer, double sign) noexcept nogil:
        cdef int period, product, products = self.model.products
        cdef const double* moved = NULL
        if not self.spans.depot_binds or not self.model.linehaul[customer]:
            return
        for period in range(self.model.periods):
            if stops_of(self, customer)[period].vehicle != NONE:
                moved = moved_by(self, customer, period)
            for product in range(products if moved else 0):
                self.drawn[period * products + product] += sign * moved[product]

    cdef double depot_shortage(self) noexcept nogil:
        cdef int cell
        cdef double missing, shortage = 0
        for cell in range(self.model.periods * self.model.products if self.spans.depot_binds else 0):
            missing = self.drawn[cell] - self.spans.supply[cell]
            if missing > 10 * SLACK:
                shortage += missing * self.model.weight[cell % self.model.products]
        return shortage

    cdef double leg_margin(self, const Route* route, int leg) noexcept nogil:
        cdef int place, period, product, count = 0, room = self.spans.term_room, products = self.model.products
        cdef Py_ssize_t customer
        cdef const double* terms
        for place in range(leg_start(route, leg), leg_start(route, leg + 1)):
            customer = route.path[place]
            for period in range(stops_of(self, customer)[route.period].previous + 1, route.period + 1):
                terms = self.spans.load_terms + (customer * self.model.periods + period) * products
                for product in range(products):
                    if count == room and terms[product] <= self.scratch[room - 1]:
                        break
                    count = keep_largest(self.scratch, count, room, terms[product])
        return margin_of(self.scratch, count, self.model.gamma)

    cdef void weigh_legs(self, Route* route) noexcept nogil:
        cdef int leg, place
        cdef double least, load
        cdef const Stop* stop
        for leg in range(2):
            least = load = 0
            for place in range(leg_start(route, leg), leg_start(route, leg + 1)):
                stop = stops_of(self, route.path[place]) + route.period
                least += stop.least
                load += stop.load
            route.legs[leg].least, route.legs[leg].load = least, load
            route.legs[leg].limit = self.model.capacity[route.vehicle]
            if self.model.has_margins:
                route.legs[leg].limit -= self.leg_margin(route, leg)

    cdef void appraise(self, Route* route) noexcept nogil:
        cdef int leg
        self.weigh_legs(route)
        route.price = route_price(self.model, route.period, route.vehicle, route.path + 1, route.count)
        route.fault = order_fault(self, route.linehauls, route.count)
        route.overload = 0
        for leg in range(2):
            if route.legs[leg].load > route.legs[leg].limit + 10 * SLACK:
                route.overload += route.legs[leg].load - route.legs[leg].limit

    cdef void review(self) noexcept nogil:
        """Bring the totals up to date with the move, and note whether any stop has changed its vehicle."""
        cdef int index, customer, periods = self.model.periods
        cdef Route* route
        for index in range(self.customer_count):
            customer = self.touched_customers[index]
            if not same_vehicles(stops_of(self, customer), self.old_stops + customer * periods, periods):
                self.reassigned = True
                self.totals.holding += self.accounts[customer].holding - self.old_accounts[customer].holding
                self.totals.fault += self.accounts[customer].fault - self.old_accounts[customer].fault
            elif self.touch[customer] == RESCHEDULED:
                memcpy(stops_of(self, customer), self.old_stops + customer * periods, periods * sizeof(Stop))
        for index in range(self.route_count):
            route = route_of(self, self.old_routes[index].period, self.old_routes[index].vehicle)
            self.appraise(route)
            count_route(&self.totals, &self.old_routes[index], -1)
            count_route(&self.totals, route, 1)
        if self.rescheduled:
            self.shortage = self.depot_shortage()
            self.totals.fault += self.shortage - self.old_shortage
        if self.totals.overload < SLACK:
            self.totals.overload = 0
        if self.totals.fault < SLACK:
            self.totals.fault = 0

    cdef void commit(self) noexcept nogil:
        cdef int index
        for index in range(self.route_count):
            route_of(self, self.old_routes[index].period, self.old_routes[index].vehicle).saved = False
        for index in range(self.customer_count):
            self.touch[self.touched_customers[index]] = UNTOUCHED
        self.route_count = self.customer_count = self.saved_places = 0
        self.rescheduled = self.reassigned = False
        self.old_totals, self.old_shortage = self.totals, self.shortage

    cdef void undo(self) noexcept nogil:
        cdef int index, customer, place = 0, periods = self.model.periods
        cdef size_t size = periods * self.model.products * sizeof(double)
        cdef const Route* old
        cdef double* moved
        for index in range(self.route_count):
            old = &self.old_routes[index]
            route_of(self, old.period, old.vehicle)[0] = old[0]
            memcpy(old.path, self.old_paths + place, (old.count + 2) * sizeof(int))
            memcpy(old.arcs, self.old_arcs + place, (old.count + 1) * sizeof(double))
            place += old.count + 2
        for index in range(self.customer_count):
            customer = self.touched_customers[index]
            memcpy(stops_of(self, customer), self.old_stops + customer * periods, periods * sizeof(Stop))
            if self.touch[customer] == RESCHEDULED:
                moved = moved_by(self, customer, 0)
                memcpy(moved, self.old_moved + (moved - self.moved), size)
                self.accounts[customer] = self.old_accounts[customer]
        if self.rescheduled and self.spans.depot_binds:
            memcpy(self.drawn, self.old_drawn, size)
        self.totals, self.shortage = self.old_totals, self.old_shortage
        self.commit()

    cdef void unpack(self, const int* packed, bint keep_loads) noexcept nogil:
        """Become a packed plan. With `keep_loads` it must have the same stops, which keep their quantities."""
        cdef int index, customers = self.model.customers
        for index in range(0 if keep_loads else customers * self.model.periods):
            self.stops[index].vehicle = NONE
        for index in range(self.model.periods):
            self.unpack_period(index, packed + index * self.width)
        if not keep_loads:
            memset(self.drawn, 0, self.model.periods * self.model.products * sizeof(double))
            for index in range(customers):
                self.settle(index)
        self.shortage = self.depot_shortage()
        self.totals = Totals(0, 0, 0, self.totals.carrying if keep_loads else 0, 0, self.shortage)
        for index in range(customers):
            self.totals.holding += self.accounts[index].holding
            self.totals.fault += self.accounts[index].fault
        for index in range(self.model.periods * self.model.vehicles):
            self.appraise(&self.routes[index])
            count_route(&self.totals, &self.routes[index], 1)
        self.commit()

    cdef void unpack_period(self, int period, const int* packed) noexcept nogil:
        cdef int vehicle, count
        cdef Route* route
        self.fleet[period] = self.distinct_vehicles
        for vehicle in range(self.model.vehicles):
            route = route_of(self, period, vehicle)
            route.rate = self.weights.cost * self.model.distance_cost[period * self.model.vehicles + vehicle]
            route.legs[DELIVERY].price = route.legs[PICKUP].price = 0
            count = 0
            while packed[count] != DEPOT:
                count += 1
            self.rewrite(route, packed, count)
            packed += count + 1

    cdef void pack_period(self, int period, int* packed) noexcept nogil:
        cdef int vehicle, used = 0
        cdef const Route* route
        for vehicle in range(self.fleet[period]):
            route = route_of(self, period, vehicle)
            memcpy(packed + used, route.path + 1, (route.count + 1) * sizeof(int))
            used += route.count + 1
        memset(packed + used, 0xFF, (self.width - used) * sizeof(int))

    cdef void pack(self, int* packed) noexcept nogil:
        cdef int period
        for period in range(self.model.periods):
            self.pack_period(period, packed + period * self.width)
