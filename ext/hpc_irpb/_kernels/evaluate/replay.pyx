"""Drives plans through realised demand.

Stock is kept as a balance: a linehaul's stock, or minus a backhaul's. Then for both kinds a request is what the balance
lacks of the planned one. All scenarios are replayed side by side: they are the last axis of every array, so the inner
loops are long and have no branches.
"""

from libc.math cimport INFINITY, ceil, fabs

from hpc_irpb._kernels.common.model cimport Model, Price, Problem, route_price
from hpc_irpb._kernels.evaluate.objective cimport PlanView, has_target, sign_of, travel_time

import numpy as np

cdef double TOLERANCE = 1e-6

cdef enum:  # the rows of a result
    COST, RISK, EXTRA_TRIPS, EXTRA_COST

cdef enum:  # the sizes of a load
    WEIGHT, VOLUME


cdef class Replayer:
    """Replays plans through `demand` [period, store, product, scenario], which starts in the period `first`.

    It starts from `stock` [store, product] and `depot_stock` [product]. The public arrays tell of the last replay.
    """

    cdef readonly double[:, :, ::1] balance  # [store, product, scenario]
    cdef readonly double[:, ::1] depot  # [product, scenario]: its stock
    cdef readonly unsigned char[:, :, ::1] extra  # [period - first, store, scenario]: whether it took extra trips
    cdef Problem problem
    cdef const Model* model
    cdef const double[:, :, :, ::1] demand
    cdef const double[:, ::1] stock
    cdef const double[::1] depot_stock
    cdef Py_ssize_t first, scenarios
    cdef int sizes  # how many count: volume only where it is limited
    cdef double[:, :, ::1] planned  # [period, store, product]: the planned balance
    cdef double[:, ::1] result  # [row, scenario]
    cdef double[:, ::1] room  # [size, scenario]: on the vehicle
    cdef double[:, :, ::1] on_board  # [customer, size, scenario]: of the deliveries that are loaded
    # Of the store at hand:
    cdef double[:, ::1] request  # [product, scenario]
    cdef double[:, ::1] load  # [size, scenario]: of the request
    cdef double[::1] share  # [scenario]: of the request that is served
    cdef double[::1] excess  # [scenario]: by how much its stock is out of bounds

    def __init__(self, Problem problem, demand, first, stock, depot_stock):
        periods, stores, products, scenarios = demand.shape
        self.problem, self.model, self.demand = problem, &problem.model, demand
        self.first, self.scenarios, self.stock, self.depot_stock = first, scenarios, stock, depot_stock
        self.sizes = 1 if problem.instance.volume_capacity is None else 2
        self.balance, self.on_board = np.empty((stores, products, scenarios)), np.zeros((stores, 2, scenarios))
        self.depot, self.request = np.empty((2, products, scenarios))
        self.room, self.load = np.zeros((2, 2, scenarios))
        self.share, self.excess = np.empty((2, scenarios))
        self.extra = np.empty((periods, stores, scenarios), np.uint8)

    def replay(self, plan):
        """[4, scenario]: the plan's cost, risk, extra trips and their cost."""
        cdef PlanView view = PlanView(plan)
        self.result = result = np.zeros((4, self.scenarios))
        self.planned = np.zeros((self.model.periods, self.model.stores, self.model.products))
        view.find_balances(self.model, self.planned)
        self.reset_stock()
        self.run(view)
        return result

    cdef void reset_stock(self) noexcept nogil:
        cdef Py_ssize_t store, product
        for product in range(self.model.products):
            fill(&self.depot[product, 0], self.depot_stock[product], self.scenarios)
            for store in range(self.model.stores):
                opening = sign_of(self.model, store) * self.stock[store, product]
                fill(&self.balance[store, product, 0], opening, self.scenarios)

    cdef void run(self, PlanView plan) noexcept nogil:
        cdef const Model* model = self.model
        cdef Py_ssize_t period, store, place = 0, end = self.first + self.demand.shape[0]
        cdef Price driving = plan.driving_price(model, self.first, end)
        fill(&self.result[COST, 0], driving.cost + plan.shortfall_cost(model, self.first, end), self.scenarios)
        fill(&self.result[RISK, 0], driving.risk, self.scenarios)
        for period in range(self.first, end):
            self.apply_demand(plan, period)
            while place < plan.routes and plan.period[plan.order[place]] <= period:
                if plan.period[plan.order[place]] == period:
                    self.drive(plan, plan.order[place])
                place += 1
            for store in range(model.stores):
                self.send_extra_trips(period, store)
                self.charge_stock(period, store)
            self.close_depot(period)

    cdef void apply_demand(self, PlanView plan, Py_ssize_t period) noexcept nogil:
        """The plan's shortfalls come with it, but cannot take from a backhaul more than it has."""
        cdef Py_ssize_t store, product, scenario, count = self.scenarios
        cdef double* balance = &self.balance[0, 0, 0]
        add(balance, -1, &self.demand[period - self.first, 0, 0, 0], count * self.model.stores * self.model.products)
        for store in range(0 if plan.shortfalls is None else self.model.stores):
            most = INFINITY if self.model.linehaul[store] else 0
            for product in range(self.model.products):
                balance = &self.balance[store, product, 0]
                for scenario in range(count):
                    balance[scenario] = min(most, balance[scenario] + plan.shortfalls[period, store, product])

    cdef void drive(self, PlanView plan, int route) noexcept nogil:
        """Load the deliveries in the order of the stops. Then, at each stop, unload and collect."""
        cdef const Model* model = self.model
        cdef Py_ssize_t stop, size, customer, pickup, period = plan.period[route], count = self.scenarios
        fill(&self.room[WEIGHT, 0], model.capacity[plan.vehicle[route]], count)
        fill(&self.room[VOLUME, 0], model.volume_capacity[plan.vehicle[route]], count)
        for stop in range(plan.start[route], plan.start[route + 1]):
            customer = plan.customer[stop]
            if model.linehaul[customer]:
                self.serve_what_fits(period, customer)
                for size in range(self.sizes):
                    add_shares(&self.on_board[customer, size, 0], 1, &self.share[0], &self.load[size, 0], count)
        for stop in range(plan.start[route], plan.start[route + 1]):
            customer = pickup = plan.customer[stop]
            if model.linehaul[customer]:
                add(&self.room[0, 0], 1, &self.on_board[customer, 0, 0], self.sizes * count)
                fill(&self.on_board[customer, 0, 0], 0, self.sizes * count)
                pickup = model.returns_store[customer]
            if pickup >= 0:
                self.serve_what_fits(period, pickup)

    cdef void serve_what_fits(self, Py_ssize_t period, Py_ssize_t store) noexcept nogil:
        cdef Py_ssize_t size, scenario, count = self.scenarios
        self.find_request(period, store)
        fill(&self.share[0], 1, count)
        for size in range(self.sizes):
            load, room = &self.load[size, 0], &self.room[size, 0]
            for scenario in range(count):
                if load[scenario] > room[scenario] + TOLERANCE and load[scenario] > 0:
                    self.share[scenario] = min(self.share[scenario], positive_part(room[scenario]) / load[scenario])
        for size in range(self.sizes):
            add_shares(&self.room[size, 0], -1, &self.share[0], &self.load[size, 0], count)
        self.serve(store)

    cdef void find_request(self, Py_ssize_t period, Py_ssize_t store) noexcept nogil:
        """Set `request` and `load`."""
        cdef Py_ssize_t product, scenario, count = self.scenarios
        cdef const double* planned = &self.planned[period, store, 0]
        cdef const double* balance = &self.balance[store, 0, 0]
        cdef double* request = &self.request[0, 0]
        cdef double* weight = &self.load[WEIGHT, 0]
        fill(weight, 0, self.sizes * count)
        for product in range(self.model.products):
            target, unit_weight = planned[product], self.model.weight[product]
            for scenario in range(count):
                request[scenario] = amount = positive_part(target - balance[scenario])
                weight[scenario] += unit_weight * amount
            balance, request = balance + count, request + count
        for product in range(self.model.products if self.sizes > VOLUME else 0):
            add(&self.load[VOLUME, 0], self.model.volume[product], &self.request[product, 0], count)

    cdef void serve(self, Py_ssize_t store) noexcept nogil:
        """Move `share` of the `request`."""
        cdef Py_ssize_t product, count = self.scenarios
        for product in range(self.model.products):
            add_shares(&self.balance[store, product, 0], 1, &self.share[0], &self.request[product, 0], count)
            if self.model.has_depot and self.model.linehaul[store]:
                add_shares(&self.depot[product, 0], -1, &self.share[0], &self.request[product, 0], count)

    cdef void find_excess(self, Py_ssize_t store) noexcept nogil:
        """The most that a linehaul is below 0 in any product, or that a backhaul is above any limit."""
        cdef const Model* model = self.model
        cdef double* excess = &self.excess[0]
        cdef Py_ssize_t product, scenario, count = self.scenarios
        fill(excess, -model.storage[store], count)
        for product in range(0 if model.linehaul[store] else model.products):
            add(excess, -1, &self.balance[store, product, 0], count)
        for product in range(model.products):
            balance = &self.balance[store, product, 0]
            least = 0 if model.linehaul[store] else -model.max_stock[store * model.products + product]
            for scenario in range(count if least > -INFINITY else 0):
                excess[scenario] = max(excess[scenario], least - balance[scenario])

    cdef void send_extra_trips(self, Py_ssize_t period, Py_ssize_t store) noexcept nogil:
        """Where its stock is out of bounds, they serve a store's whole request."""
        cdef unsigned char* extra = &self.extra[period - self.first, store, 0]
        cdef const double* excess = &self.excess[0]
        cdef Py_ssize_t scenario, count = self.scenarios
        cdef bint anywhere = False
        self.find_excess(store)
        for scenario in range(count):
            extra[scenario] = excess[scenario] > TOLERANCE
            anywhere |= extra[scenario]
        if not anywhere:
            return
        self.find_request(period, store)
        for scenario in range(count):
            self.share[scenario] = extra[scenario]
            if extra[scenario]:
                self.hire_trips(period, self.model.store_customer[store], scenario)
        self.serve(store)

    cdef void hire_trips(self, Py_ssize_t period, int customer, Py_ssize_t scenario) noexcept nogil:
        """Of the vehicles that may stop there, take the one whose trips cost least in all."""
        cdef const Model* model = self.model
        cdef double weight = self.load[WEIGHT, scenario] - TOLERANCE, volume = self.load[VOLUME, scenario] - TOLERANCE
        cdef double duration = travel_time(model, 0, customer + 1) + travel_time(model, customer + 1, 0)
        cdef double trips, least = INFINITY, hired = 0, risk = 0
        cdef Py_ssize_t vehicle
        cdef Price trip
        duration += model.service_time[customer]
        for vehicle in range(model.vehicles):
            trips = ceil(max(1.0, weight / model.capacity[vehicle], volume / model.volume_capacity[vehicle]))
            trip = route_price(model, period, vehicle, &customer, 1)
            trip.cost += model.stop_cost[customer] + model.time_cost[period * model.vehicles + vehicle] * duration
            if trips * trip.cost < least and model.allowed[customer * model.vehicles + vehicle]:
                least, hired, risk = trips * trip.cost, trips, trips * trip.risk
        self.result[COST, scenario] += least
        self.result[RISK, scenario] += risk
        self.result[EXTRA_TRIPS, scenario] += hired
        self.result[EXTRA_COST, scenario] += least

    cdef void charge_stock(self, Py_ssize_t period, Py_ssize_t store) noexcept nogil:
        """For holding it and, after the last period, for missing a target."""
        cdef const Model* model = self.model
        cdef double* cost = &self.result[COST, 0]
        cdef const double* balance = &self.balance[store, 0, 0]
        cdef Py_ssize_t product, scenario, first = store * model.products, count = self.scenarios
        cdef double sign = sign_of(model, store)
        for product in range(model.products):
            add(cost, sign * model.holding_cost[first + product], balance + product * count, count)
        for product in range(model.products if period == model.periods - 1 else 0):
            target, rate = sign * model.end_stock[first + product], model.end_cost[first + product]
            for scenario in range(count if has_target(model, first + product) else 0):
                cost[scenario] += rate * positive_part(target - balance[product * count + scenario])

    cdef void close_depot(self, Py_ssize_t period) noexcept nogil:
        """Add the period's production, and charge for the stock. A deficit costs nothing."""
        cdef const Model* model = self.model
        cdef double* stock
        cdef Py_ssize_t product, scenario
        for product in range(model.products if model.has_depot else 0):
            stock = &self.depot[product, 0]
            for scenario in range(self.scenarios):
                stock[scenario] += model.production[period * model.products + product]
                self.result[COST, scenario] += model.depot_holding_cost[product] * positive_part(stock[scenario])


cdef inline double positive_part(double value) noexcept nogil:
    return (value + fabs(value)) / 2  # exactly max(0, value), which would compile to a branch


cdef inline void fill(double* values, double value, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t place
    for place in range(count):
        values[place] = value


cdef inline void add(double* sums, double factor, const double* amounts, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t place
    for place in range(count):
        sums[place] += factor * amounts[place]


cdef inline void add_shares(
    double* sums, double sign, const double* shares, const double* amounts, Py_ssize_t count
) noexcept nogil:
    cdef Py_ssize_t place
    for place in range(count):
        sums[place] += sign * shares[place] * amounts[place]
