"""Decodes, repairs and prices individuals, a whole population a call."""

from libc.math cimport isnan
from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from hpc_irpb._kernels.common.model cimport demand_of, risk_matrix
from hpc_irpb._kernels.genetic.encoding cimport COST, RISK, SKIP, STOCK, VIOLATION, VISIT, prefetch, row_of, schedule_of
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
        cdef size_t periods = self.model.periods
        self.arcs = <int*>self.arena.take(periods * (self.encoding.width + 1), sizeof(int))
        self.ends = <int*>self.arena.take(periods * self.model.vehicles, sizeof(int))
        self.prices = <Price*>self.arena.take(periods, sizeof(Price))
        self.missing = <int*>self.arena.take(periods, sizeof(int))
        self.feasible = <bint*>self.arena.take(periods, sizeof(bint))

    @property
    def length(self):
        """The number of genes of an individual."""
        return self.encoding.length

    def first_invalid(self, const int[:, ::1] genes):
        """The first individual that the kernels could not read safely, or -1."""
        cdef Py_ssize_t individual
        for individual in range(genes.shape[0]):
            if not is_valid(&self.encoding, &genes[individual, 0], self.arcs):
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
        cdef Py_ssize_t period, vehicle, place, gene, routes = 0, stops = 0, products = self.model.products
        cdef int* schedules = schedule_of(&self.encoding, &genes[0], 0)
        cdef Py_ssize_t width = self.encoding.width, customers = self.encoding.customers
        self.inventory.decode(schedules)
        for place in range(<Py_ssize_t>self.model.periods * self.model.customers):
            stops += schedules[place] != SKIP
        index_array, quantity_array = np.zeros((4, stops + 1), np.int32), np.empty((stops, products))
        cdef int[:, ::1] indices = index_array
        cdef double[:, ::1] quantities = quantity_array
        self.inventory.decode(schedules)  # another thread may have used it meanwhile
        stops = 0
        for period in range(self.model.periods):
            vehicle = 0
            for place in range(width + 1):
                gene = genes[period * width + place] if place < width else customers  # the end divides too
                if gene >= customers:
                    if stops > indices[2, routes]:
                        indices[0, routes], indices[1, routes], indices[2, routes + 1] = period, vehicle, stops
                        routes += 1
                    vehicle += 1
                elif self.inventory.stopping[period * width + gene]:
                    indices[3, stops] = gene
                    moved = self.inventory.current[gene].quantities + period * products
                    memcpy(&quantities[stops, 0], moved, products * sizeof(double))
                    stops += 1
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
        self.inventory.decode(schedule_of(&self.encoding, genes, 0))
        cdef Deficit deficit = self.inventory.depot_deficit()
        if deficit.amount and attempt.changes:
            attempt.changed = postpone_deliveries(self.inventory, &self.encoding, genes, deficit)
        attempt.violation = deficit.amount + self.inventory.violation
        self.evaluate_rows(genes, attempt)

    cdef void evaluate_rows(self, int* genes, Attempt* attempt) noexcept nogil:
        """Those that are not in the cache are all repaired before any is priced, so that their risks are at hand."""
        cdef const uint64_t* stops_hash = self.inventory.stops_hash
        cdef int place, period, missing = self.row_cache.look_up(genes, stops_hash, self.prices, self.missing)
        for place in range(missing):
            self.feasible[place] = self.repair_row(genes, self.missing[place], attempt)
            self.list_arcs(genes, self.missing[place])
        for place in range(missing):
            period = self.missing[place]
            self.prices[period] = price = self.price_arcs(period)
            if self.feasible[place]:
                self.row_cache.put(period, row_of(&self.encoding, genes, period), stops_hash[period], price)
        attempt.price = Price(self.inventory.holding_cost, 0)
        for period in range(self.model.periods):
            attempt.price.cost += self.prices[period].cost
            attempt.price.risk += self.prices[period].risk

    cdef bint repair_row(self, int* genes, int period, Attempt* attempt) noexcept nogil:
        """Returns whether the row is now feasible, so that repair would leave it as it is."""
        cdef Row* row = self.row
        cdef Py_ssize_t offset = <Py_ssize_t>period * row.width
        row.period, row.genes = period, genes + offset
        row.load, row.stopping = self.inventory.load + offset, self.inventory.stopping + offset
        repair_legs(row)
        cdef double violation = row.overload + row.lone_backhauls
        attempt.violation += violation
        if violation and attempt.changes:
            attempt.changed |= relieve_row(row, &self.encoding, genes, attempt.changes)
        sort_by_leg(row)
        return not violation

    cdef void list_arcs(self, const int* genes, Py_ssize_t period) noexcept nogil:
        """Fill a period's `arcs` and `ends`, and have the processor fetch their risks. Masks stand for branches."""
        cdef Py_ssize_t width = self.encoding.width, customers = self.model.customers, nodes = self.model.nodes
        cdef Py_ssize_t place, gene, divider, node, driven, count = 0, origin = 0
        cdef Py_ssize_t stride = self.model.risk_vehicle_stride
        cdef const unsigned char* stopping = self.inventory.stopping + period * width
        cdef const double* risk = risk_matrix(self.model, period, 0)
        cdef int* arcs = self.arcs + period * (width + 1)
        cdef int* end = self.ends + period * self.model.vehicles
        for place in range(period * width, (period + 1) * width):
            gene = genes[place]
            divider = gene >= customers
            node, driven = (gene + 1) & (divider - 1), stopping[gene] | divider
            arcs[count] = origin + node
            prefetch(risk + origin + node)
            count += driven
            end[0] = count
            origin = (node * nodes & -driven) | (origin & (driven - 1))
            risk += stride & -divider
            end += divider
        arcs[count], end[0] = origin, count + 1

    cdef Price price_arcs(self, Py_ssize_t period) noexcept nogil:
        cdef const Model* model = self.model
        cdef const int* arcs = self.arcs + period * (self.encoding.width + 1)
        cdef Py_ssize_t vehicle, place, slot, start = 0
        cdef Price price = Price(0, 0)
        cdef double length, risk
        for vehicle in range(model.vehicles):
            slot, risks, length, risk = period * model.vehicles + vehicle, risk_matrix(model, period, vehicle), 0, 0
            if self.ends[slot] > start + 1:
                for place in range(start, self.ends[slot]):
                    length += model.distance[arcs[place]]
                    risk += risks[arcs[place]]
                price.cost += model.fixed_cost[slot] + model.distance_cost[slot] * length
                price.risk += risk
            start = self.ends[slot]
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
