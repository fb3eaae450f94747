"""The best quantities for a draft's routes.

The variables are the stock that a stop leaves above the least. At a linehaul that moves load from the following stop
to this one, and at a backhaul from this stop to the following one. Most of it stays 0, so a rule enters the linear
program only once it is broken, and a variable only once it is in such a rule or pays for itself.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY

from hpc_irpb._kernels.common.arena cimport Arena
from hpc_irpb._kernels.common.model cimport Model
from hpc_irpb._kernels.search.solution cimport (
    NONE,
    Draft,
    Leg,
    Route,
    Stop,
    leg_of,
    leg_start,
    moved_by,
    route_of,
    stops_of,
)
from hpc_irpb._kernels.search.simplex cimport OPTIMAL, Simplex
from hpc_irpb._kernels.search.intervals cimport Carry, carry_cost

cdef double SLACK = 1e-8


@cython.final
cdef class Quantities:
    """Stops are numbered `customer * periods + period`."""

    def __init__(self, Draft draft):
        cdef const Model* model = draft.model
        cdef Py_ssize_t stop, stops = model.customers * model.periods, legs = 2 * model.periods * model.vehicles
        self.draft, self.model, self.arena = draft, model, Arena()
        self.simplex = Simplex(legs + (stops + model.periods) * (model.products + 1), legs + stops * model.products)
        self.first_variable = <int*>self.arena.take(stops, sizeof(int))
        self.opened = <int*>self.arena.take(stops, sizeof(int))
        self.leg_slack = <int*>self.arena.take(legs, sizeof(int))
        self.leg_load = <double*>self.arena.take(legs, sizeof(double))
        self.overload_variables = <int*>self.arena.take(legs, sizeof(int))
        self.terms = <int*>self.arena.take(self.simplex.most_columns, sizeof(int))
        self.factors = <double*>self.arena.take(self.simplex.most_columns, sizeof(double))
        for stop in range(stops):
            self.first_variable[stop] = NONE

    def plan_arrays(self):
        """The draft with the last solution's quantities, as the arrays of a `Plan`."""
        cdef int slot, place, product, routes = 0, stops = 0, slots = self.model.periods * self.model.vehicles
        cdef const Route* route
        for slot in range(slots):
            routes += self.draft.routes[slot].count > 0
            stops += self.draft.routes[slot].count
        arrays = [np.zeros(size, np.int32) for size in (routes, routes, routes + 1, stops)]
        arrays.append(np.empty((stops, self.model.products)))
        cdef int[::1] period = arrays[0], vehicle = arrays[1], start = arrays[2], customer = arrays[3]
        cdef double[:, ::1] moved = arrays[4]
        routes = stops = 0
        for slot in range(slots):
            route = &self.draft.routes[slot]
            if route.count == 0:
                continue
            for place in range(1, route.count + 1):
                customer[stops] = route.path[place]
                for product in range(self.model.products):
                    moved[stops, product] = max(0.0, self.quantity(customer[stops], route.period, product))
                stops += 1
            period[routes], vehicle[routes], start[routes + 1] = route.period, route.vehicle, stops
            routes += 1
        return arrays

    cdef bint solve(self, double penalty, double cutoff, bint exact) noexcept nogil:
        """Find the least `carrying + penalty * overload`. False if that is above `cutoff`, or out of reach."""
        cdef int index, period, product, rows = -1, periods = self.model.periods
        self.clear()
        self.penalty, self.exact = penalty, exact
        for index in range(self.model.customers if self.draft.spans.rewards_stock else 0):
            for period in range(periods if self.draft.spans.carry[index].rate < 0 else 0):
                if stops_of(self.draft, index)[period].vehicle != NONE:
                    self.open(index * periods + period)
        while rows < self.simplex.row_count:
            rows = self.simplex.row_count
            for index in range(self.opened_count):
                self.enforce_store(self.opened[index])
            self.enforce_legs()
            for period in range(periods if self.draft.spans.depot_binds and self.opened_count else 0):
                for product in range(self.model.products):
                    self.enforce_depot(period, product)
            self.work += 6 * self.opened_count * (self.model.products + 1) + 2 * periods * self.model.vehicles
            if self.simplex.solve(cutoff) != OPTIMAL:
                return False
        self.add_up()
        return True

    cdef void add_up(self) noexcept nogil:
        cdef int index, product, periods = self.model.periods
        self.carrying = self.overload = 0
        for index in range(self.overload_count):
            if self.simplex.variables[self.overload_variables[index]].value > SLACK:
                self.overload += self.simplex.variables[self.overload_variables[index]].value
        for index in range(self.opened_count):
            for product in range(self.model.products):
                self.carrying += self.stock(self.opened[index], product) * (
                    carry_cost(self.model, self.opened[index] // periods, product)
                    * (self.draft.stops[self.opened[index]].following - self.opened[index] % periods)
                )

    cdef void apply(self, bint firm) noexcept nogil:
        """Write the solution into the draft. `firm` loads leave out stock that is only there because it is cheap."""
        cdef int index, period, vehicle, periods = self.model.periods
        cdef Stop* stop
        cdef double weight
        for index in range(self.model.customers * periods):
            self.draft.stops[index].load = self.draft.stops[index].least
        for index in range(self.opened_count):
            stop, weight = &self.draft.stops[self.opened[index]], self.added_weight(self.opened[index])
            if not (firm and self.draft.spans.carry[self.opened[index] // periods].rate < 0):
                stop.load += weight
            if stop.following < periods:
                stop[stop.following - self.opened[index] % periods].load -= weight
        for period in range(periods):
            for vehicle in range(self.draft.fleet[period]):
                self.price_legs(route_of(self.draft, period, vehicle))
        self.draft.totals.carrying, self.draft.totals.overload = self.carrying, self.overload
        self.work += 4 * self.model.customers * periods

    cdef inline void price_legs(self, Route* route) noexcept nogil:
        cdef int leg, slack
        self.draft.weigh_legs(route)
        for leg in range(2):
            slack = self.leg_slack[2 * (route - self.draft.routes) + leg]
            route.legs[leg].price = 0 if slack == NONE else self.simplex.dual(slack)

    cdef inline double added_weight(self, int stop) noexcept nogil:
        """What a stop's further stock adds to its load, and takes from that of the following stop."""
        cdef int product
        cdef double weight = 0
        for product in range(self.model.products):
            weight += self.model.weight[product] * self.stock(stop, product)
        return weight if self.model.linehaul[stop // self.model.periods] else -weight

    cdef double forecast(self) noexcept nogil:
        """A hopeful guess at how the move changes the linear program's value, from the legs' prices before it."""
        cdef int index, leg, customer
        cdef double change = 0, least_rate = max(0.0, self.draft.spans.least_rate)
        cdef const Route* old
        cdef const Leg* now
        for index in range(self.draft.route_count):
            old = &self.draft.old_routes[index]
            for leg in range(2):
                now = &route_of(self.draft, old.period, old.vehicle).legs[leg]
                change += now.price * (now.least - now.limit - old.legs[leg].least + old.legs[leg].limit)
                if now.price == 0:
                    change += least_rate * max(0.0, now.least - now.limit)
        for index in range(self.draft.customer_count):
            customer = self.draft.touched_customers[index]
            change += self.gain(customer, stops_of(self.draft, customer))
            change -= self.gain(customer, self.draft.old_stops + customer * self.model.periods)
        return change

    cdef double gain(self, int customer, const Stop* stops) noexcept nogil:
        """What further stock at one customer is worth at the legs' prices: 0 or less."""
        cdef int period, following, leg = leg_of(self.model, customer)
        cdef Carry carry = self.draft.spans.carry[customer]
        cdef double gap, total = 0, sign = 1 if self.model.linehaul[customer] else -1
        for period in range(self.model.periods):
            if stops[period].vehicle == NONE:
                continue
            following = stops[period].following
            gap = route_of(self.draft, period, stops[period].vehicle).legs[leg].price
            if following < self.model.periods:
                gap -= route_of(self.draft, following, stops[following].vehicle).legs[leg].price
            total += min(0.0, carry.rate * (following - period) + sign * gap) * stops[period].room * carry.unit_weight
        return total

    cdef double quantity(self, int customer, int period, int product) noexcept nogil:
        """The units moved at a stop, in the last solution."""
        cdef int stop = customer * self.model.periods + period, previous = self.draft.stops[stop].previous
        cdef double least = moved_by(self.draft, customer, period)[product], further = self.stock(stop, product)
        if previous >= 0:
            least -= moved_by(self.draft, customer, previous)[product]
            further -= self.stock(stop + previous - period, product)
        return least + further if self.model.linehaul[customer] else least - further

    cdef inline double stock(self, int stop, int product) noexcept nogil:
        cdef int first = self.first_variable[stop]
        return 0 if first == NONE else self.simplex.variables[first + product].value

    cdef void clear(self) noexcept nogil:
        cdef int index
        for index in range(self.opened_count):
            self.first_variable[self.opened[index]] = NONE
        for index in range(2 * self.model.periods * self.model.vehicles):
            self.leg_slack[index] = NONE
        self.opened_count = self.overload_count = self.term_count = 0
        self.simplex.clear()

    cdef inline double most_stock(self, int stop, int product) noexcept nogil:
        """Unless the solution must be exact, goods move by one stop at most. That saves a row for each product."""
        cdef int customer = stop // self.model.periods, period = stop % self.model.periods
        cdef const Stop* here = &self.draft.stops[stop]
        cdef int earlier = period if self.model.linehaul[customer] else here.previous
        cdef int later = here.following if self.model.linehaul[customer] else period
        if self.exact or later == self.model.periods:
            return here.room
        return min(here.room, moved_by(self.draft, customer, later)[product] - (
            moved_by(self.draft, customer, earlier)[product] if earlier >= 0 else 0
        ))

    cdef int open(self, int stop) noexcept nogil:
        """The first of a stop's variables, which are made if need be. -1 if it has no room for further stock."""
        cdef int product, customer = stop // self.model.periods
        cdef int periods = self.draft.stops[stop].following - stop % self.model.periods
        cdef double cost
        if self.first_variable[stop] != NONE or self.draft.stops[stop].room <= SLACK:
            return self.first_variable[stop]
        if self.simplex.column_count + self.model.products > self.simplex.most_columns:
            self.simplex.overflowed = True
            return NONE
        self.first_variable[stop] = self.simplex.variable_count
        self.opened[self.opened_count] = stop
        self.opened_count += 1
        for product in range(self.model.products):
            cost = periods * carry_cost(self.model, customer, product)
            self.simplex.add_variable(cost, self.most_stock(stop, product))
        return self.first_variable[stop]

    cdef void add_terms(self, int stop, int product, int products, double sign, bint by_weight) noexcept nogil:
        cdef int offset, first = self.open(stop)
        for offset in range(product, product + (0 if first == NONE else products)):
            self.terms[self.term_count] = first + offset
            self.factors[self.term_count] = sign * self.model.weight[offset] if by_weight else sign
            self.term_count += 1

    cdef int end_row(self, double limit) noexcept nogil:
        cdef int count = self.term_count
        self.term_count = 0
        return self.simplex.add_row(self.terms, self.factors, count, limit)

    cdef void enforce_store(self, int stop) noexcept nogil:
        """The storage rule after one stop, and that the stop which it relieves moves no less than nothing."""
        cdef int product, periods = self.model.periods, customer = stop // periods, period = stop % periods
        cdef bint linehaul = self.model.linehaul[customer]
        cdef int relieved = self.draft.stops[stop].following if linehaul else period
        cdef int other = relieved if linehaul else self.draft.stops[stop].previous
        cdef double quantity, held = 0
        for product in range(self.model.products):
            if self.stock(stop, product) <= SLACK:
                continue
            held += self.stock(stop, product)
            quantity = self.quantity(customer, relieved, product) if relieved < periods else 0
            if quantity < -SLACK:
                quantity += self.stock(stop, product)
                self.add_terms(stop, product, 1, 1, False)
                if other >= 0:
                    self.add_terms(stop + other - period, product, 1, -1, False)
                    quantity -= self.stock(stop + other - period, product)
                self.end_row(quantity)
        if held > self.draft.stops[stop].room + SLACK:
            self.add_terms(stop, 0, self.model.products, 1, False)
            self.end_row(self.draft.stops[stop].room)

    cdef void enforce_legs(self) noexcept nogil:
        cdef int index, period, leg, customer, periods = self.model.periods, vehicles = self.model.vehicles
        cdef const Stop* stop
        cdef double weight
        for index in range(2 * periods * vehicles):
            self.leg_load[index] = self.draft.routes[index // 2].legs[index % 2].least
        for index in range(self.opened_count):
            weight = self.added_weight(self.opened[index])
            if weight == 0:
                continue
            customer, period = self.opened[index] // periods, self.opened[index] % periods
            stop, leg = &self.draft.stops[self.opened[index]], leg_of(self.model, customer)
            self.leg_load[2 * (period * vehicles + stop.vehicle) + leg] += weight
            if stop.following < periods:
                self.leg_load[2 * (stop.following * vehicles + stop[stop.following - period].vehicle) + leg] -= weight
        for index in range(2 * periods * vehicles):
            if self.leg_load[index] > self.draft.routes[index // 2].legs[index % 2].limit + SLACK:
                if self.leg_slack[index] == NONE:
                    self.enforce_leg(&self.draft.routes[index // 2], index % 2)

    cdef void enforce_leg(self, const Route* route, int leg) noexcept nogil:
        cdef int place, stop, previous, products = self.model.products
        cdef double sign = 1 - 2 * leg
        for place in range(leg_start(route, leg), leg_start(route, leg + 1)):
            stop = route.path[place] * self.model.periods + route.period
            previous = self.draft.stops[stop].previous
            self.add_terms(stop, 0, products, sign, True)
            if previous >= 0:
                self.add_terms(stop + previous - route.period, 0, products, -sign, True)
        if self.simplex.column_count == self.simplex.most_columns:
            self.simplex.overflowed = True
        else:
            self.terms[self.term_count] = self.simplex.add_variable(self.penalty, INFINITY)
            self.factors[self.term_count] = -1
            self.overload_variables[self.overload_count] = self.terms[self.term_count]
            self.overload_count += 1
            self.term_count += 1
        self.leg_slack[2 * (route - self.draft.routes) + leg] = self.end_row(
            route.legs[leg].limit - route.legs[leg].least
        )

    cdef void enforce_depot(self, int period, int product) noexcept nogil:
        cdef int index, stop, latest, periods = self.model.periods, cell = period * self.model.products + product
        cdef double taken = 0, left = max(0.0, self.draft.spans.supply[cell] - self.draft.drawn[cell])
        for index in range(self.opened_count):
            stop = self.opened[index]
            if self.model.linehaul[stop // periods] and stop % periods <= period < self.draft.stops[stop].following:
                taken += self.stock(stop, product)
        self.work += 2 * self.opened_count
        if taken <= left + SLACK:
            return
        for index in range(self.model.customers):
            latest = period if self.model.linehaul[index] else -1
            while latest >= 0 and stops_of(self.draft, index)[latest].vehicle == NONE:
                latest -= 1
            if latest >= 0:
                self.add_terms(index * periods + latest, product, 1, 1, False)
        self.end_row(left)
