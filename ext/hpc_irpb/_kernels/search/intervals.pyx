"""The stock rules, for the search: what a customer needs, holds and costs between two of its stops."""

cimport cython
from libc.math cimport INFINITY, ceil
from libc.string cimport memset

from hpc_irpb._kernels.common.arena cimport Arena
from hpc_irpb._kernels.common.model cimport Model, Problem, demand_of, keep_largest, margin_of

cdef double SLACK = 1e-9


@cython.final
cdef class Spans:
    """Tables that depend on the instance and its protection alone."""

    def __init__(self, Problem problem):
        cdef const Model* model = &problem.model
        cdef Py_ssize_t customers = model.customers, places = model.periods + 2
        cdef int customer
        self.problem, self.model, self.arena = problem, model, Arena()
        self.term_room = <int>min(ceil(model.gamma), <double>customers * model.periods * model.products)
        self.cumulative = <double*>self.arena.take(customers * places * model.products, sizeof(double))
        if model.has_margins:
            self.load_terms = <double*>self.arena.take(customers * model.periods * model.products, sizeof(double))
        self.supply = <double*>self.arena.take(model.periods * model.products, sizeof(double))
        self.hops = <Hop*>self.arena.take(customers * places * (places - 1) // 2, sizeof(Hop))
        self.reach = <int*>self.arena.take(customers, sizeof(int))
        self.carry = <Carry*>self.arena.take(customers, sizeof(Carry))
        self.useful_room = <double*>self.arena.take(customers, sizeof(double))
        cdef double* moved = <double*>self.arena.take(model.products + self.term_room, sizeof(double))
        self.least_rate = INFINITY
        self.tabulate_demand()
        self.tabulate_depot()
        for customer in range(customers):
            self.tabulate_carry(customer)
            self.tabulate_room(customer)
            self.tabulate_hops(customer, moved)
            self.skippable += (self.reach[customer] > 1) / <double>customers
        self.rewards_stock = self.least_rate < 0

    cdef Span measure(self, int customer, int stop, int following, double* moved) noexcept nogil:
        """The span from period `stop` (-1 for the start) up to `following`.

        `moved` holds the units moved before that stop, by product, and is raised by what the stop must move. Space
        for `term_room` numbers follows it, since islands on several threads may share these tables.
        """
        cdef const Model* model = self.model
        cdef const double* initial = model.initial_stock + customer * model.products
        cdef const double* holding_cost = model.holding_cost + customer * model.products
        cdef double* terms = moved + model.products
        cdef bint linehaul = model.linehaul[customer]
        cdef int product, period, first = max(stop, 0), periods = following - first
        cdef int fullest = first + (not model.peak_storage) if linehaul else following
        cdef double sign = 1 if linehaul else -1, level, needed, held = 0, peak = 0
        cdef Span span = Span(0, 0, 0, 0)
        for product in range(model.products):
            if linehaul:
                needed = demand_before(self, customer, following)[product] - initial[product]
                if model.has_margins:
                    needed += self.margin(customer, stop + 1, following, product, 1, terms)
                if stop >= 0:
                    moved[product] = max(moved[product], needed)
                elif needed > SLACK:
                    span.fault += needed * model.weight[product]
                span.holding -= model.depot_holding_cost[product] * moved[product] * periods
            elif stop >= 0:
                moved[product] = initial[product] + demand_before(self, customer, stop + 1)[product]
            span.weight += model.weight[product] * moved[product]
            level = initial[product] + sign * moved[product]
            for period in range(first + 1, following + 1):
                span.holding += holding_cost[product] * (level - sign * demand_before(self, customer, period)[product])
            held += level - sign * demand_before(self, customer, fullest)[product]
            peak += level + demand_before(self, customer, min(following + 1, model.periods))[product]
        if periods == 0:
            held = 0
        elif model.has_margins and not linehaul:
            held += self.margin(customer, stop + 1, following, 0, model.products, terms)
        if model.peak_storage and not linehaul:
            held = max(held, peak)
        if held > model.storage[customer] + SLACK:
            span.fault += (held - model.storage[customer]) * self.carry[customer].unit_weight
        elif stop >= 0:
            span.room = max(0.0, min(model.storage[customer] - held, self.useful_room[customer]))
        return span

    cdef double margin(
        self, int customer, int first, int last, int product, int products, double* terms
    ) noexcept nogil:
        """For the periods from `first` up to `last`, and `products` products from `product` on."""
        cdef int period, offset, count = 0
        cdef const double* demand
        for period in range(first, last):
            demand = demand_of(self.model, period, customer) + product
            for offset in range(products):
                count = keep_largest(terms, count, self.term_room, demand[offset])
        return self.model.rho * margin_of(terms, count, self.model.gamma)

    cdef void tabulate_demand(self) noexcept:
        cdef const Model* model = self.model
        cdef Py_ssize_t customer
        cdef int period, product, products = model.products
        cdef const double* demand
        cdef double* total
        cdef double* terms
        for customer in range(model.customers):
            for period in range(model.periods):
                demand = demand_of(model, period, customer)
                total = <double*>demand_before(self, customer, period)
                for product in range(products):
                    total[products + product] = total[product] + demand[product]
                    self.mean_weight += model.weight[product] * demand[product]
                    if model.has_margins:
                        terms = self.load_terms + (customer * model.periods + period) * products
                        keep_largest(terms, product, products, model.rho * model.weight[product] * demand[product])
        self.mean_weight = self.mean_weight / model.customers / model.periods or 1

    cdef void tabulate_depot(self) noexcept:
        cdef const Model* model = self.model
        cdef int customer, period, product
        cdef double supply, most
        for product in range(model.products if model.has_depot else 0):
            supply = model.depot_stock[product]
            for period in range(model.periods):
                supply += model.production[period * model.products + product]
                self.supply[period * model.products + product] = supply
                self.depot_holding += model.depot_holding_cost[product] * supply
                most = 0
                for customer in range(model.customers):
                    if model.linehaul[customer]:
                        most += model.storage[customer] + demand_before(self, customer, period + 1)[product]
                        most -= model.initial_stock[customer * model.products + product]
                self.depot_binds |= most > supply

    cdef void tabulate_carry(self, int customer) noexcept:
        cdef int product
        cdef double rate
        self.carry[customer].rate = INFINITY
        for product in range(self.model.products):
            rate = carry_cost(self.model, customer, product) / self.model.weight[product]
            self.least_rate, self.most_rate = min(self.least_rate, rate), max(self.most_rate, abs(rate))
            if rate < self.carry[customer].rate:
                self.carry[customer] = Carry(rate, self.model.weight[product])

    cdef void tabulate_room(self, int customer) noexcept:
        """No more stock than this can be of use. A far larger store would drown the quantities in rounding errors."""
        cdef const Model* model = self.model
        cdef int product, vehicle
        cdef double own = 0, supply = 0, lightest = INFINITY, largest = 0
        for product in range(model.products):
            own += model.initial_stock[customer * model.products + product]
            own += demand_before(self, customer, model.periods)[product]
            supply += self.supply[(model.periods - 1) * model.products + product]
            lightest = min(lightest, model.weight[product])
        for vehicle in range(model.vehicles):
            largest = max(largest, model.capacity[vehicle])
        self.useful_room[customer] = 2 * own  # a margin is at most the demand
        if self.carry[customer].rate < 0:
            self.useful_room[customer] += min(supply, model.periods * largest / lightest)

    cdef void tabulate_hops(self, int customer, double* moved) noexcept:
        cdef const Model* model = self.model
        cdef int origin, place, landing, left, product
        cdef double before, demand
        cdef const double* initial = model.initial_stock + customer * model.products
        cdef Span span
        self.reach[customer] = 1
        for place in range(1, model.periods + 2):
            landing = period_at(model, customer, place)
            for origin in range(place - 1, -1, -1):
                left = period_at(model, customer, origin)
                memset(moved, 0, model.products * sizeof(double))
                span = self.measure(customer, min(left, landing), max(left, landing), moved)
                before = 0
                for product in range(model.products if 0 <= landing < model.periods else 0):
                    demand = demand_before(self, customer, landing + (not model.linehaul[customer]))[product]
                    if model.linehaul[customer]:
                        before += model.weight[product] * max(0.0, demand - initial[product])
                    else:
                        before += model.weight[product] * (demand + initial[product])
                hops_into(self, customer, place)[origin] = Hop(
                    span.holding, span.fault, abs(span.weight - before), span.room * self.carry[customer].unit_weight
                )
                self.has_room |= span.room > 0
                if span.fault == 0:
                    self.reach[customer] = max(self.reach[customer], place - origin)
                elif origin < place - 1:  # a longer hop is no better
                    break
            for origin in range(origin - 1, -1, -1):
                hops_into(self, customer, place)[origin].fault = INFINITY
