"""Decodes, repairs and prices individuals, a whole population a call."""

from libc.math cimport isnan
from libc.string cimport memcpy, memset

from hpc_irpb._kernels.common.model cimport demand_of, route_price
from hpc_irpb._kernels.genetic.encoding cimport COST, RISK, SKIP, STOCK, VIOLATION, VISIT, row_of, schedule_of
from hpc_irpb._kernels.genetic.inventory cimport Deficit
from hpc_irpb._kernels.genetic.repair cimport new_row, repair_legs, sort_by_leg
from hpc_irpb._kernels.genetic.reschedule cimport postpone_deliveries, relieve_row
from hpc_irpb._kernels.genetic.schedule cimport slack, total

import numpy as np

cdef enum:
    RETRIES = 8  # how often repair may change schedules and try again


cdef class Decoder:
    """The encoding of one problem. It keeps nothing between calls that could change a result."""

    def __init__(self, Problem problem):
        self.problem, self.model, self.arena = problem, &problem.model, Arena()
        self.inventory = Inventory(problem)
        self.encoding = new_encoding(self.model, self.arena)
        self.row = new_row(self.inventory, self.arena)
        self.row_cache = RowCache(self.model.periods, self.encoding.width)
        self.stops = <int*>self.arena.take(self.encoding.width, sizeof(int))
        self.starts = <int*>self.arena.take(self.model.vehicles + 1, sizeof(int))

    @property
    def length(self):
        """The number of genes of an individual."""
        return self.encoding.length

    def first_invalid(self, const int[:, ::1] genes):
        """The first individual that the kernels could not read safely, or -1."""
        cdef Py_ssize_t individual
        for individual in range(genes.shape[0]):
            if not is_valid(&self.encoding, &genes[individual, 0], self.stops):
                return individual
        return -1

    def evaluate(self, int[:, ::1] genes, double[:, ::1] scores):
        """Repair and price, in place, the individuals that are not priced yet. Returns how many there were."""
        cdef Py_ssize_t individual, priced = 0
        for individual in range(genes.shape[0]):
            if isnan(scores[individual, VIOLATION]):
                self.score(&genes[individual, 0], &scores[individual, 0])
                priced += 1
        return priced

    def plan(self, int[::1] genes):
        """A repaired individual's `period`, `vehicle`, `start`, `customer` and `quantities`, as in a `Plan`."""
        cdef Py_ssize_t period, vehicle, stop, routes = 0, stops = 0, products = self.model.products
        cdef int* schedules = schedule_of(&self.encoding, &genes[0], 0)
        cdef const double* moved
        self.inventory.decode(schedules)
        for stop in range(<Py_ssize_t>self.model.periods * self.model.customers):
            stops += schedules[stop] != SKIP
        index_array, quantity_array = np.empty((4, stops + 1), np.int32), np.empty((stops, products))
        cdef int[:, ::1] indices = index_array
        cdef double[:, ::1] quantities = quantity_array
        self.inventory.decode(schedules)  # another thread may have used it meanwhile
        stops = 0
        for period in range(self.model.periods):
            self.read_routes(&genes[0], period)
            for vehicle in range(self.model.vehicles):
                indices[0, routes], indices[1, routes], indices[2, routes] = period, vehicle, stops
                routes += self.starts[vehicle] < self.starts[vehicle + 1]
                for stop in range(self.starts[vehicle], self.starts[vehicle + 1]):
                    indices[3, stops] = self.stops[stop]
                    moved = self.inventory.current[self.stops[stop]].quantities + period * products
                    memcpy(&quantities[stops, 0], moved, products * sizeof(double))
                    stops += 1
        indices[2, routes] = stops
        return *index_array[:2, :routes], index_array[2, :routes + 1], index_array[3, :stops], quantity_array

    cdef void score(self, int* genes, double* score) noexcept nogil:
        cdef Attempt attempt
        cdef int tries
        for tries in range(RETRIES + 1):
            attempt.changes, attempt.changed = 1 << tries if tries < RETRIES else 0, False
            self.attempt(genes, &attempt)
            if not attempt.changed:
                break
        score[COST], score[RISK], score[VIOLATION] = attempt.price.cost, attempt.price.risk, attempt.violation
        if attempt.violation == 0:
            score[COST] = max(0.0, score[COST])  # the depot's holding cost is a difference, and may round to below 0

    cdef void attempt(self, int* genes, Attempt* attempt) noexcept nogil:
        """Repair and price the schedules, then each row."""
        cdef Price price
        cdef int period
        self.inventory.decode(schedule_of(&self.encoding, genes, 0))
        cdef Deficit deficit = self.inventory.depot_deficit()
        if deficit.amount and attempt.changes:
            attempt.changed = postpone_deliveries(self.inventory, &self.encoding, genes, deficit)
        attempt.violation = deficit.amount + self.inventory.violation
        attempt.price = Price(self.inventory.holding_cost, 0)
        for period in range(self.model.periods):
            price = self.evaluate_row(genes, period, attempt)
            attempt.price.cost += price.cost
            attempt.price.risk += price.risk

    cdef Price evaluate_row(self, int* genes, int period, Attempt* attempt) noexcept nogil:
        """Repair and price a row, unless it is in the cache."""
        cdef Row* row = self.row
        cdef Py_ssize_t offset = <Py_ssize_t>period * row.width
        cdef const Price* cached = self.row_cache.get(period, genes + offset, self.inventory.stops_hash[period])
        if cached:
            return cached[0]
        row.period, row.genes = period, genes + offset
        row.load, row.stopping = self.inventory.load + offset, self.inventory.stopping + offset
        repair_legs(row)
        cdef double violation = row.overload + row.lone_backhauls
        attempt.violation += violation
        if violation and attempt.changes:
            attempt.changed |= relieve_row(row, &self.encoding, genes, attempt.changes)
        sort_by_leg(row)
        cdef Price price = self.price_row(genes, period)
        if not (row.moves or violation):
            self.row_cache.put(period, row.genes, self.inventory.stops_hash[period], price)
        return price

    cdef void read_routes(self, const int* genes, int period) noexcept nogil:
        """Fill `stops` and `starts` from one row."""
        cdef const int* row = row_of(&self.encoding, genes, period)
        cdef const unsigned char* stopping = self.inventory.stopping + <Py_ssize_t>period * self.encoding.width
        cdef int place, gene, count = 0, vehicle = 0, customers = self.encoding.customers
        for place in range(self.encoding.width):
            gene = row[place]
            self.stops[count] = gene
            count += stopping[gene]
            self.starts[vehicle + 1] = count
            vehicle += gene >= customers
        self.starts[vehicle + 1] = count

    cdef Price price_row(self, const int* genes, int period) noexcept nogil:
        cdef Price price = Price(0, 0), route
        cdef int vehicle, start
        self.read_routes(genes, period)
        for vehicle in range(self.model.vehicles):
            start = self.starts[vehicle]
            route = route_price(self.model, period, vehicle, self.stops + start, self.starts[vehicle + 1] - start)
            price.cost += route.cost
            price.risk += route.risk
        return price


cdef bint is_valid(const Encoding* encoding, const int* genes, int* seen) noexcept:
    cdef const int* row
    cdef Py_ssize_t period, place
    for period in range(encoding.periods):
        row = row_of(encoding, genes, period)
        memset(seen, 0, encoding.width * sizeof(int))
        for place in range(encoding.width):
            if not 0 <= row[place] < encoding.width or seen[row[place]]:
                return False
            seen[row[place]] = True
    for place in range(<Py_ssize_t>encoding.periods * encoding.width, encoding.length):
        if not VISIT <= genes[place] <= STOCK:
            return False
    return True


cdef Encoding new_encoding(const Model* model, Arena arena):
    cdef int width = model.customers + model.vehicles - 1, customer, period
    cdef Py_ssize_t periods = model.periods
    cdef unsigned char* skippable = <unsigned char*>arena.take(periods * model.customers, 1)
    for customer in range(model.customers):
        for period in range(periods):
            skippable[customer * periods + period] = is_skippable(model, customer, period)
    return Encoding(periods, model.customers, width, periods * (width + model.customers), skippable)


cdef bint is_skippable(const Model* model, int customer, int period) noexcept:
    """A stop can be skipped only if the store holds that period's demand, or a linehaul starts with as much."""
    cdef double room = model.storage[customer]
    if period == 0 and model.linehaul[customer]:
        room = total(model.initial_stock + <Py_ssize_t>customer * model.products, model.products)
    return total(demand_of(model, period, customer), model.products) <= room + slack()
