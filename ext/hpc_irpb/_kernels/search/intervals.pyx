"""The stock rules between two visits: what a store needs, holds and costs if its stock is as low as it can be.

A linehaul then gets what lasts until its next stop, and a backhaul gives all that it has. What cannot be met in that
way is a shortfall where the store has a price for one, and a violation otherwise.
"""

cimport cython
from libc.math cimport INFINITY, ceil, isnan

from hpc_irpb._kernels.common.arena cimport Arena
from hpc_irpb._kernels.common.model cimport Model, Problem, keep_largest, margin_of

cdef double SLACK = 1e-9
cdef int BEFORE_STOP = -2  # in place of the last stop, for the moment before a pickup


@cython.final
cdef class Intervals:
    """The tables of one problem. The periods before `first` are fixed, and the other arguments say what they leave."""

    def __init__(
        self,
        Problem problem,
        int first,
        const double[::1] opening_stock,
        const int[::1] last_fixed_stop,
        const double[::1] supply,
        double fixed_cost,
    ):
        cdef const Model* model = &problem.model
        cdef Py_ssize_t index, cells = model.stores * model.products
        self.problem, self.model, self.arena = problem, model, Arena()
        self.first, self.constant_cost = first, fixed_cost
        self.term_room = <int>min(ceil(model.gamma), <double>cells * model.periods)
        self.opening_stock = <double*>self.arena.take(cells, sizeof(double))
        self.last_fixed_stop = <int*>self.arena.take(model.customers, sizeof(int))
        self.supply = <double*>self.arena.take(supply.shape[0], sizeof(double))
        self.cumulative = <double*>self.arena.take(cells * (model.periods + 1), sizeof(double))
        self.size = <double*>self.arena.take(2 * model.products, sizeof(double))
        self.density = <double*>self.arena.take(model.stores, sizeof(double))
        self.rates = <Rates*>self.arena.take(cells, sizeof(Rates))
        self.most_extra = <double*>self.arena.take(cells, sizeof(double))
        self.may_fall_short = <unsigned char*>self.arena.take(model.stores, 1)
        for index in range(cells):
            self.opening_stock[index] = opening_stock[index]
        for index in range(supply.shape[0]):
            self.supply[index] = supply[index]
        for index in range(model.customers):
            self.last_fixed_stop[index] = last_fixed_stop[index]
        self.bulky = {"volume", "volume_capacity"} <= set(problem.instance.rules_used)
        self.tabulate_sizes()
        for index in range(model.stores):
            self.tabulate_store(index)
        self.tabulate_depot()

    cdef Interval measure(
        self, int store, int stop, int following, double* stock, Goods* goods, double* shortfalls, double* terms
    ) noexcept nogil:
        """The interval from period `stop` (-1 for the start) up to `following`. It fills `goods`.

        `stock` goes in as it was before the stop's period, and comes out as it is before the following one. If
        `shortfalls` is not null, they are added to it by period and product. `terms` is working space for margins.
        """
        cdef const Model* model = self.model
        cdef const Rates* rates = self.rates + store * model.products
        cdef const double* demand
        cdef int period, product, start = max(stop, self.first), products = model.products
        cdef bint last, linehaul = model.linehaul[store]
        cdef double gap
        cdef Interval interval = Interval(0, 0, INFINITY, False)
        for product in range(products):
            goods[product] = Goods(0, 0, self.most_extra[store * products + product], 0, 0)
        if linehaul and stop >= 0:
            self.deliver(store, stop, following, stock, goods, terms)
        for period in range(start, following):
            last = period == following - 1
            if linehaul:
                self.use_up(&interval, store, stop, period, last, stock, goods, shortfalls, terms)
            else:
                demand = model.demand + cell_of(model, period, store)
                for product in range(products):
                    stock[product] += demand[product]
                    gap = stock[product] - model.floor[cell_of(model, period, store) + product]
                    if gap < -SLACK:
                        interval.violation -= gap * model.weight[product]
                    elif period == stop:
                        goods[product].quantity = lots_down(max(0.0, gap), model.lot[product])
                        stock[product] -= goods[product].quantity
                last = period > stop and (last or self.may_fall_short[store])
                self.make_room(&interval, store, stop, period, last, stock, goods, shortfalls, terms)
            for product in range(products):
                interval.cost += rates[product].holding * model.weight[product] * stock[product]
        if model.peak_storage and not linehaul and following < model.periods:  # it is fullest just before the next stop
            demand = model.demand + cell_of(model, following, store)
            for product in range(products):
                stock[product] += demand[product]
            self.make_room(&interval, store, BEFORE_STOP, following, False, stock, goods, shortfalls, terms)
            for product in range(products):
                stock[product] -= demand[product]
        for product in range(products):
            if following == model.periods and rates[product].end:
                gap = model.end_stock[store * products + product] - stock[product]
                goods[product].target = max(0.0, gap)
                interval.cost += rates[product].end * model.weight[product] * max(0.0, gap if linehaul else -gap)
            if goods[product].most < -SLACK:
                interval.violation -= goods[product].most * model.weight[product]
            goods[product].most = max(0.0, goods[product].most)
        if interval.free < -SLACK:
            interval.violation -= interval.free * model.weight[0]
        interval.free = max(0.0, interval.free)
        return interval

    cdef inline void deliver(
        self, int store, int stop, int following, double* stock, Goods* goods, double* terms
    ) noexcept nogil:
        """Add what lasts until `following`. Where that would not fit, leave out the cheapest shortfalls."""
        cdef const Model* model = self.model
        cdef const double* demand = model.demand + cell_of(model, stop, store)
        cdef const double* floor = model.floor + cell_of(model, stop, store)
        cdef const double* price = model.shortage_cost + store * model.products
        cdef int product, cheapest
        cdef double quantity, fits, spare, most_spare = 0, held = 0, used = not model.peak_storage
        for product in range(model.products):
            quantity = demand_before(self, store, following)[product] - demand_before(self, store, stop)[product]
            quantity += self.least_stock(store, stop, following - 1, product, terms) - stock[product]
            quantity = lots_up(quantity, model.lot[product]) if quantity > SLACK else 0
            if price[product] < INFINITY:
                fits = model.max_stock[store * model.products + product] - stock[product] + used * demand[product]
                quantity = min(quantity, lots_down(max(0.0, fits), model.lot[product]))
            goods[product].quantity = quantity
            stock[product] += quantity
            held += stock[product] - used * demand[product]
        while self.may_fall_short[store] and held > model.storage[store] + SLACK:
            cheapest = NONE
            for product in range(model.products):
                spare = min(goods[product].quantity, stock[product] - used * (demand[product] + floor[product]))
                if spare > SLACK and price[product] < (INFINITY if cheapest == NONE else price[cheapest]):
                    cheapest, most_spare = product, spare
            if cheapest == NONE:
                break
            spare = min(most_spare, held - model.storage[store])
            quantity = max(lots_up(spare, model.lot[cheapest]), spare)
            goods[cheapest].quantity -= quantity
            stock[cheapest] -= quantity
            held -= min(quantity, most_spare)

    cdef inline void use_up(
        self, Interval* interval, int store, int stop, int period, bint last, double* stock, Goods* goods,
        double* shortfalls, double* terms
    ) noexcept nogil:
        """One period at a linehaul. Margins only grow, so without shortfalls only the `last` one matters."""
        cdef const Model* model = self.model
        cdef Py_ssize_t cell = cell_of(model, period, store)
        cdef int product
        cdef double lack, fullest, held = 0
        cdef bint margins = model.has_margins and (last or self.may_fall_short[store])
        for product in range(model.products):
            stock[product] -= model.demand[cell + product]
            lack = self.least_stock(store, stop, period, product, terms) if margins else model.floor[cell + product]
            lack -= stock[product]
            if lack <= SLACK:
                lack = 0
            elif model.shortage_cost[store * model.products + product] == INFINITY:
                interval.violation += lack * model.weight[product]
            else:
                self.fall_short(interval, store, period, product, lack, shortfalls)
            stock[product] += lack
            fullest = stock[product] + (max(0.0, model.demand[cell + product] - lack) if model.peak_storage else 0)
            goods[product].most = min(goods[product].most, model.max_stock[store * model.products + product] - fullest)
            held += fullest
        interval.free = min(interval.free, model.storage[store] - held)

    cdef void make_room(
        self, Interval* interval, int store, int stop, int period, bint margins, double* stock, Goods* goods,
        double* shortfalls, double* terms
    ) noexcept nogil:
        """Hold a backhaul's stock to its limits in one period, by the cheapest shortfalls."""
        cdef const Model* model = self.model
        cdef const double* floor = model.floor + cell_of(model, period, store)
        cdef const double* price = model.shortage_cost + store * model.products
        cdef int product, cheapest, row = store * model.products
        cdef double limit, removed, free = model.storage[store]
        cdef bint closing = period == model.periods - 1 and stop != BEFORE_STOP
        margins = margins and model.has_margins
        if margins and free < INFINITY:
            free -= self.margin(store, stop, period, 0, model.products, terms)
        for product in range(model.products):
            free -= stock[product]
        for product in range(model.products):
            limit = model.max_stock[row + product]
            if margins and limit < INFINITY:
                limit -= self.margin(store, stop, period, product, 1, terms)
            if closing and model.end_cost[row + product] == INFINITY and model.end_stock[row + product] < limit:
                limit = model.end_stock[row + product]
            removed = stock[product] - max(limit, floor[product])
            if removed > SLACK and price[product] < INFINITY:
                stock[product] -= removed
                free += removed
                self.fall_short(interval, store, period, product, removed, shortfalls)
            goods[product].most = min(goods[product].most, limit - stock[product])
        while free < -SLACK and self.may_fall_short[store]:
            cheapest = NONE
            for product in range(model.products):
                if stock[product] > floor[product] + SLACK:
                    if price[product] < (INFINITY if cheapest == NONE else price[cheapest]):
                        cheapest = product
            if cheapest == NONE:
                break
            removed = min(-free, stock[cheapest] - floor[cheapest])
            stock[cheapest] -= removed
            free += removed
            self.fall_short(interval, store, period, cheapest, removed, shortfalls)
        interval.free = min(interval.free, free)

    cdef void fall_short(
        self, Interval* interval, int store, int period, int product, double units, double* shortfalls
    ) noexcept nogil:
        interval.cost += units * self.shortfall_price(store, period, product)
        interval.falls_short = True
        if shortfalls:
            shortfalls[period * self.model.products + product] += units

    cdef double least_stock(self, int store, int stop, int period, int product, double* terms) noexcept nogil:
        """At a linehaul whose last stop was in `stop`. Safety stock counts toward the margin."""
        cdef double floor = self.model.floor[cell_of(self.model, period, store) + product]
        return max(floor, self.margin(store, stop, period, product, 1, terms)) if self.model.has_margins else floor

    cdef double margin(self, int store, int stop, int period, int product, int products, double* terms) noexcept nogil:
        """Of `products` products from `product` on, in `period`, for a store whose last stop was in `stop`."""
        cdef const Model* model = self.model
        cdef int earlier, offset, count = 0
        if stop < 0:
            stop = self.last_fixed_stop[model.store_customer[store]]
        for earlier in range(stop + 1, period + 1):
            for offset in range(product, product + products):
                count = keep_largest(terms, count, self.term_room, model.terms[cell_of(model, earlier, store) + offset])
        return margin_of(terms, count, model.gamma)

    cdef double shortfall_price(self, int store, int period, int product) noexcept nogil:
        """Of one unit. What a linehaul gets from others stays at the depot until the end."""
        cdef const Model* model = self.model
        cdef double kept = model.depot_holding_cost[product] * (model.periods - period) * model.linehaul[store]
        return model.shortage_cost[store * model.products + product] + kept

    cdef void tabulate_sizes(self) noexcept:
        cdef const Model* model = self.model
        cdef int store, period, product
        cdef double volume = 0, weight = 0
        cdef const double* demand
        cdef double* total
        for store in range(model.stores):
            for period in range(model.periods):
                total = <double*>demand_before(self, store, period)
                demand = model.demand + cell_of(model, period, store)
                for product in range(model.products):
                    total[model.products + product] = total[product] + demand[product]
            for product in range(model.products):
                weight += model.weight[product] * demand_before(self, store, model.periods)[product]
                volume += model.volume[product] * demand_before(self, store, model.periods)[product]
        self.mean_weight = weight / model.stores / model.periods or 1
        self.volume_scale = weight / volume if volume else 1
        for product in range(model.products):
            volume = model.volume[product] * self.volume_scale
            self.size[2 * product + WEIGHT], self.size[2 * product + VOLUME] = model.weight[product], volume
            self.largest_lot = max(self.largest_lot, model.lot[product] * max(model.weight[product], volume))

    cdef void tabulate_store(self, int store) noexcept:
        cdef const Model* model = self.model
        cdef int period, product, vehicle, cell
        cdef double demand, weight = 0, volume = 0, largest = 0
        cdef Rates* rates
        for vehicle in range(model.vehicles):
            largest = max(largest, model.capacity[vehicle])
        for product in range(model.products):
            cell, demand = store * model.products + product, demand_before(self, store, model.periods)[product]
            weight, volume = weight + demand * model.weight[product], volume + demand * self.size[2 * product + VOLUME]
            rates = &self.rates[cell]
            rates.holding = model.holding_cost[cell] - model.depot_holding_cost[product] * model.linehaul[store]
            rates.holding /= model.weight[product]
            # A far larger limit would drown the quantities in rounding errors. A margin is at most all of its terms.
            self.most_extra[cell] = self.opening_stock[cell] + demand + model.periods * model.lot[product]
            for period in range(model.periods):
                self.most_extra[cell] += model.terms[cell_of(model, period, store) + product]
            self.most_extra[cell] += model.floor[cell_of(model, model.periods - 1, store) + product]
            if not isnan(model.end_stock[cell]) and model.end_cost[cell] < INFINITY:
                rates.end = model.end_cost[cell] / model.weight[product]
                self.most_extra[cell] += model.end_stock[cell]
            if rates.holding < 0:
                self.most_extra[cell] += min(
                    self.supply[(model.periods - 1) * model.products + product],
                    model.periods * largest / model.weight[product],
                )
            self.most_rate = max(self.most_rate, abs(rates.holding))
            self.rewards_stock |= rates.holding < 0 or (model.linehaul[store] and rates.end > rates.holding)
            self.most_cost = max(self.most_cost, model.periods * abs(rates.holding), rates.end)
            if model.shortage_cost[cell] < INFINITY:
                self.may_fall_short[store] = True
                self.most_cost = max(self.most_cost, self.shortfall_price(store, 0, product) / model.weight[product])
        self.has_shortfalls |= self.may_fall_short[store]
        self.density[store] = volume / weight if weight else 0

    cdef void tabulate_depot(self) noexcept:
        """Stock costs its store's rate less the depot's, and the rest of the depot's holding cost is a constant."""
        cdef const Model* model = self.model
        cdef int store, period, product, cell
        cdef double supply, need, most, room, total
        for product in range(model.products if model.has_depot else 0):
            for period in range(self.first, model.periods):
                supply, need, most = self.supply[period * model.products + product], 0, 0
                for store in range(model.customers):
                    if model.linehaul[store]:
                        cell = store * model.products + product
                        total = demand_before(self, store, period + 1)[product] - self.opening_stock[cell]
                        total -= demand_before(self, store, self.first)[product]
                        room = min(model.storage[store], model.max_stock[cell], 2 * self.most_extra[cell])
                        need, most = need + total, most + max(0.0, total + room)
                self.constant_cost += model.depot_holding_cost[product] * (supply - need)
                self.depot_binds |= most > supply
