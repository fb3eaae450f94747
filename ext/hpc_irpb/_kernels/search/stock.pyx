"""The quantities of a solution, product by product, and the ways in which each stop's load can change.

Each stop starts from the least stock. Extra stock at a linehaul moves load from the following stop to this one, and at
a backhaul from this stop to the following one. Every change is of whole lots and keeps the stock rules.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy, memset

from hpc_irpb._kernels.common.arena cimport Arena
from hpc_irpb._kernels.common.model cimport Model
from hpc_irpb._kernels.search.intervals cimport NONE, VOLUME, WEIGHT, Goods, Interval, Rates, lots_down, lots_up
from hpc_irpb._kernels.search.journal cimport record
from hpc_irpb._kernels.search.solution cimport STOCK, Cargo, Solution, count_violation, leg_of, route_at

cdef double SLACK = 1e-9
cdef double LIKE_PRICE = 0.5  # products whose prices differ by up to this share move as one
cdef int MOST_PASSES = 4


@cython.final
cdef class Stock:
    def __init__(self, Solution solution, double tie_break):
        cdef const Model* model = solution.model
        cdef Py_ssize_t stops = <Py_ssize_t>model.stores * model.periods
        self.solution, self.intervals, self.model, self.arena = solution, solution.intervals, model, Arena()
        self.tie_break = tie_break
        self.stops = <Stop*>self.arena.take(stops, sizeof(Stop))
        self.goods = <Goods*>self.arena.take(stops * model.products, sizeof(Goods))
        self.accounts = <Account*>self.arena.take(model.stores, sizeof(Account))
        self.drawn = <double*>self.arena.take(2 * model.periods * model.products, sizeof(double))
        self.level = <double*>self.arena.take(model.products, sizeof(double))
        self.terms = <double*>self.arena.take_unset(self.intervals.term_room, sizeof(double))
        self.unvisited = <Goods*>self.arena.take(model.products, sizeof(Goods))
        for store in range(model.stores):
            self.accounts[store].first = NONE

    cdef void settle_all(self) noexcept nogil:
        """For routes that were just loaded. Many stores have the same visits as in the last plan, and are settled."""
        cdef const Model* model = self.model
        cdef Account* account
        cdef int store, period
        memset(self.drawn, 0, 2 * model.periods * model.products * sizeof(double))
        self.depot_shortage, self.next_relieved = 0, 0
        self.solution.totals.holding = self.solution.committed.holding = self.intervals.constant_cost
        for store in range(model.stores):
            account = &self.accounts[store]
            if self.intervals.depot_binds or not self.is_settled(store):
                account[0] = Account(0, 0, model.periods, False)
                self.settle(store, NULL)
                continue
            period = account.first
            while period < model.periods:
                stops_of(self, store)[period].stale = True
                self.load_stop(store, period)
                period = stops_of(self, store)[period].following
            self.solution.totals.holding += account.cost
            count_violation(&self.solution.totals, STOCK, 0, account.violation)

    cdef inline bint is_settled(self, int store) noexcept nogil:
        """Whether it has the least stock for the visits that the routes make."""
        cdef const Stop* stops = stops_of(self, store)
        cdef int period, visit = self.accounts[store].first
        for period in range(self.model.periods):
            if (route_at(self.solution, period, self.model.store_customer[store]) != NULL) != (period == visit):
                return False
            if period == visit:
                if stops[period].adjusted:
                    return False
                visit = stops[period].following
        return visit == self.model.periods

    cdef void settle(self, int store, double* shortfalls) noexcept nogil:
        """Give a store the least stock that its stops allow. Its shortfalls are added to `shortfalls`, unless null."""
        cdef const Model* model = self.model
        cdef Stop* stops = stops_of(self, store)
        cdef Account* account = &self.accounts[store]
        cdef Account now = Account(0, 0, 0, False)
        cdef Goods* goods = self.unvisited
        cdef Interval interval
        cdef int following, previous = NONE, period = NONE, customer = model.store_customer[store]
        cdef bint draws = self.intervals.depot_binds and model.linehaul[store]
        record(&self.solution.journal, account, sizeof(Account))
        if draws:
            record(&self.solution.journal, self.drawn, 2 * model.periods * model.products * sizeof(double))
            self.draw_on_depot(store, -1)
        memcpy(self.level, self.intervals.opening_stock + store * model.products, model.products * sizeof(double))
        while period < model.periods:
            following = period + 1
            while following < model.periods and not route_at(self.solution, following, customer):
                following += 1
            if period >= 0:
                goods = goods_of(self, store, period)
                record(&self.solution.journal, &stops[period], sizeof(Stop))
                record(&self.solution.journal, goods, model.products * sizeof(Goods))
            interval = self.intervals.measure(store, period, following, self.level, goods, shortfalls, self.terms)
            now.cost += interval.cost
            now.falls_short |= interval.falls_short
            now.violation += interval.violation
            if period < 0:
                now.first = following
            else:
                stops[period].previous, stops[period].following, stops[period].free = previous, following, interval.free
                stops[period].stale, stops[period].adjusted = True, False
                self.load_stop(store, period)
            previous, period = period, following
        self.solution.totals.holding += now.cost - account.cost
        count_violation(&self.solution.totals, STOCK, account.violation, now.violation)
        account[0] = now
        if draws:
            self.draw_on_depot(store, 1)
        self.solution.work += model.periods * (20 + 8 * model.products)

    cdef void respond(self, int store, int first, int last) noexcept nogil:
        """Make every change that pays at the legs' prices, around the stops from period `first` to `last`."""
        cdef const Stop* stops = stops_of(self, store)
        cdef int period, leg = leg_of(self.model, store), customer = self.model.store_customer[store]
        cdef double here, gap
        cdef bint changed
        for _ in range(MOST_PASSES):  # a change can make room for one at the stop before
            period, changed = self.accounts[store].first, False
            while period <= last and period < self.model.periods:
                if stops[period].following >= first:
                    gap = here = route_at(self.solution, period, customer).legs[leg].price
                    if stops[period].following < self.model.periods:
                        gap -= route_at(self.solution, stops[period].following, customer).legs[leg].price
                    gap = gap if self.model.linehaul[store] else -gap
                    if stops[period].adjusted:
                        changed |= self.take_bargains(store, period, LOWER, -gap)
                        if self.intervals.may_fall_short[store]:
                            self.take_bargains(store, period, RESTORE, here)
                    if gap < 0 or self.intervals.rewards_stock:
                        changed |= self.take_bargains(store, period, RAISE, gap)
                    if here > 0 and self.intervals.may_fall_short[store]:
                        self.take_bargains(store, period, FORGO, -here)
                period = stops[period].following
                self.solution.work += 5
            if not changed:
                return
            first, last = 0, self.model.periods

    cdef bint take_bargains(self, int store, int period, int way, double gap) noexcept nogil:
        """Change in one way for as long as its cost, plus `gap`, is below 0."""
        cdef int product, best
        cdef double limit = -gap - 0.25 * self.tie_break
        cdef bint changed = False
        cdef Arc arc, cheapest
        if not stops_of(self, store)[period].stale and stops_of(self, store)[period].arcs[way].cost >= limit:
            return False
        while True:
            best, cheapest.cost = NONE, limit
            for product in range(self.model.products):
                arc = self.step(store, period, way, product)
                if arc.room > 0 and arc.cost < cheapest.cost:
                    best, cheapest = product, arc
            self.solution.work += 4 * self.model.products
            if best == NONE:
                break
            self.move(store, period, way, best, cheapest.room, cheapest.cost)
            changed = True
        if changed:
            self.load(store, period, way)
        return changed

    cdef double change(self, int store, int period, int way, double amount, int size) noexcept nogil:
        """Follow an arc, cheapest product first, and return the weight moved.

        With a `size`, it moves at least `amount` of that size if it can. With -1, it moves at most that of either size.
        """
        cdef const double* sizes
        cdef int product, best
        cdef double unit, units, limit = INFINITY, weight = 0, tolerance = 1e-12 * amount
        cdef Arc arc, cheapest
        while amount > tolerance:
            best, cheapest.cost = NONE, INFINITY
            for product in range(self.model.products):
                arc = self.step(store, period, way, product)
                if arc.room > 0 and arc.cost < cheapest.cost and (size != NONE or arc.lot <= amount + SLACK):
                    if size != VOLUME or self.intervals.size[2 * product + VOLUME]:
                        best, cheapest = product, arc
            self.solution.work += 4 * self.model.products
            if best == NONE or cheapest.cost > limit:
                break
            limit, sizes = min(limit, cheapest.cost + LIKE_PRICE * fabs(cheapest.cost)), self.intervals.size + 2 * best
            if size == NONE:
                unit = max(sizes[WEIGHT], sizes[VOLUME] if self.intervals.bulky else 0)
                units = lots_down((amount + SLACK * (cheapest.lot > 0)) / unit, self.model.lot[best])
                units = min(units, cheapest.room)
            else:
                unit = sizes[size]
                units = min(cheapest.room, max(lots_up(amount / unit, self.model.lot[best]), self.model.lot[best]))
            if units <= 0:
                break
            self.move(store, period, way, best, units, cheapest.cost)
            amount, weight = amount - units * unit, weight + units * sizes[WEIGHT]
        if weight:
            self.load(store, period, way)
        return weight

    cdef inline Arc step(self, int store, int period, int way, int product) noexcept nogil:
        """One product's part of an arc. Here the room is in units."""
        cdef const Model* model = self.model
        cdef const Stop* stop = stops_of(self, store) + period
        cdef const Goods* goods = goods_of(self, store, period) + product
        cdef const Rates* rates = self.intervals.rates + store * model.products + product
        cdef const double* sizes = self.intervals.size + 2 * product
        cdef bint linehaul = model.linehaul[store], last = stop.following == model.periods
        cdef int until
        cdef double lot = model.lot[product], below, above, sign = 1 if way % 2 else -1
        cdef Arc arc = Arc(0, 0, lot * max(sizes[WEIGHT], sizes[VOLUME] if self.intervals.bulky else 0))
        if way >= RESTORE:
            arc.cost = self.intervals.shortfall_price(store, period, product) / sizes[WEIGHT]
            arc.room = 0 if arc.cost == INFINITY else goods.quantity if way == FORGO else goods.forgone
        else:
            arc.cost = (rates.holding + self.tie_break) * (stop.following - period)
            arc.room = min(goods.most - goods.extra, stop.free) if way == RAISE else goods.extra
            if linehaul == (way == LOWER):
                arc.room = min(arc.room, goods.quantity)
            elif not last:
                arc.room = min(arc.room, goods[(stop.following - period) * model.products].quantity)
            if last and rates.end and arc.room > SLACK:  # the price changes at the target, or in the lot that spans it
                below = lots_down(goods.target, lot)
                above = below + lot if goods.target > below + SLACK else below
                arc.cost -= rates.end * linehaul
                if goods.extra + sign * SLACK < below:
                    arc.room = min(arc.room, below - goods.extra) if way == RAISE else arc.room
                elif goods.extra + sign * SLACK < above:
                    arc.cost, arc.room = arc.cost + rates.end * (above - goods.target) / lot, min(arc.room, lot)
                else:
                    arc.cost += rates.end
                    arc.room = arc.room if way == RAISE else min(arc.room, goods.extra - above)
        if self.intervals.depot_binds and linehaul and arc.room > SLACK and (way == RAISE or way == RESTORE):
            until = stop.following if way == RAISE else model.periods
            arc.room = min(arc.room, self.left_at_depot(period, until, product))
        arc.cost, arc.room = sign * arc.cost, lots_down(arc.room, lot) if arc.room > SLACK else 0
        return arc

    cdef void move(self, int store, int period, int way, int product, double units, double cost) noexcept nogil:
        """Change one product, at `cost` for a unit of weight. `load` must follow."""
        cdef const Model* model = self.model
        cdef Stop* stop = stops_of(self, store) + period
        cdef Goods* goods = goods_of(self, store, period) + product
        cdef Goods* later = goods + (stop.following - period) * model.products
        cdef double* extra = self.drawn + model.periods * model.products + product
        cdef double weight = units * model.weight[product]
        cdef int held, end = model.periods
        units = units if way % 2 else -units
        record(&self.solution.journal, goods, sizeof(Goods))
        record(&self.solution.journal, stop, 4 * sizeof(int) + sizeof(double))
        record(&self.solution.journal, &self.accounts[store].cost, sizeof(double))
        stop.adjusted = True
        if way >= RESTORE:
            goods.forgone += units
            goods.quantity -= units
            units = -units
        else:
            cost -= (1 if way == RAISE else -1) * self.tie_break * (stop.following - period)
            goods.extra += units
            stop.free -= units
            units, end = units if model.linehaul[store] else -units, stop.following
            goods.quantity += units
            if stop.following < model.periods:
                record(&self.solution.journal, &later.quantity, sizeof(double))
                later.quantity -= units
        self.accounts[store].cost += cost * weight
        self.solution.totals.holding += cost * weight
        for held in range(period, end if self.intervals.depot_binds and model.linehaul[store] else 0):
            record(&self.solution.journal, &extra[held * model.products], sizeof(double))
            extra[held * model.products] += units
        self.solution.work += 12

    cdef void restore(self, Py_ssize_t cell, double extra, double forgone) noexcept nogil:
        """Give the goods at this place of the table what they had in a plan with the same visits."""
        cdef int product = cell % self.model.products, period = cell // self.model.products % self.model.periods
        cdef int store = cell // self.model.products // self.model.periods
        cdef Rates rates = self.intervals.rates[store * self.model.products + product]
        cdef int following = stops_of(self, store)[period].following
        cdef double cost = (rates.holding + self.tie_break) * (following - period)
        if extra:
            if following == self.model.periods:
                cost += rates.end * (max(0.0, 1 - self.goods[cell].target / extra) - self.model.linehaul[store])
            self.move(store, period, RAISE, product, extra, cost)
        if forgone:
            cost = self.intervals.shortfall_price(store, period, product) / self.model.weight[product]
            self.move(store, period, FORGO, product, forgone, cost)

    cdef void load(self, int store, int period, int way) noexcept nogil:
        """Pass a stop's changes on to the routes, and to the arcs that depend on them."""
        cdef Stop* stops = stops_of(self, store)
        cdef int index
        cdef int[3] around = [stops[period].previous, period, stops[period].following]
        for index in range(3):
            if 0 <= around[index] < self.model.periods:
                record(&self.solution.journal, &stops[around[index]], sizeof(Stop))
                stops[around[index]].stale = True
        self.load_stop(store, period)
        if way < RESTORE and around[2] < self.model.periods:
            self.load_stop(store, around[2])

    cdef void load_stop(self, int store, int period) noexcept nogil:
        cdef const Model* model = self.model
        cdef const Goods* goods = goods_of(self, store, period)
        cdef const Rates* rates = self.intervals.rates + store * model.products
        cdef const Stop* stop = stops_of(self, store) + period
        cdef bint rewarded = self.flexible and stop.adjusted and self.intervals.rewards_stock and model.linehaul[store]
        cdef int product, size
        cdef double optional
        cdef Cargo cargo
        memset(&cargo, 0, sizeof(Cargo))
        for product in range(model.products):
            optional = 0
            if rewarded and (rates[product].holding < 0 or (stop.following == model.periods and rates[product].end)):
                optional = min(goods[product].extra, goods[product].quantity)
            for size in range(2):
                cargo.firm[size] += (goods[product].quantity - optional) * self.intervals.size[2 * product + size]
                cargo.optional[size] += optional * self.intervals.size[2 * product + size]
        self.solution.set_cargo(period, model.store_customer[store], leg_of(model, store), &cargo)
        self.solution.work += 12 + 2 * model.products

    cdef void find_arcs(self, int store, int period) noexcept nogil:
        cdef Stop* stop = stops_of(self, store) + period
        cdef int way, product
        cdef double units, weight
        cdef Arc part
        cdef Arc* arc
        for way in range(4 if self.intervals.may_fall_short[store] else 2):
            arc, units = &stop.arcs[way], 0
            arc[0] = Arc(INFINITY, 0, 0)
            for product in range(self.model.products if way % 2 or stop.adjusted else 0):
                part = self.step(store, period, way, product)
                if part.room == 0:
                    continue
                if part.cost + LIKE_PRICE * fabs(part.cost) < arc.cost:
                    arc.room = units = 0
                if part.cost <= arc.cost + LIKE_PRICE * fabs(arc.cost):
                    weight = self.model.weight[product]
                    arc.room += weight * (min(part.room, stop.free - units) if way == RAISE else part.room)
                    units = min(units + part.room, stop.free)
                if part.cost < arc.cost:
                    arc.cost, arc.lot = part.cost, part.lot
            self.solution.work += 4 * self.model.products
        stop.stale = False

    cdef void review_depot(self) noexcept nogil:
        """Count what the depot lacks, once the customers have given back what they can."""
        cdef int period, product, products = self.model.products
        cdef const double* extra = self.drawn + self.model.periods * products
        cdef double shortage = 0
        for period in range(self.intervals.first, self.model.periods):
            for product in range(products):
                if self.flexible and self.lack_at_depot(period, product):
                    if self.intervals.has_shortfalls or extra[period * products + product] > SLACK:
                        self.relieve_depot(period, product, LOWER)
                    if self.intervals.has_shortfalls:
                        self.relieve_depot(period, product, FORGO)
                shortage += self.lack_at_depot(period, product) * self.model.weight[product]
        record(&self.solution.journal, &self.depot_shortage, sizeof(double))
        count_violation(&self.solution.totals, STOCK, self.depot_shortage, shortage)
        self.depot_shortage = shortage
        self.solution.work += 3 * self.model.periods * products

    cdef void relieve_depot(self, int period, int product, int way) noexcept nogil:
        """The customers take turns to get less at their last stop up to `period`."""
        cdef const Stop* stops
        cdef int store, stop
        cdef double lack
        cdef Arc arc
        for _ in range(self.model.customers):
            lack = self.lack_at_depot(period, product)
            if lack == 0:
                return
            store = self.next_relieved = (self.next_relieved + 1) % self.model.customers
            stops, stop = stops_of(self, store), self.accounts[store].first
            if stop <= period and self.model.linehaul[store]:
                while stops[stop].following <= period:
                    stop = stops[stop].following
                arc = self.step(store, stop, way, product)
                if arc.room > 0:
                    lack = min(arc.room, lots_up(lack, self.model.lot[product]))
                    self.move(store, stop, way, product, lack, arc.cost)
                    self.load(store, stop, way)
            self.solution.work += 8

    cdef inline double lack_at_depot(self, int period, int product) noexcept nogil:
        cdef double lack = -self.left_at_depot(period, period + 1, product)
        return lack if lack > SLACK + 1e-14 * self.drawn[period * self.model.products + product] else 0

    cdef void draw_on_depot(self, int store, double sign) noexcept nogil:
        cdef const Model* model = self.model
        cdef const Goods* goods
        cdef double* extra = self.drawn + model.periods * model.products
        cdef int period, product, stop
        cdef double total, forgone, more
        for product in range(model.products):
            total, forgone, more, stop = 0, 0, 0, self.accounts[store].first
            for period in range(stop, model.periods):
                if period == stop:
                    goods, stop = goods_of(self, store, stop) + product, stops_of(self, store)[stop].following
                    total, forgone = total + goods.quantity, forgone + goods.forgone
                    more = goods.extra - forgone
                self.drawn[period * model.products + product] += sign * (total - more)
                extra[period * model.products + product] += sign * more

    cdef inline double left_at_depot(self, int first, int last, int product) noexcept nogil:
        """The least in the periods from `first` up to `last`."""
        cdef int period, cell, cells = self.model.periods * self.model.products
        cdef double left = INFINITY
        for period in range(first, last):
            cell = period * self.model.products + product
            left = min(left, self.intervals.supply[cell] - self.drawn[cell] - self.drawn[cells + cell])
        return left
