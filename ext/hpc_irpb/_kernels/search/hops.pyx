"""The price of every interval that could lie between two visits of a customer, whatever the visits before it."""

cimport cython
from libc.math cimport INFINITY

from hpc_irpb._kernels.common.arena cimport Arena
from hpc_irpb._kernels.common.model cimport Model
from hpc_irpb._kernels.search.intervals cimport (
    NONE,
    Goods,
    Interval,
    Intervals,
    Rates,
    cell_of,
    demand_before,
    lots_down,
    lots_up,
)

cdef int EVERY_LENGTH = 32  # periods. Longer intervals lie on a coarser grid, or a long horizon would take too long


@cython.final
cdef class Hops:
    """`can_stop` is [customer, period]: whether it is open, and some vehicle that it allows is available."""

    def __init__(self, Intervals intervals, const unsigned char[:, ::1] can_stop):
        cdef const Model* model = intervals.model
        cdef Py_ssize_t customers = model.customers, places = model.periods + 2
        cdef int customer, place, period, product
        self.intervals, self.model, self.arena = intervals, model, Arena()
        self.hops = <Hop*>self.arena.take_unset(customers * places * (places - 1) // 2, sizeof(Hop))
        self.reach = <int*>self.arena.take(customers * places, sizeof(int))
        self.open = <unsigned char*>self.arena.take(customers * places, 1)
        self.usual_weight = <double*>self.arena.take(customers, sizeof(double))
        self.stock = <double*>self.arena.take(model.products, sizeof(double))
        self.terms = <double*>self.arena.take_unset(intervals.term_room, sizeof(double))
        self.goods = <Goods*>self.arena.take(model.products, sizeof(Goods))
        for customer in range(customers):
            for place in range(places):
                period = period_at(model, customer, place)
                self.open[customer * places + place] = not 0 <= period < model.periods or can_stop[customer, period]
            self.tabulate(customer)
        for period in range(model.periods if intervals.depot_binds else 0):
            for product in range(model.products):
                self.depot_binds = self.depot_binds or self.may_drain_depot(period, product)

    cdef bint may_drain_depot(self, int period, int product) noexcept:
        """If every linehaul had a stop in this period, and the longest interval after it."""
        cdef const Model* model = self.model
        cdef int customer, following
        cdef double need = 0, units
        for customer in range(model.customers):
            if model.linehaul[customer]:
                following = model.periods - self.reach[place_index(model, customer, model.periods - period)]
                units = demand_before(self.intervals, customer, max(following, period + 1))[product]
                units -= demand_before(self.intervals, customer, self.intervals.first)[product]
                need += max(0.0, units - self.intervals.opening_stock[customer * model.products + product])
        return need > self.intervals.supply[period * model.products + product]

    cdef void tabulate(self, int customer) noexcept:
        cdef const Model* model = self.model
        cdef const unsigned char* is_open = self.open + place_index(model, customer, 0)
        cdef int place, origin, product, stop, following, grid, end = model.periods + 1
        cdef const double* demand = demand_before(self.intervals, customer, model.periods)
        cdef bint adjacent, on_grid, skippable = False
        cdef Hop returns
        cdef Hop* hop
        for product in range(model.products):
            self.usual_weight[customer] += model.weight[product] * demand[product] / model.periods
        for place in range(1, end + 1):
            self.reach[place_index(model, customer, place)], adjacent = place, True
            for origin in range(place - 1, -1 if is_open[place] else place - 1, -1):
                hop, grid = hops_into(self, customer, place) + origin, 1
                hop.cost = INFINITY
                while grid * EVERY_LENGTH < place - origin:
                    grid *= 2
                on_grid = origin == 0 or place == end or origin % grid == place % grid == 0
                if not (is_open[origin] and (adjacent or on_grid)):
                    continue
                stop, following = period_at(model, customer, origin), period_at(model, customer, place)
                stop, following = min(stop, following), max(stop, following)
                hop[0] = self.measure(customer, stop, following)
                if self.model.returns_store[customer] != NONE:
                    returns = self.measure(self.model.returns_store[customer], stop, following)
                    hop.cost += returns.cost
                    hop.violation += returns.violation
                    hop.collected = returns.weight
                if hop.violation and not adjacent:  # a longer one is no better
                    break
                self.reach[place_index(model, customer, place)] = origin
                skippable, adjacent = skippable or not adjacent, False
        self.skippable += skippable / <double>model.customers

    cdef Hop measure(self, int store, int stop, int following) noexcept:
        """The store comes to the stop with the least stock if it is a linehaul, and with all that it had otherwise."""
        cdef const Model* model = self.model
        cdef int product, first = self.intervals.first, start = max(stop, first)
        cdef bint linehaul = model.linehaul[store]
        cdef double used, lack, units
        cdef Hop hop = Hop(0, 0, 0, 0, 0, 0, 0)
        for product in range(model.products):
            used = demand_before(self.intervals, store, start)[product]
            used -= demand_before(self.intervals, store, first)[product]
            self.stock[product] = self.intervals.opening_stock[store * model.products + product]
            self.stock[product] += -used if linehaul else used
            if linehaul and start > first:
                lack = model.floor[cell_of(model, start - 1, store) + product] - self.stock[product]
                self.stock[product] += lots_up(max(0.0, lack), model.lot[product])
        cdef Interval interval = self.intervals.measure(
            store, stop, following, self.stock, self.goods, NULL, self.terms
        )
        hop.cost, hop.violation = interval.cost, interval.violation
        for product in range(model.products):
            units = self.goods[product].quantity
            if not linehaul and following == model.periods:
                units = 0
            elif not linehaul:
                units = self.stock[product] + model.demand[cell_of(model, following, store) + product]
                units -= model.floor[cell_of(model, following, store) + product]
                units = lots_down(max(0.0, units), model.lot[product])
            hop.weight += units * model.weight[product]
        if stop >= 0:
            self.measure_room(&hop, store, following - stop, following == model.periods, interval.free)
        return hop

    cdef void measure_room(self, Hop* hop, int store, int periods, bint last, double free) noexcept:
        """The extra stock that pays for itself, or else all that fits, at the rate of the cheapest product."""
        cdef const Model* model = self.model
        cdef const Rates* rates = self.intervals.rates + store * model.products
        cdef int product
        cdef double rate, units, left = free, gain = 0, rewarded = 0, room = 0, weight = 0, used = 0, used_cost = 0
        hop.rate = INFINITY
        for product in range(model.products):
            rate, units = rates[product].holding * periods, min(self.goods[product].most, free)
            units = lots_down(units, model.lot[product])
            if last and model.linehaul[store] and rate >= 0 and rates[product].end > rate:
                rate, units = rate - rates[product].end, min(units, self.goods[product].target)
            elif last and not model.linehaul[store] and self.goods[product].target == 0:
                rate += rates[product].end
            if rate < 0:
                units = min(units, left)
                left -= units
                gain += rate * units * model.weight[product]
                rewarded += units * model.weight[product]
            elif units > 0:
                room += units * model.weight[product]
                units = demand_before(self.intervals, store, model.periods)[product] * model.weight[product]
                used, used_cost = used + units, used_cost + rate * units
                if rate < hop.rate:
                    hop.rate, weight = rate, model.weight[product]
        if rewarded:
            hop.room, hop.rate = rewarded, gain / rewarded
        elif room:
            hop.room = min(room, free * weight)
            if used:  # a whole period's demand moves at the mean rate
                hop.slope = max(0.0, used_cost / used - hop.rate) * model.periods / used
        else:
            hop.rate = 0
        self.has_room |= hop.room > 0 and (hop.rate < 0 or not (last and model.linehaul[store]))
