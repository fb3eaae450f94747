"""Decodes, repairs and prices individuals, a whole population a call."""

from libc.math cimport isnan
from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from hpc_irpb._kernels.genetic.encoding cimport COST, RISK, SKIP, STOCK, VIOLATION, VISIT, row_of, schedule_of
from hpc_irpb._kernels.common.model cimport demand_of, route_price
from hpc_irpb._kernels.genetic.repair cimport Breach, Terms, repair_legs, sort_by_leg
from hpc_irpb._kernels.genetic.reschedule cimport Deficit, help_lone_backhauls, lighten_legs, put_off_deliveries
from hpc_irpb._kernels.genetic.schedule cimport slack, total
from hpc_irpb._kernels.genetic.sound_rows cimport SoundRow, code_of, new_sound_rows, slot_of
from hpc_irpb._kernels.genetic.timetable cimport BACKHAUL, DIVIDER, KINDS, LINEHAUL

import numpy as np

cdef enum:
    RETRIES = 8  # how often repair may change schedules and try again


cdef class Decoder:
    """The encoding of one problem. It keeps nothing between calls that could change a result."""

    def __init__(self, Problem problem):
        self.problem, self.model, self.arena = problem, &problem.model, Arena()
        self.timetable = Timetable(problem)
        self.encoding = new_encoding(self.model, self.arena)
        self.row = new_row(self.timetable, self.arena)
        self.sound_rows = new_sound_rows(self.model.periods, self.encoding.width, self.arena)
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
        cdef Py_ssize_t stops = self.count_stops(&genes[0])
        indices, quantities = np.empty((4, stops + 1), np.int32), np.empty((stops, self.model.products))
        cdef Py_ssize_t routes = self.write_routes(&genes[0], indices, quantities)
        return indices[0, :routes], indices[1, :routes], indices[2, :routes + 1], indices[3, :stops], quantities

    cdef Py_ssize_t count_stops(self, int* genes) noexcept nogil:
        cdef int* schedules = schedule_of(&self.encoding, genes, 0)
        cdef Py_ssize_t place, stops = 0
        self.timetable.adopt(schedules)
        for place in range(<Py_ssize_t>self.model.periods * self.model.customers):
            stops += schedules[place] != SKIP
        return stops

    cdef Py_ssize_t write_routes(self, int* genes, int[:, ::1] indices, double[:, ::1] quantities) except -1:
        """Returns how many routes there are."""
        cdef Py_ssize_t period, vehicle, stop, routes = 0, stops = 0, products = self.model.products
        cdef const double* moved
        self.timetable.adopt(schedule_of(&self.encoding, genes, 0))  # another thread may have had a turn meanwhile
        for period in range(self.model.periods):
            self.read_routes(genes, period)
            for vehicle in range(self.model.vehicles):
                indices[0, routes], indices[1, routes], indices[2, routes] = period, vehicle, stops
                routes += self.starts[vehicle] < self.starts[vehicle + 1]
                for stop in range(self.starts[vehicle], self.starts[vehicle + 1]):
                    indices[3, stops] = self.stops[stop]
                    moved = self.timetable.current[self.stops[stop]].quantities + period * products
                    memcpy(&quantities[stops, 0], moved, products * sizeof(double))
                    stops += 1
        indices[2, routes] = stops
        return routes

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
        cdef Deficit deficit = Deficit(0, 0, 0)
        cdef Price price
        cdef int period
        self.timetable.adopt(schedule_of(&self.encoding, genes, 0))
        deficit.amount = self.timetable.depot_deficit(&deficit.period, &deficit.product)
        if deficit.amount and attempt.changes:
            attempt.changed = put_off_deliveries(self.model, &self.encoding, genes, self.timetable.current, deficit)
        attempt.violation = deficit.amount + self.timetable.overflow
        attempt.price = Price(self.timetable.holding_cost, 0)
        for period in range(self.model.periods):
            price = self.settle_row(genes, period, attempt)
            attempt.price.cost += price.cost
            attempt.price.risk += price.risk

    cdef Price settle_row(self, int* genes, int period, Attempt* attempt) noexcept nogil:
        """Repair and price a row, unless it is known to be sound."""
        cdef const int* row = row_of(&self.encoding, genes, period)
        cdef uint64_t code = code_of(&self.sound_rows, row, self.timetable.period_mark[period])
        cdef SoundRow* known = slot_of(&self.sound_rows, period, code)
        if known.code == code:
            return known.price
        cdef bint sound = self.repair_row(genes, period, attempt)
        cdef Price price = self.price_row(genes, period)
        if sound:
            code = code_of(&self.sound_rows, row, self.timetable.period_mark[period])
            known = slot_of(&self.sound_rows, period, code)
            known.code, known.price = code, price
        return price

    cdef bint repair_row(self, int* genes, int period, Attempt* attempt) noexcept nogil:
        """Returns whether the row needed nothing but sorting."""
        cdef Row* row = &self.row
        cdef Py_ssize_t offset = <Py_ssize_t>period * row.width
        row.period, row.genes = period, genes + offset
        row.load, row.stopping = self.timetable.load + offset, self.timetable.stopping + offset
        cdef Breach breach = repair_legs(row)
        attempt.violation += breach.overload + breach.lone_backhauls
        if breach.overload and attempt.changes:
            attempt.changed |= lighten_legs(row, &self.encoding, genes, attempt.changes)
        if breach.lone_backhauls and attempt.changes:
            attempt.changed |= help_lone_backhauls(row, &self.encoding, genes, attempt.changes)
        sort_by_leg(row)
        return not (row.moves or breach.overload or breach.lone_backhauls)

    cdef void read_routes(self, const int* genes, int period) noexcept nogil:
        """Fill `stops` and `starts` from one row."""
        cdef const int* row = row_of(&self.encoding, genes, period)
        cdef const unsigned char* stopping = self.timetable.stopping + <Py_ssize_t>period * self.encoding.width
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


cdef Row new_row(Timetable timetable, Arena arena):
    cdef const Model* model = timetable.model
    cdef int width = timetable.width, legs = KINDS * model.vehicles, gene, leg
    cdef unsigned char* kind = <unsigned char*>arena.take(width, 1)
    cdef double* empty_room = <double*>arena.take(legs, sizeof(double))
    for gene in range(width):
        kind[gene] = DIVIDER if gene >= model.customers else LINEHAUL if model.linehaul[gene] else BACKHAUL
    for leg in range(legs):
        empty_room[leg] = model.capacity[leg // KINDS] - model.gamma * timetable.planner.threshold
    return Row(
        model=model, width=width, legs=legs, period=0, moves=0, genes=NULL, kind=kind, load=NULL, stopping=NULL,
        threshold=timetable.planner.threshold,
        schedules=timetable.current,
        empty_room=empty_room,
        room=<double*>arena.take(legs, sizeof(double)),
        leg=<int*>arena.take(width, sizeof(int)),
        size=<int*>arena.take(legs, sizeof(int)),
        stops=<int*>arena.take(legs, sizeof(int)),
        excess=<double*>arena.take(legs, sizeof(double)),
        end=<int*>arena.take(model.vehicles, sizeof(int)),
        members=<int*>arena.take(width, sizeof(int)),
        terms=<Terms*>arena.take(model.customers, sizeof(Terms)),
    )
