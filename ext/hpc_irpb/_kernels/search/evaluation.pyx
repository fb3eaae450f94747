"""Brings a solution's quantities and totals up to date: after a move, or from a packed plan.

A packed plan is a list of numbers. Each route is its index by period and slot, its number of stops, and its customers.
Then come records of four: GOODS, a place in the table of goods, its extra stock and what it forgoes; or PRICES, a
route's index and the prices of its legs.
"""

cimport cython
from libc.math cimport INFINITY

from hpc_irpb._kernels.common.arena cimport Arena
from hpc_irpb._kernels.common.model cimport Model
from hpc_irpb._kernels.search.flow cimport Flow
from hpc_irpb._kernels.search.intervals cimport NONE, Goods
from hpc_irpb._kernels.search.scheduling cimport Scheduler
from hpc_irpb._kernels.search.solution cimport (
    LOAD,
    Link,
    Route,
    Touch,
    links_of,
    route_at,
    routes_of,
    store_on,
    value_of,
)
from hpc_irpb._kernels.search.stock cimport RAISE, Stop, goods_of, stops_of

cdef enum:
    GOODS = -1
    PRICES = -2


@cython.final
cdef class Evaluation:
    def __init__(self, Scheduler scheduler):
        cdef const Model* model = scheduler.model
        self.solution, self.resources, self.stock = scheduler.solution, scheduler.resources, scheduler.stock
        self.flow, self.scheduler, self.model, self.arena = Flow(self.stock, self.resources), scheduler, model, Arena()
        cdef Py_ssize_t a_period = model.customers + 6 * self.solution.slots + 4 * model.stores * model.products
        self.changed = <unsigned char*>self.arena.take(model.customers, 1)
        self.packed = <double*>self.arena.take_unset(model.periods * a_period, sizeof(double))

    cdef double estimate(self) noexcept nogil:
        """The value after the move, hopefully: stock comes from the table of hops, and capacity at the legs' prices."""
        cdef int index
        cdef bint rescheduled
        cdef double overload
        cdef Touch touch
        self.resources.review(False)
        cdef double value = value_of(self.solution, &self.solution.totals)
        if self.stock.flexible:
            overload = self.solution.totals.violation[LOAD] - self.solution.committed.violation[LOAD]
            value -= self.solution.penalty[LOAD] * overload
        for index in range(self.solution.customer_count):
            touch = self.solution.touched_customers[index]
            rescheduled = not self.scheduler.keeps_visits(touch.customer, touch.first, touch.last)
            if rescheduled or self.meets_other_prices(touch):
                value += self.scheduler.priced_stock(touch.customer, False)
                value -= self.scheduler.priced_stock(touch.customer, True)
        return value if value < INFINITY else -INFINITY

    cdef inline bint meets_other_prices(self, Touch touch) noexcept nogil:
        """For a customer with the same visits as before the move."""
        cdef const Route* now
        cdef const Route* before
        cdef int period, slot
        for period in range(touch.first, touch.last + 1 if self.stock.flexible else 0):
            now = route_at(self.solution, period, touch.customer)
            if now:
                slot = self.solution.committed_route[touch.customer * self.model.periods + period]
                before = routes_of(self.solution, period) + slot
                if now.legs[0].price != before.legs[0].price or now.legs[1].price != before.legs[1].price:
                    return True
        return False

    cdef bint evaluate(self, double limit) noexcept nogil:
        """Price the move in full. False, with the work half done, once its value is sure to exceed `limit`."""
        cdef int index, leg, store
        cdef Touch* touch
        for index in range(self.solution.customer_count):
            touch = &self.solution.touched_customers[index]
            if not self.scheduler.keeps_visits(touch.customer, touch.first, touch.last):
                self.settle(touch)
                self.changed[index] = True
            else:
                self.changed[index] = self.meets_other_prices(touch[0])
        if self.solution.intervals.depot_binds:  # the least quantities come before any extra stock
            self.stock.review_depot()
        for index in range(self.solution.customer_count if self.stock.flexible else 0):
            touch = &self.solution.touched_customers[index]
            for leg in range(2 if self.changed[index] else 0):
                store = store_on(self.solution, touch.customer, leg)
                if store != NONE:
                    self.stock.respond(store, touch.first, touch.last)
        return self.follow_routes(limit, True)

    cdef void settle(self, Touch* touch) noexcept nogil:
        """A customer with other visits starts from the least stock in every period, and its margins change."""
        cdef int leg, period
        cdef Route* route
        for leg in range(2):
            if store_on(self.solution, touch.customer, leg) != NONE:
                self.stock.settle(store_on(self.solution, touch.customer, leg), NULL)
        for period in range(touch.last + 1, self.model.periods if self.model.has_margins else 0):
            route = route_at(self.solution, period, touch.customer)
            if route:
                route.rerouted = True
                break
        touch.first, touch.last = 0, self.model.periods - 1

    cdef bint follow_routes(self, double limit, bint nearby) noexcept nogil:
        self.resources.review(True)
        if self.stock.flexible:
            if not self.flow.balance(limit, nearby):
                return False
            if self.stock.depot_shortage:
                self.stock.review_depot()
                self.resources.review(False)
        return True

    cdef void unpack(self, const double* plan, Py_ssize_t size, bint thorough) noexcept nogil:
        """Load and commit a plan at the solution's weights. Flexible quantities go on from the plan's to the best.

        Those of a plan with prices are nearly the best already, and stay unless the load is to be `thorough`.
        """
        cdef const Model* model = self.model
        cdef Py_ssize_t cell, stop, place = 0
        cdef bint last, priced = False
        cdef int store, origin
        cdef Route* route
        self.solution.clear()
        while place < size and plan[place] >= 0:
            route = &self.solution.routes[<int>plan[place]]
            origin = route.depot
            for cell in range(place + 2, place + 2 + <int>plan[place + 1]):
                self.solution.insert(route.period, origin, <int>plan[cell])
                origin = <int>plan[cell] + 1
            place += 2 + <int>plan[place + 1]
        self.stock.settle_all()
        while place < size:
            cell = <Py_ssize_t>plan[place + 1]
            if plan[place] == GOODS:
                self.stock.restore(cell, plan[place + 2], plan[place + 3])
                stop, last = cell // model.products, place + 4 == size or plan[place + 4] != GOODS
                if last or <Py_ssize_t>plan[place + 5] // model.products != stop:
                    self.stock.load(stop // model.periods, stop % model.periods, RAISE)
            elif self.stock.flexible:
                route, priced = &self.solution.routes[cell], True
                route.legs[0].price, route.legs[1].price = plan[place + 2], plan[place + 3]
            place += 4
        if self.solution.intervals.depot_binds:
            self.stock.review_depot()
        thorough |= not priced
        for store in range(model.stores if self.stock.flexible and thorough else 0):
            self.stock.respond(store, 0, model.periods)
        self.follow_routes(INFINITY, not thorough)
        self.solution.commit()

    cdef int pack(self, bint quantities) noexcept nogil:
        """Write the solution into `packed`, and return its size."""
        cdef const Model* model = self.model
        cdef const Route* route
        cdef const Stop* stops
        cdef const Goods* goods
        cdef double* packed = self.packed
        cdef int period, store, product, index, size = 0
        for period in range(model.periods):
            size = self.pack_period(period, size)
        if not quantities:
            return size
        for store in range(model.stores):
            stops, period = stops_of(self.stock, store), self.stock.accounts[store].first
            while period < model.periods:
                goods = goods_of(self.stock, store, period)
                for product in range(model.products if stops[period].adjusted else 0):
                    if goods[product].extra > 0 or goods[product].forgone > 0:
                        packed[size], packed[size + 1] = GOODS, goods + product - self.stock.goods
                        packed[size + 2] = max(0.0, goods[product].extra)
                        packed[size + 3] = max(0.0, goods[product].forgone)
                        size += 4
                period = stops[period].following
        for index in range(model.periods * self.solution.slots if self.stock.flexible else 0):
            route = &self.solution.routes[index]
            if route.count and route.legs[0].price + route.legs[1].price > 0:
                packed[size], packed[size + 1] = PRICES, index
                packed[size + 2], packed[size + 3] = route.legs[0].price, route.legs[1].price
                size += 4
        return size

    cdef int pack_period(self, int period, int size) noexcept nogil:
        """Write one period's routes after the first `size` numbers, and return the new size."""
        cdef const Link* links = links_of(self.solution, period)
        cdef const Route* route
        cdef int slot, link
        for slot in range(self.solution.slots):
            route = routes_of(self.solution, period) + slot
            if route.count:
                self.packed[size], self.packed[size + 1], link = route - self.solution.routes, route.count, route.depot
                size += 2
                for _ in range(route.count):
                    link = links[link].following
                    self.packed[size] = link - 1
                    size += 1
        return size
