"""The stops of the individual being decoded: who is visited when, with what load, and what the stock costs."""

from libc.math cimport ceil
from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memcmp, memcpy

from hpc_irpb._kernels.genetic.encoding cimport SKIP
from hpc_irpb._kernels.common.routes cimport idle_depot_cost
from hpc_irpb._kernels.genetic.schedule cimport Stop, follow_schedule, slack

import numpy as np

cdef enum:
    MOST_SLOTS = 64
    REMEMBERED_BYTES = 1 << 24


cdef class Timetable:
    """A population shares few schedules, so they are remembered, and products stay out of the inner loops.

    What is remembered never changes a result.
    """

    def __init__(self, Problem problem):
        cdef const Model* model = &problem.model
        cdef Arena arena = Arena()
        self.problem, self.model, self.arena = problem, model, arena
        self.width = model.customers + model.vehicles - 1
        self.load = <double*>arena.take(<size_t>model.periods * self.width, sizeof(double))
        self.stopping = <unsigned char*>arena.take(<size_t>model.periods * self.width, 1)
        self.marks = <uint64_t*>arena.take(<size_t>model.periods * self.width, sizeof(uint64_t))
        self.period_mark = <uint64_t*>arena.take(model.periods, sizeof(uint64_t))
        self.genes = <int*>arena.take(<size_t>model.periods * model.customers, sizeof(int))
        self.current = <Schedule**>arena.take(model.customers, sizeof(Schedule*))
        self.depot_stock = <double*>arena.take(model.products, sizeof(double))
        self.idle_depot_cost = idle_depot_cost(model)
        self.planner = new_planner(problem, arena)
        self.set_aside_schedules()
        self.add_up()

    cdef void set_aside_schedules(self):
        cdef const Model* model = self.model
        cdef size_t periods = model.periods, amounts = periods * model.products, place
        cdef size_t terms = amounts if model.has_margins else 0
        cdef size_t size = periods * (sizeof(int) + sizeof(Stop)) + (amounts + terms) * sizeof(double)
        self.slots = min(<size_t>MOST_SLOTS, 1 + REMEMBERED_BYTES // (size * model.customers))
        cdef size_t count = <size_t>self.slots * model.customers
        cdef int* genes = <int*>self.arena.take(count * periods, sizeof(int))
        cdef Stop* stops = <Stop*>self.arena.take_unset(count * periods, sizeof(Stop))
        cdef double* quantities = <double*>self.arena.take_unset(count * amounts, sizeof(double))
        cdef double* all_terms = <double*>self.arena.take_unset(count * terms, sizeof(double))
        self.remembered = <Schedule*>self.arena.take(count, sizeof(Schedule))
        for place in range(count):
            self.remembered[place] = Schedule(
                genes + place * periods, stops + place * periods, quantities + place * amounts,
                all_terms + place * terms, 0, 0
            )
        # Genes start as zeros, which is a visit in every period. That schedule's slot is the first.
        for place in range(<size_t>model.customers):
            follow_schedule(&self.planner, place, &self.remembered[place])
            self.enter(place, &self.remembered[place])

    cdef void adopt(self, int* genes) noexcept nogil:
        """Take over an individual's schedules, and repair them in place."""
        cdef size_t size = self.model.periods * sizeof(int)
        cdef int customer
        if memcmp(genes, self.genes, size * self.model.customers) == 0:
            return
        for customer in range(self.model.customers):
            if memcmp(genes, self.current[customer].genes, size):
                self.enter(customer, self.look_up(customer, genes))
                memcpy(genes, self.current[customer].genes, size)
            genes += self.model.periods
        self.add_up()

    cdef Schedule* look_up(self, int customer, const int* genes) noexcept nogil:
        cdef size_t size = self.model.periods * sizeof(int)
        cdef uint32_t code = 0
        cdef int period
        for period in range(self.model.periods):
            code = code * 3 + <uint32_t>genes[period]
        code = ((code * <uint32_t>0x9E3779B1U) >> 16) * self.slots >> 16
        cdef Schedule* schedule = &self.remembered[<size_t>code * self.model.customers + customer]
        if memcmp(genes, schedule.genes, size):
            memcpy(schedule.genes, genes, size)
            follow_schedule(&self.planner, customer, schedule)
        return schedule

    cdef void enter(self, int customer, Schedule* schedule) noexcept nogil:
        cdef Py_ssize_t period, entry, periods = self.model.periods, width = self.width
        self.current[customer] = schedule
        memcpy(self.genes + customer * periods, schedule.genes, periods * sizeof(int))
        for period in range(periods):
            entry = period * width + customer
            self.load[entry] = schedule.stops[period].load
            self.stopping[entry] = schedule.genes[period] != SKIP
            self.period_mark[period] += schedule.stops[period].mark - self.marks[entry]
            self.marks[entry] = schedule.stops[period].mark

    cdef void add_up(self) noexcept nogil:
        cdef double cost = self.idle_depot_cost, overflow = 0
        cdef int customer
        for customer in range(self.model.customers):
            cost += self.current[customer].holding_cost
            overflow += self.current[customer].violation
        self.holding_cost, self.overflow = cost, overflow

    cdef double depot_deficit(self, int* period, int* product) noexcept nogil:
        """What the depot lacks when it first runs dry, and in which period and product. It is 0 if it never does."""
        cdef const Model* model = self.model
        cdef double* stock = self.depot_stock
        cdef Py_ssize_t now, item, customer
        if not model.has_depot:
            return 0
        memcpy(stock, model.depot_stock, model.products * sizeof(double))
        for now in range(model.periods):
            for customer in range(model.customers):
                if model.linehaul[customer]:
                    for item in range(model.products):
                        stock[item] -= self.current[customer].quantities[now * model.products + item]
            for item in range(model.products):
                stock[item] += model.production[now * model.products + item]
                if stock[item] < -slack():
                    period[0], product[0] = now, item
                    return -stock[item]
        return 0


cdef Planner new_planner(Problem problem, Arena arena):
    cdef const Model* model = &problem.model
    cdef Planner planner
    cdef int vehicle, place
    planner.model, planner.customer, planner.largest_capacity = model, 0, 0
    for vehicle in range(model.vehicles):
        planner.largest_capacity = max(planner.largest_capacity, model.capacity[vehicle])
    planner.most_terms = <int>min(ceil(model.gamma), <double>model.periods * model.products)
    planner.threshold = typical_threshold(problem) if model.has_margins else 0
    planner.by_weight = <int*>arena.take(model.products, sizeof(int))
    for place, product in enumerate(problem.instance.weight.argsort(kind="stable").tolist()):
        planner.by_weight[place] = product
    planner.stock = <double*>arena.take(model.products, sizeof(double))
    planner.level = <double*>arena.take(model.products, sizeof(double))
    planner.terms = <double*>arena.take(planner.most_terms, sizeof(double))
    return planner


cdef double typical_threshold(Problem problem):
    """The last term that counts in the margin of a typical full leg: there the bound of `Stop.load` is tightest."""
    instance, rho, gamma = problem.instance, problem.model.rho, problem.model.gamma
    weights = np.sort(instance.demand * instance.weight, axis=None)[::-1]
    # Take all the demands as one leg in which the k largest terms count. A leg is gamma / k of that.
    loads = (weights.sum() + rho * weights.cumsum()) / np.arange(1, len(weights) + 1)
    too_heavy = np.count_nonzero(loads > float(instance.capacity.mean()) / gamma)
    return rho * weights[too_heavy] if too_heavy < len(weights) else 0
