"""The inventory half of an individual: who is visited when, with what load, and what the stock costs."""

from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memcmp, memcpy

from hpc_irpb._kernels.evaluate.objective cimport idle_depot_cost
from hpc_irpb._kernels.genetic.encoding cimport SKIP
from hpc_irpb._kernels.genetic.schedule cimport Stop, decode_schedule, new_store, slack

cdef enum:
    MOST_SLOTS = 64
    CACHE_BYTES = 1 << 24


cdef class Inventory:
    """A population shares few schedules, so they are cached, and products stay out of the inner loops."""

    def __init__(self, Problem problem):
        cdef const Model* model = &problem.model
        cdef Arena arena = Arena()
        self.problem, self.model, self.arena = problem, model, arena
        self.width = model.customers + model.vehicles - 1
        self.load = <double*>arena.take(<size_t>model.periods * self.width, sizeof(double))
        self.stopping = <unsigned char*>arena.take(<size_t>model.periods * self.width, 1)
        self.hashes = <uint64_t*>arena.take(<size_t>model.periods * self.width, sizeof(uint64_t))
        self.stops_hash = <uint64_t*>arena.take(model.periods, sizeof(uint64_t))
        self.genes = <int*>arena.take(<size_t>model.periods * model.customers, sizeof(int))
        self.current = <Schedule**>arena.take(model.customers, sizeof(Schedule*))
        self.depot_stock = <double*>arena.take(model.products, sizeof(double))
        self.idle_depot_cost = idle_depot_cost(model)
        self.store = new_store(problem, arena)
        self.allocate_cache()
        self.add_up()

    cdef void allocate_cache(self):
        cdef const Model* model = self.model
        cdef size_t periods = model.periods, amounts = periods * model.products, place
        cdef size_t terms = amounts if model.has_margins else 0
        cdef size_t size = periods * (sizeof(int) + sizeof(Stop)) + (periods + amounts + terms) * sizeof(double)
        self.slots = min(<size_t>MOST_SLOTS, 1 + CACHE_BYTES // (size * model.customers))
        cdef size_t count = <size_t>self.slots * model.customers
        cdef int* genes = <int*>self.arena.take(count * periods, sizeof(int))
        cdef Stop* stops = <Stop*>self.arena.take_unset(count * periods, sizeof(Stop))
        cdef uint64_t* hashes = <uint64_t*>self.arena.take_unset(count * periods, sizeof(uint64_t))
        cdef double* quantities = <double*>self.arena.take_unset(count * amounts, sizeof(double))
        cdef double* all_terms = <double*>self.arena.take_unset(count * terms, sizeof(double))
        self.cache = <Schedule*>self.arena.take(count, sizeof(Schedule))
        for place in range(count):
            self.cache[place] = Schedule(
                genes + place * periods, stops + place * periods, hashes + place * periods,
                quantities + place * amounts, all_terms + place * terms, 0, 0
            )
        # Genes start as zeros, which is a visit in every period. That schedule's slot is the first.
        for place in range(<size_t>model.customers):
            decode_schedule(&self.store, place, &self.cache[place])
            self.enter(place, &self.cache[place])

    cdef void decode(self, int* genes) noexcept nogil:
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
        cdef Schedule* schedule = &self.cache[<size_t>code * self.model.customers + customer]
        if memcmp(genes, schedule.genes, size):
            memcpy(schedule.genes, genes, size)
            decode_schedule(&self.store, customer, schedule)
        return schedule

    cdef void enter(self, int customer, Schedule* schedule) noexcept nogil:
        cdef Py_ssize_t period, entry, periods = self.model.periods, width = self.width
        self.current[customer] = schedule
        memcpy(self.genes + customer * periods, schedule.genes, periods * sizeof(int))
        for period in range(periods):
            entry = period * width + customer
            self.load[entry] = schedule.stops[period].load
            self.stopping[entry] = schedule.genes[period] != SKIP
            self.stops_hash[period] += schedule.hashes[period] - self.hashes[entry]
            self.hashes[entry] = schedule.hashes[period]

    cdef void add_up(self) noexcept nogil:
        cdef double cost = self.idle_depot_cost, violation = 0
        cdef int customer
        for customer in range(self.model.customers):
            cost += self.current[customer].holding_cost
            violation += self.current[customer].violation
        self.holding_cost, self.violation = cost, violation

    cdef Deficit depot_deficit(self) noexcept nogil:
        """What the depot lacks when it first runs dry, if it ever does."""
        cdef const Model* model = self.model
        cdef double* stock = self.depot_stock
        cdef Py_ssize_t period, product, customer
        if not model.has_depot:
            return Deficit(0, 0, 0)
        memcpy(stock, model.depot_stock, model.products * sizeof(double))
        for period in range(model.periods):
            for customer in range(model.customers):
                if model.linehaul[customer]:
                    for product in range(model.products):
                        stock[product] -= self.current[customer].quantities[period * model.products + product]
            for product in range(model.products):
                stock[product] += model.production[period * model.products + product]
                if stock[product] < -slack():
                    return Deficit(-stock[product], period, product)
        return Deficit(0, 0, 0)
