"""One customer over all periods: repairs its schedule against shortage and overflow, and works out its quantities.

An interval is the periods from a stop up to, but not including, the next. The first has its stop in period -1.
"""

from libc.math cimport INFINITY, ceil
from libc.string cimport memcpy, memset

from hpc_irpb._kernels.common.model cimport keep_largest, margin_of
from hpc_irpb._kernels.common.stream cimport draw_bits
from hpc_irpb._kernels.genetic.encoding cimport SKIP, STOCK, VISIT

import numpy as np


cdef Store new_store(Problem problem, Arena arena):
    cdef const Model* model = &problem.model
    cdef Store store
    store.model, store.customer, store.largest_capacity = model, 0, problem.instance.capacity.max()
    store.most_terms = <int>min(ceil(model.gamma), <double>model.periods * model.products)
    store.threshold = typical_threshold(problem) if model.has_margins else 0
    store.by_weight = <int*>arena.take(model.products, sizeof(int))
    for place, product in enumerate(problem.instance.weight.argsort(kind="stable").tolist()):
        store.by_weight[place] = product
    store.stock = <double*>arena.take(model.products, sizeof(double))
    store.amounts = <double*>arena.take(model.products, sizeof(double))
    store.terms = <double*>arena.take(store.most_terms, sizeof(double))
    return store


cdef double typical_threshold(Problem problem):
    """The last term that counts in the margin of a typical full leg: there the bound of `Stop.load` is tightest."""
    instance, rho, gamma = problem.instance, problem.model.rho, problem.model.gamma
    weights = np.sort(instance.stores.deviation * instance.weight, axis=None)[::-1]
    # Take all the demands as one leg in which the k largest terms count. A leg is gamma / k of that.
    loads = ((instance.demand * instance.weight).sum() + rho * weights.cumsum()) / np.arange(1, len(weights) + 1)
    too_heavy = np.count_nonzero(loads > float(instance.capacity.mean()) / gamma)
    return rho * weights[too_heavy] if too_heavy < len(weights) else 0


cdef inline double weigh(const Model* model, const double* amounts) noexcept nogil:
    cdef double weight = 0
    cdef int product
    for product in range(model.products):
        weight += model.weight[product] * amounts[product]
    return weight


cdef inline Py_ssize_t cell(const Store* store, Py_ssize_t period) noexcept nogil:
    """Where the store's products start in an array of [period, customer, product]."""
    return (period * store.model.stores + store.customer) * store.model.products


cdef inline double total_ceiling(const Store* store, Py_ssize_t period) noexcept nogil:
    return store.model.total_ceiling[period * store.model.stores + store.customer]


cdef inline double stock_margin(Store* store, int stop, int end, int first_product, int products) noexcept nogil:
    """The margin on the stock of these products in the last period of an interval."""
    cdef const Model* model = store.model
    cdef int period, product, count = 0
    cdef double every_term = 0
    if not model.has_margins:
        return 0
    cdef bint all_count = (end - stop - 1) * products <= model.gamma
    for period in range(stop + 1, end):
        terms = model.terms + cell(store, period) + first_product
        if all_count:
            every_term += total(terms, products)
            continue
        for product in range(products):
            count = keep_largest(store.terms, count, store.most_terms, terms[product])
    return every_term if all_count else margin_of(store.terms, count, model.gamma)


cdef inline void find_requirement(Store* store, int stop, int end, double* requirement) noexcept nogil:
    """What a linehaul lacks, of each product, to last through an interval. Its floor never falls."""
    cdef const Model* model = store.model
    cdef double need
    cdef int period, product
    for product in range(model.products):
        need = max(model.floor[cell(store, end - 1) + product], stock_margin(store, stop, end, product, 1))
        for period in range(max(stop, 0), end):
            need += model.demand[cell(store, period) + product]
        requirement[product] = max(0.0, need - store.stock[product])


cdef inline double room_to_deliver(const Store* store, int stop) noexcept nogil:
    cdef double used = total(store.model.demand + cell(store, stop), store.model.products)
    return total_ceiling(store, stop) + used - total(store.stock, store.model.products)


cdef inline double product_room_to_deliver(const Store* store, int stop, int product) noexcept nogil:
    cdef Py_ssize_t item = cell(store, stop) + product
    return store.model.ceiling[item] + store.model.demand[item] - store.stock[product]


cdef inline double room_to_leave(Store* store, int stop, int end) noexcept nogil:
    """The most stock that a backhaul may keep after a stop, and not overflow before the next."""
    cdef const Model* model = store.model
    cdef double growth = 0, margin = stock_margin(store, stop, end, 0, model.products)
    cdef int period
    for period in range(stop + 1, end):
        growth += total(model.demand + cell(store, period), model.products)
    return min(total_ceiling(store, end - 1), model.storage[store.customer] - margin) - growth


cdef inline double product_room_to_leave(Store* store, int stop, int end, int product) noexcept nogil:
    cdef double room = store.model.ceiling[cell(store, end - 1) + product]
    cdef int period
    if room < INFINITY:
        limit = store.model.max_stock[store.customer * store.model.products + product]
        room = min(room, limit - stock_margin(store, stop, end, product, 1))
        for period in range(stop + 1, end):
            room -= store.model.demand[cell(store, period) + product]
    return room


cdef inline bint delivery_fits(Store* store, int stop, int end, double carry) noexcept nogil:
    cdef const Model* model = store.model
    cdef int product
    find_requirement(store, stop, end, store.amounts)
    cdef double amount = total(store.amounts, model.products)
    if stop < 0:
        return amount <= slack()
    for product in range(model.products):
        if store.amounts[product] > product_room_to_deliver(store, stop, product) + slack():
            return False
    return amount <= room_to_deliver(store, stop) + slack() and weigh(model, store.amounts) <= carry + slack()


cdef inline bint pickup_lasts(Store* store, int stop, int end) noexcept nogil:
    cdef const double* least = store.model.floor + cell(store, stop) if stop >= 0 else store.stock
    cdef int product
    for product in range(store.model.products):
        if least[product] > product_room_to_leave(store, stop, end, product) + slack():
            return False
    return total(least, store.model.products) <= room_to_leave(store, stop, end) + slack()


cdef inline int end_of_interval(Store* store, int* genes, int stop, double carry) noexcept nogil:
    """The period of the next stop. A skip that the store or the largest vehicle cannot bridge becomes that stop."""
    cdef int end = stop + 1
    cdef bint linehaul = store.model.linehaul[store.customer]
    while end < store.model.periods and genes[end] == SKIP:
        if delivery_fits(store, stop, end + 1, carry) if linehaul else pickup_lasts(store, stop, end + 1):
            end += 1
        else:
            genes[end] = VISIT
    return end


cdef inline void top_up(Store* store, int stop, int end, double carry, double* moved) noexcept nogil:
    """Add the demand of later periods to a delivery, until the store or the largest vehicle is full."""
    cdef const Model* model = store.model
    cdef double* extra = store.amounts
    cdef double share = 1, amount, room = room_to_deliver(store, stop)
    cdef int product
    while end < model.periods and share == 1:
        end += 1
        find_requirement(store, stop, end, extra)
        for product in range(model.products):
            extra[product] = min(extra[product], product_room_to_deliver(store, stop, product)) - moved[product]
            extra[product] = max(0.0, extra[product])
        amount = total(extra, model.products)
        if amount > 0:
            share = (room - total(moved, model.products)) / amount
            share = max(0.0, min(1.0, share, (carry - weigh(model, moved)) / weigh(model, extra)))
            for product in range(model.products):
                moved[product] += share * extra[product]


cdef inline void collect(Store* store, int stop, int end, double carry, double* moved) noexcept nogil:
    """Take what must go, the lightest products first, then as much of the rest as keeps the weight within `carry`."""
    cdef const Model* model = store.model
    cdef const double* demand = model.demand + cell(store, stop)
    cdef const double* floor = model.floor + cell(store, stop)
    cdef double* waiting = store.amounts
    cdef double held, more
    cdef int place, product
    for product in range(model.products):
        moved[product] = waiting[product] = max(0.0, store.stock[product] + demand[product] - floor[product])
    cdef double weight = weigh(model, waiting), surplus = 0
    if weight <= carry:
        return
    for product in range(model.products):
        held = store.stock[product] + demand[product]
        moved[product] = max(0.0, min(held - product_room_to_leave(store, stop, end, product), waiting[product]))
        surplus += held - moved[product]
    surplus -= room_to_leave(store, stop, end)
    for place in range(model.products):
        product = store.by_weight[place]
        more = max(0.0, min(surplus, waiting[product] - moved[product]))
        moved[product] += more
        surplus -= more
    cdef double least = weigh(model, moved)
    if least < carry:
        for product in range(model.products):
            moved[product] += (waiting[product] - moved[product]) * (carry - least) / (weight - least)


cdef inline void gather_terms(const Store* store, Schedule* schedule, int last_stop, int stop) noexcept nogil:
    """Note what the window that ends at `stop` adds to the margin of its leg."""
    cdef const Model* model = store.model
    cdef Stop* made = &schedule.stops[stop]
    cdef double term
    cdef int period, product
    made.first_term = (last_stop + 1) * model.products
    cdef double* terms = schedule.terms + made.first_term
    for period in range(last_stop + 1, stop + 1):
        for product in range(model.products):
            term = model.weight[product] * model.terms[cell(store, period) + product]
            made.term_count = keep_largest(terms, made.term_count, store.most_terms, term)
            made.load += max(0.0, term - store.threshold)
            made.large_terms += term > store.threshold


cdef inline uint64_t hash_bytes(uint64_t hash, const void* start, size_t size) noexcept nogil:
    cdef uint64_t word
    cdef size_t place
    for place in range(size // sizeof(word)):
        memcpy(&word, <const char*>start + place * sizeof(word), sizeof(word))
        hash = word ^ draw_bits(&hash)
    return hash


cdef inline int make_stop(Store* store, Schedule* schedule, int last_stop, int stop) noexcept nogil:
    """Decide what a stop moves. Returns the period of the next one."""
    cdef const Model* model = store.model
    cdef Stop* made = &schedule.stops[stop]
    cdef double* moved = schedule.quantities + <Py_ssize_t>stop * model.products
    cdef bint keep_full = schedule.genes[stop] == STOCK
    if model.has_margins:
        gather_terms(store, schedule, last_stop, stop)
    cdef double margin = margin_of(schedule.terms + made.first_term, made.term_count, model.gamma)
    cdef double carry = max(0.0, store.largest_capacity - margin)
    cdef int end = end_of_interval(store, schedule.genes, stop, carry)
    if model.linehaul[store.customer]:
        find_requirement(store, stop, end, moved)
        if keep_full:
            top_up(store, stop, end, carry, moved)
    else:
        collect(store, stop, end, 0 if keep_full else carry, moved)
    made.weight = weigh(model, moved)
    made.load += made.weight
    cdef uint64_t hash = hash_bytes(store.customer, made, sizeof(Stop))
    schedule.hashes[stop] = draw_bits(&hash)
    return end


cdef inline void carry_stock(Store* store, Schedule* schedule, int period) noexcept nogil:
    """Move the stock on by one period, and charge for it."""
    cdef const Model* model = store.model
    cdef Py_ssize_t first = cell(store, period)
    cdef bint linehaul = model.linehaul[store.customer]
    cdef const double* demand = model.demand + first
    cdef const double* moved = schedule.quantities + <Py_ssize_t>period * model.products
    cdef const double* inflow = moved if linehaul else demand
    cdef const double* outflow = demand if linehaul else moved
    cdef const double* holding_cost = model.holding_cost + <Py_ssize_t>store.customer * model.products
    cdef int product, periods_left = model.periods - period if linehaul else 0
    cdef double stock, held = 0, cost = schedule.holding_cost
    for product in range(model.products):
        store.stock[product] = stock = max(0.0, store.stock[product] + inflow[product] - outflow[product])
        held += stock
        cost += holding_cost[product] * stock
        cost -= model.depot_holding_cost[product] * moved[product] * periods_left
        note_excess(schedule, max(model.floor[first + product] - stock, stock - model.ceiling[first + product]))
    note_excess(schedule, held - total_ceiling(store, period))
    schedule.holding_cost = cost


cdef inline void note_excess(Schedule* schedule, double excess) noexcept nogil:
    if excess > 2 * slack():
        schedule.violation += excess


cdef void check_first_peak(const Store* store, Schedule* schedule) noexcept nogil:
    """A backhaul's peak in the first period is the one limit that is no bound on stock at a period's end."""
    cdef const Model* model = store.model
    cdef Py_ssize_t item, first = cell(store, 0)
    cdef double peak = 0
    for item in range(first, first + model.products):
        peak += model.initial_stock[item] + model.demand[item]
        note_excess(schedule, model.initial_stock[item] + model.demand[item] - model.max_stock[item])
    note_excess(schedule, peak - model.storage[store.customer])


cdef void decode_schedule(Store* store, int customer, Schedule* schedule) noexcept nogil:
    """Repair the schedule's genes and fill in the rest of it. Decoding it again changes nothing."""
    cdef const Model* model = store.model
    cdef size_t products_size = model.products * sizeof(double)
    store.customer = customer
    memcpy(store.stock, model.initial_stock + <Py_ssize_t>customer * model.products, products_size)
    memset(schedule.quantities, 0, model.periods * products_size)
    memset(schedule.stops, 0, model.periods * sizeof(Stop))
    memset(schedule.hashes, 0, model.periods * sizeof(uint64_t))
    schedule.holding_cost = schedule.violation = 0
    if model.peak_storage and not model.linehaul[customer]:
        check_first_peak(store, schedule)
    cdef int period, last_stop = -1, next_stop = end_of_interval(store, schedule.genes, -1, 0)
    for period in range(model.periods):
        if period == next_stop:
            next_stop = make_stop(store, schedule, last_stop, period)
            last_stop = period
        carry_stock(store, schedule, period)
