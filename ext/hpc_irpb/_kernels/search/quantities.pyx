"""The best quantities for a small solution's routes under every rule, by the program of docs/quantities.md.

Its columns are, for each stop and product, all that has been moved for the store so far, and the shortfalls.
"""

cimport cython
from libc.math cimport INFINITY, isnan

from hpc_irpb._kernels.common.arena cimport Arena
from hpc_irpb._kernels.common.model cimport Model
from hpc_irpb._kernels.search.intervals cimport NONE, VOLUME, cell_of, demand_before
from hpc_irpb._kernels.search.program cimport Column, Program, add_term
from hpc_irpb._kernels.search.resources cimport Resources
from hpc_irpb._kernels.search.solution cimport DELIVERY, PICKUP, Link, Route, links_of, route_at, store_on, used_route

cdef int TERMS_A_COLUMN = 64  # a program with more is left to a solver for large ones


@cython.final
cdef class ExactQuantities:
    def __init__(self, Resources resources):
        cdef const Model* model = resources.model
        cdef int cells = model.stores * model.periods * model.products, columns = 4 * cells
        self.solution, self.resources, self.intervals = resources.solution, resources, resources.solution.intervals
        self.model, self.arena = model, Arena()
        self.program = Program(columns, 12 * cells + 4 * model.periods * self.solution.slots, TERMS_A_COLUMN * columns)
        self.moved = <int*>self.arena.take(model.stores * (model.periods + 1), sizeof(int))
        self.short_columns = <int*>self.arena.take(cells, sizeof(int))
        self.unserved = <double*>self.arena.take(model.products, sizeof(double))
        self.terms = <double*>self.arena.take_unset(self.intervals.term_room, sizeof(double))

    cdef bint solve(self, double cutoff, long long work) noexcept nogil:
        """As `Program.solve`. The objective is all that stock costs."""
        cdef const Model* model = self.model
        cdef const Link* links
        cdef const Route* route
        cdef int store, period, product, index, size, link, first
        cdef long long before = self.program.simplex.work
        self.program.clear()
        self.program.constant = self.intervals.constant_cost
        for store in range(model.stores):
            if not self.program.infeasible:
                self.add_store(store)
        for period in range(self.intervals.first, 0 if self.program.infeasible else model.periods):
            links = links_of(self.solution, period)
            for index in range(self.solution.used_count[period]):
                route = used_route(self.solution, period, index)
                for size in range(1 + self.resources.bulky):
                    link = route.depot
                    for _ in range(route.count + 1):
                        if self.resources.mixed or link == route.depot or links[link].target == 0:
                            self.add_load(route, link, size)
                        link = links[link].following
            for product in range(model.products if self.intervals.depot_binds else 0):
                for store in range(model.customers):
                    first = self.moved[store * (model.periods + 1) + period + 1]
                    add_term(self.program, first + product if first != NONE else NONE, model.linehaul[store])
                self.program.end_row(self.intervals.supply[period * model.products + product])
        cdef bint complete = self.program.solve(cutoff, work)
        self.solution.work += 15 * self.program.column_count + self.program.simplex.work - before
        return complete

    cdef void read(self, double* quantities, double* shortfalls) noexcept nogil:
        """Write the solution that was found into two tables of [store, period, product], which hold zeros."""
        cdef const Model* model = self.model
        cdef const Column* columns = self.program.columns
        cdef int store, period, product, cell, before, now, first
        for store in range(model.stores):
            for period in range(self.intervals.first, model.periods):
                cell = store * (model.periods + 1) + period
                before, now = self.moved[cell], self.moved[cell + 1]
                for product in range(model.products):
                    cell = (store * model.periods + period) * model.products + product
                    if now != before:
                        quantities[cell] = columns[now + product].best
                        quantities[cell] -= columns[before + product].best if before != NONE else 0
                    first = self.short_columns[cell]
                    if first != NONE:
                        shortfalls[cell] = columns[first].best + (columns[first + 1].best if model.peak_storage else 0)

    cdef void add_store(self, int store) noexcept nogil:
        cdef const Model* model = self.model
        cdef int* moved = self.moved + store * (model.periods + 1)
        cdef Column* columns = self.program.columns
        cdef int period, product, stop = NONE, row = store * model.products
        cdef bint linehaul = model.linehaul[store]
        cdef double least, holding, sign = 1 if linehaul else -1
        moved[self.intervals.first] = NONE
        for product in range(model.products):
            self.unserved[product] = self.intervals.opening_stock[row + product]
        for period in range(self.intervals.first, model.periods):
            self.add_columns(store, period)
            stop = period if moved[period + 1] != moved[period] else stop
            for product in range(model.products):
                self.unserved[product] -= sign * model.demand[cell_of(model, period, store) + product]
                holding = self.intervals.rates[row + product].holding * model.weight[product]
                self.program.constant += holding * self.unserved[product]
                if stop != NONE:
                    columns[moved[period + 1] + product].cost += sign * holding
                least = model.floor[cell_of(model, period, store) + product]
                if linehaul and model.has_margins:
                    least = self.intervals.least_stock(store, stop, period, product, self.terms)
                self.add_stock(store, period, product, moved[period + 1], -1)
                self.program.end_row(self.unserved[product] - least)
            self.add_limits(store, stop, period, moved[period + 1])
            if model.peak_storage and stop == period and not linehaul:
                self.add_limits(store, stop, period, moved[period])
        for product in range(model.products):
            if not isnan(model.end_stock[row + product]):
                self.add_end(store, product)

    cdef void add_columns(self, int store, int period) noexcept nogil:
        """Under `peak` a shortfall has two, since only as much as the demand lowers a linehaul's fullest moment."""
        cdef const Model* model = self.model
        cdef int* moved = self.moved + store * (model.periods + 1) + period
        cdef int* shortfalls = self.short_columns + (store * model.periods + period) * model.products
        cdef int product, column, row = store * model.products
        cdef double cost, most, sign = 1 if model.linehaul[store] else -1
        cdef bint stops = route_at(self.solution, period, model.store_customer[store]) != NULL
        moved[1] = self.program.column_count if stops else moved[0]
        for product in range(model.products if stops else 0):
            most = demand_before(self.intervals, store, model.periods)[product]
            most += self.intervals.most_extra[row + product]
            column = self.program.add_column(0, most, model.lot[product])
            if moved[0] != NONE:
                add_term(self.program, moved[0] + product, 1)
                add_term(self.program, column, -1)
                self.program.end_row(0)
        for product in range(model.products):
            shortfalls[product] = NONE
            if model.shortage_cost[row + product] < INFINITY:
                cost = self.intervals.rates[row + product].holding * model.weight[product]
                cost *= sign * (model.periods - period)
                cost += self.intervals.shortfall_price(store, period, product)
                most = self.intervals.most_extra[row + product]
                shortfalls[product] = self.program.add_column(cost, most, 0)
                if model.peak_storage:
                    self.program.add_column(cost, model.demand[cell_of(model, period, store) + product], 0)

    cdef inline void add_stock(self, int store, int period, int product, int moved, double factor) noexcept nogil:
        """The terms of `factor` times a stock, less its unserved level. `moved` is its last stop's first column."""
        cdef const Model* model = self.model
        cdef int earlier, column
        factor = factor if model.linehaul[store] else -factor
        if moved != NONE:
            add_term(self.program, moved + product, factor)
        for earlier in range(self.intervals.first, period + 1 if self.intervals.may_fall_short[store] else 0):
            column = self.short_columns[(store * model.periods + earlier) * model.products + product]
            if column != NONE:
                add_term(self.program, column, factor)
                if model.peak_storage and not (self.at_peak and earlier == period):
                    add_term(self.program, column + 1, factor)

    cdef void add_limits(self, int store, int stop, int period, int moved) noexcept nogil:
        """`max_stock` and `storage`, with a backhaul's margins."""
        cdef const Model* model = self.model
        cdef const double* demand = model.demand + cell_of(model, period, store)
        cdef int product
        cdef bint margins = model.has_margins and not model.linehaul[store]
        cdef double limit, level, free = model.storage[store]
        self.at_peak = model.peak_storage and model.linehaul[store]
        for product in range(model.products):
            level = self.unserved[product] + (demand[product] if self.at_peak else 0)
            limit = model.max_stock[store * model.products + product]
            if margins and limit < INFINITY:
                limit -= self.intervals.margin(store, stop, period, product, 1, self.terms)
            self.add_stock(store, period, product, moved, 1)
            self.program.end_row(min(limit, model.storage[store]) - level)
            free -= level
        if free < INFINITY:
            for product in range(model.products):
                self.add_stock(store, period, product, moved, 1)
            if margins:
                free -= self.intervals.margin(store, stop, period, 0, model.products, self.terms)
            self.program.end_row(free)
        self.at_peak = False

    cdef void add_end(self, int store, int product) noexcept nogil:
        cdef const Model* model = self.model
        cdef int cell = store * model.products + product
        cdef double sign = -1 if model.linehaul[store] else 1
        self.add_stock(store, model.periods - 1, product, self.moved[(store + 1) * (model.periods + 1) - 1], sign)
        if model.end_cost[cell] < INFINITY:
            add_term(self.program, self.program.add_column(model.end_cost[cell], INFINITY, 0), -1)
        self.program.end_row(sign * (model.end_stock[cell] - self.unserved[product]))

    cdef void add_load(self, const Route* route, int origin, int size) noexcept nogil:
        """On the arc that leaves `origin`."""
        cdef const Model* model = self.model
        cdef const Link* links = links_of(self.solution, route.period)
        cdef const int* moved
        cdef int store, product, link = route.depot, leg = PICKUP
        cdef double limit = model.capacity[route.vehicle]
        if size == VOLUME:
            limit = model.volume_capacity[route.vehicle] * self.intervals.volume_scale
        for _ in range(route.count):
            leg = DELIVERY if link == origin else leg
            link = links[link].following
            store = store_on(self.solution, link - 1, leg)
            moved = self.moved + store * (model.periods + 1) + route.period
            for product in range(model.products if store != NONE else 0):
                add_term(self.program, moved[1] + product, self.intervals.size[2 * product + size])
                if moved[0] != NONE:
                    add_term(self.program, moved[0] + product, -self.intervals.size[2 * product + size])
        self.program.end_row(limit - (self.resources.margin(route, origin, size) if model.has_margins else 0))
