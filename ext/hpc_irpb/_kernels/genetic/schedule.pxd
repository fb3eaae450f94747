# One customer over all periods: repairs its schedule against shortage and overflow, and works out its quantities.
#
# A span is the periods from a stop up to, but not including, the next one. The first span has its stop in period -1.

from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from hpc_irpb._kernels.genetic.encoding cimport SKIP, STOCK, VISIT
from hpc_irpb._kernels.common.model cimport Model, demand_of, keep_largest, margin_of
from hpc_irpb._kernels.common.stream cimport draw_bits


cdef struct Stop:
    double weight
    # The weight, plus what each term of the leg's margin exceeds the threshold by. For any threshold, a leg's weight
    # and margin are at most gamma thresholds plus the sum of its loads, so that repair can work with sums alone.
    double load
    double* terms  # the largest terms that it adds to its leg's margin, falling
    int term_count
    int large_terms  # how many of its terms exceed the threshold
    uint64_t mark  # a hash of all the above, and 0 for a skip


cdef struct Schedule:
    int* genes  # [period]
    Stop* stops  # [period]
    double* quantities  # [period, product]
    double* terms  # [period, product]: the memory behind the stops' terms
    double holding_cost  # the customer's, less what its deliveries save at the depot
    double violation  # by how much its store overflows


cdef struct Planner:
    const Model* model
    int customer
    int most_terms  # how many terms can count in a margin
    double threshold  # see Stop.load
    double largest_capacity
    int* by_weight  # the products, the lightest first
    double* stock  # [product]
    double* level  # [product]
    double* terms  # [most_terms]


cdef inline double slack() noexcept nogil:
    """What a limit may be passed by: enough for rounding, and far less than the checker allows."""
    return 1e-9


cdef inline double total(const double* amounts, int count) noexcept nogil:
    cdef double result = 0
    cdef int place
    for place in range(count):
        result += amounts[place]
    return result


cdef inline double weigh(const Model* model, const double* amounts) noexcept nogil:
    cdef double weight = 0
    cdef int product
    for product in range(model.products):
        weight += model.weight[product] * amounts[product]
    return weight


cdef inline double stock_margin(Planner* planner, int stop, int end, int first_product, int products) noexcept nogil:
    """The margin on the stock of these products in the last period of a span."""
    cdef const Model* model = planner.model
    cdef const double* demand
    cdef int period, product, count = 0
    cdef double every_term = 0
    if not model.has_margins:
        return 0
    cdef bint all_count = (end - stop - 1) * products <= model.gamma
    for period in range(stop + 1, end):
        demand = demand_of(model, period, planner.customer) + first_product
        if all_count:
            every_term += model.rho * total(demand, products)
            continue
        for product in range(products):
            count = keep_largest(planner.terms, count, planner.most_terms, model.rho * demand[product])
    return every_term if all_count else margin_of(planner.terms, count, model.gamma)


cdef inline void find_shortfall(Planner* planner, int stop, int end, double* shortfall) noexcept nogil:
    """What a linehaul lacks, of each product, to last through a span."""
    cdef const Model* model = planner.model
    cdef double need
    cdef int period, product
    for product in range(model.products):
        need = stock_margin(planner, stop, end, product, 1)
        for period in range(max(stop, 0), end):
            need += demand_of(model, period, planner.customer)[product]
        shortfall[product] = max(0.0, need - planner.stock[product])


cdef inline double room_to_deliver(const Planner* planner, int period) noexcept nogil:
    cdef const Model* model = planner.model
    cdef double used = 0 if model.peak_storage else total(demand_of(model, period, planner.customer), model.products)
    return model.storage[planner.customer] + used - total(planner.stock, model.products)


cdef inline double room_to_leave(Planner* planner, int stop, int end) noexcept nogil:
    """The most stock that a backhaul may keep after a stop, and not overflow before the next."""
    cdef const Model* model = planner.model
    cdef double growth = 0, headroom = stock_margin(planner, stop, end, 0, model.products)
    cdef int period
    for period in range(stop + 1, end):
        growth += total(demand_of(model, period, planner.customer), model.products)
    if model.peak_storage and end < model.periods:
        headroom = max(headroom, total(demand_of(model, end, planner.customer), model.products))
    return model.storage[planner.customer] - growth - headroom


cdef inline bint span_fits(Planner* planner, int stop, int end, double carry) noexcept nogil:
    cdef const Model* model = planner.model
    if not model.linehaul[planner.customer]:
        return room_to_leave(planner, stop, end) + slack() >= (total(planner.stock, model.products) if stop < 0 else 0)
    find_shortfall(planner, stop, end, planner.level)
    cdef double amount = total(planner.level, model.products)
    if stop < 0:
        return amount <= slack()
    return amount <= room_to_deliver(planner, stop) + slack() and weigh(model, planner.level) <= carry + slack()


cdef inline int end_of_span(Planner* planner, int* genes, int stop, double carry) noexcept nogil:
    """The period of the next stop. A skip that the store or the largest vehicle cannot bridge becomes that stop."""
    cdef int end = stop + 1
    while end < planner.model.periods and genes[end] == SKIP:
        if span_fits(planner, stop, end + 1, carry):
            end += 1
        else:
            genes[end] = VISIT
    return end


cdef inline void top_up(Planner* planner, int stop, int end, double carry, double* moved) noexcept nogil:
    """Add the demand of the periods after the span to a delivery, until the store or the largest vehicle is full."""
    cdef const Model* model = planner.model
    cdef double* extra = planner.level
    cdef double share = 1, amount, room = room_to_deliver(planner, stop)
    cdef int product
    while end < model.periods and share == 1:
        end += 1
        find_shortfall(planner, stop, end, extra)
        for product in range(model.products):
            extra[product] -= moved[product]
        amount = total(extra, model.products)
        if amount > 0:
            share = (room - total(moved, model.products)) / amount
            share = max(0.0, min(1.0, share, (carry - weigh(model, moved)) / weigh(model, extra)))
            for product in range(model.products):
                moved[product] += share * extra[product]


cdef inline void collect(Planner* planner, int stop, int end, double carry, double* moved) noexcept nogil:
    """Take what must go, the lightest products first, then as much of the rest as keeps the weight within `carry`."""
    cdef const Model* model = planner.model
    cdef const double* demand = demand_of(model, stop, planner.customer)
    cdef double* waiting = planner.level
    cdef int place, product
    for product in range(model.products):
        moved[product] = waiting[product] = planner.stock[product] + demand[product]
    cdef double weight = weigh(model, waiting)
    if weight <= carry:
        return
    cdef double surplus = total(waiting, model.products) - room_to_leave(planner, stop, end)
    for place in range(model.products):
        product = planner.by_weight[place]
        moved[product] = max(0.0, min(surplus, waiting[product]))
        surplus -= moved[product]
    cdef double least = weigh(model, moved)
    if least < carry:
        for product in range(model.products):
            moved[product] += (waiting[product] - moved[product]) * (carry - least) / (weight - least)


cdef inline void gather_terms(const Planner* planner, Schedule* schedule, int last_stop, int stop) noexcept nogil:
    """Note what the window that ends at `stop` adds to the margin of its leg."""
    cdef const Model* model = planner.model
    cdef Stop* made = &schedule.stops[stop]
    cdef const double* demand
    cdef double term
    cdef int period, product
    made.terms = schedule.terms + <Py_ssize_t>(last_stop + 1) * model.products
    for period in range(last_stop + 1, stop + 1):
        demand = demand_of(model, period, planner.customer)
        for product in range(model.products):
            term = model.weight[product] * (model.rho * demand[product])
            made.term_count = keep_largest(made.terms, made.term_count, planner.most_terms, term)
            made.load += max(0.0, term - planner.threshold)
            made.large_terms += term > planner.threshold


cdef inline uint64_t mark_of(int customer, int last_stop, double weight) noexcept nogil:
    cdef uint64_t place = (<uint64_t>customer << 32) + <uint64_t>(last_stop + 1), state
    memcpy(&state, &weight, sizeof(state))
    state ^= draw_bits(&place)
    return draw_bits(&state)


cdef inline int make_stop(Planner* planner, Schedule* schedule, int last_stop, int stop) noexcept nogil:
    """Decide what a stop moves. Returns the period of the next one."""
    cdef const Model* model = planner.model
    cdef Stop* made = &schedule.stops[stop]
    cdef double* moved = schedule.quantities + <Py_ssize_t>stop * model.products
    cdef bint keep_full = schedule.genes[stop] == STOCK
    if model.has_margins:
        gather_terms(planner, schedule, last_stop, stop)
    cdef double carry = max(0.0, planner.largest_capacity - margin_of(made.terms, made.term_count, model.gamma))
    cdef int end = end_of_span(planner, schedule.genes, stop, carry)
    if model.linehaul[planner.customer]:
        find_shortfall(planner, stop, end, moved)
        if keep_full:
            top_up(planner, stop, end, carry, moved)
    else:
        collect(planner, stop, end, 0 if keep_full else carry, moved)
    made.weight = weigh(model, moved)
    made.load += made.weight
    made.mark = mark_of(planner.customer, last_stop if model.has_margins else 0, made.weight)
    return end


cdef inline void close_period(Planner* planner, Schedule* schedule, int period) noexcept nogil:
    """Move the stock on by one period, and charge for it."""
    cdef const Model* model = planner.model
    cdef bint linehaul = model.linehaul[planner.customer]
    cdef const double* demand = demand_of(model, period, planner.customer)
    cdef const double* moved = schedule.quantities + <Py_ssize_t>period * model.products
    cdef const double* inflow = moved if linehaul else demand
    cdef const double* outflow = demand if linehaul else moved
    cdef const double* holding_cost = model.holding_cost + <Py_ssize_t>planner.customer * model.products
    cdef int product, periods_left = model.periods - period if linehaul else 0
    cdef double held = 0
    for product in range(model.products):
        planner.stock[product] = max(0.0, planner.stock[product] + inflow[product] - outflow[product])
        held += planner.stock[product] + (outflow[product] if model.peak_storage else 0)
        schedule.holding_cost += holding_cost[product] * planner.stock[product]
        schedule.holding_cost -= model.depot_holding_cost[product] * moved[product] * periods_left
    if held > model.storage[planner.customer] + 2 * slack():
        schedule.violation += held - model.storage[planner.customer]


cdef inline void follow_schedule(Planner* planner, int customer, Schedule* schedule) noexcept nogil:
    """Repair the schedule's genes and fill in the rest of it. Following it again changes nothing."""
    cdef const Model* model = planner.model
    cdef size_t products_size = model.products * sizeof(double)
    planner.customer = customer
    memcpy(planner.stock, model.initial_stock + <Py_ssize_t>customer * model.products, products_size)
    memset(schedule.quantities, 0, model.periods * products_size)
    memset(schedule.stops, 0, model.periods * sizeof(Stop))
    schedule.holding_cost = schedule.violation = 0
    cdef int period, last_stop = -1, next_stop = end_of_span(planner, schedule.genes, -1, 0)
    for period in range(model.periods):
        if period == next_stop:
            next_stop = make_stop(planner, schedule, last_stop, period)
            last_stop = period
        close_period(planner, schedule, period)
