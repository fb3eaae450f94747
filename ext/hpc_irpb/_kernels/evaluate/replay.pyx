"""Drives plans through realised demand.

Stock is kept as a *balance*: a linehaul's stock, or minus a backhaul's. Then for both kinds demand lowers it, a stop
raises it, and the request is what it lacks of the planned balance. All scenarios are lived through side by side: they
are the last axis of every array, so the inner loops are long and have no branches.
"""

from libc.math cimport INFINITY, ceil, fabs
from libc.string cimport memset

from hpc_irpb._kernels.common.arena cimport Arena
from hpc_irpb._kernels.common.model cimport Model, Price, Problem, route_price
from hpc_irpb._kernels.common.routes cimport Routes, driving_price, routes_of

import numpy as np

cdef double TOLERANCE = 1e-6


cdef struct Outcome:  # each is [scenario]
    double* cost
    double* risk
    double* extra_trips
    double* extra_cost


cdef class Replayer:
    """Replays plans through `demand` [period, customer, product, scenario]."""

    cdef Problem problem
    cdef Arena arena
    cdef const Model* model
    cdef const double[:, :, :, ::1] demand
    cdef Py_ssize_t scenarios
    cdef Py_ssize_t stocks  # customers times products
    cdef double* opening  # [customer, product]: the initial balance
    cdef double* planned  # [period, customer, product]: the planned balance
    cdef double* balance  # [customer, product, scenario]
    cdef double* depot  # [product, scenario]: its stock
    cdef double* room  # [leg, scenario]: on the route being driven; the pickup leg first
    # Of the customer at hand:
    cdef double* request  # [product, scenario]
    cdef double* weight  # [scenario]: of the request
    cdef double* share  # [scenario]: of the request that is served
    cdef double* trouble  # [scenario]: above 0 where it needs extra trips
    cdef Outcome outcome

    def __init__(self, Problem problem, const double[:, :, :, ::1] demand):
        cdef const Model* model = &problem.model
        cdef Py_ssize_t item
        self.problem, self.model, self.demand, self.arena = problem, model, demand, Arena()
        self.scenarios, self.stocks = demand.shape[3], <Py_ssize_t>model.customers * model.products
        self.opening = <double*>self.arena.take(self.stocks, sizeof(double))
        self.planned = <double*>self.arena.take(self.stocks * model.periods, sizeof(double))
        self.balance, self.depot, self.room = self.rows(self.stocks), self.rows(model.products), self.rows(2)
        self.request = self.rows(model.products)
        self.weight, self.share, self.trouble = self.rows(1), self.rows(1), self.rows(1)
        for item in range(self.stocks):
            self.opening[item] = model.initial_stock[item] * (1 if model.linehaul[item // model.products] else -1)

    def replay(self, plan):
        """[4, scenario]: the plan's cost, risk, extra trips and their cost."""
        cdef Routes routes = routes_of(plan)
        cdef const Py_ssize_t[::1] by_period = np.argsort(plan.period, kind="stable")
        results = np.zeros((4, self.scenarios))
        cdef double[:, ::1] rows = results
        self.outcome = Outcome(&rows[0, 0], &rows[1, 0], &rows[2, 0], &rows[3, 0])
        self.plan_balances(&routes)
        self.live_through(&routes, &by_period[0] if routes.count else NULL)
        return results

    cdef double* rows(self, Py_ssize_t count) except NULL:
        return <double*>self.arena.take(count * self.scenarios, sizeof(double))

    cdef void plan_balances(self, const Routes* routes) noexcept nogil:
        cdef const Model* model = self.model
        cdef Py_ssize_t route, stop, product, item, products = model.products
        memset(self.planned, 0, self.stocks * model.periods * sizeof(double))
        for route in range(routes.count):
            for stop in range(routes.start[route], routes.start[route + 1]):
                item = routes.period[route] * self.stocks + routes.customer[stop] * products
                for product in range(products):
                    self.planned[item + product] += routes.quantities[stop * products + product]
        for item in range(self.stocks * model.periods):
            self.planned[item] -= model.demand[item]
            self.planned[item] += self.opening[item] if item < self.stocks else self.planned[item - self.stocks]

    cdef void live_through(self, const Routes* routes, const Py_ssize_t* order) noexcept nogil:
        """`order` lists the routes by period."""
        cdef const Model* model = self.model
        cdef Py_ssize_t period, item, driven = 0, count = self.scenarios
        cdef Price driving = driving_price(model, routes)
        cdef int customer
        fill(self.outcome.cost, driving.cost, count)
        fill(self.outcome.risk, driving.risk, count)
        for item in range(self.stocks):
            fill(self.balance + item * count, self.opening[item], count)
        for item in range(model.products):
            fill(self.depot + item * count, model.depot_stock[item], count)
        for period in range(model.periods):
            add(self.balance, -1, &self.demand[period, 0, 0, 0], self.stocks * count)
            while driven < routes.count and routes.period[order[driven]] == period:
                self.drive(routes, order[driven])
                driven += 1
            for customer in range(model.customers):
                self.rescue(period, customer)
                self.charge_holding(customer)
            self.close_depot(period)

    cdef inline double* balance_of(self, Py_ssize_t customer, Py_ssize_t product) noexcept nogil:
        return self.balance + (customer * self.model.products + product) * self.scenarios

    cdef void ask(self, Py_ssize_t period, Py_ssize_t customer) noexcept nogil:
        """Set `request` and `weight` for this customer."""
        cdef const double* planned = self.planned + period * self.stocks + customer * self.model.products
        cdef const double* balance
        cdef double* request
        cdef double target, unit_weight, amount
        cdef Py_ssize_t product, scenario
        fill(self.weight, 0, self.scenarios)
        for product in range(self.model.products):
            balance, request = self.balance_of(customer, product), self.request + product * self.scenarios
            target, unit_weight = planned[product], self.model.weight[product]
            for scenario in range(self.scenarios):
                amount = positive_part(target - balance[scenario])
                request[scenario] = amount
                self.weight[scenario] += unit_weight * amount

    cdef void serve(self, int customer) noexcept nogil:
        """Move `share` of the `request`."""
        cdef Py_ssize_t product, count = self.scenarios
        for product in range(self.model.products):
            add_shares(self.balance_of(customer, product), 1, self.share, self.request + product * count, count)
            if self.model.has_depot and self.model.linehaul[customer]:
                add_shares(self.depot + product * count, -1, self.share, self.request + product * count, count)

    cdef void drive(self, const Routes* routes, int route) noexcept nogil:
        cdef Py_ssize_t stop, scenario, count = self.scenarios
        cdef double* room
        cdef int customer
        fill(self.room, self.model.capacity[routes.vehicle[route]], 2 * count)
        for stop in range(routes.start[route], routes.start[route + 1]):
            customer = routes.customer[stop]
            room = self.room + count * (self.model.linehaul[customer] != 0)
            self.ask(routes.period[route], customer)
            fill(self.share, 1, count)
            for scenario in range(count):
                if self.weight[scenario] > room[scenario] + TOLERANCE and self.weight[scenario] > 0:
                    self.share[scenario] = positive_part(room[scenario]) / self.weight[scenario]
            add_shares(room, -1, self.share, self.weight, count)
            self.serve(customer)

    cdef void find_trouble(self, int customer) noexcept nogil:
        """A linehaul is in trouble when it is short of any product, and a backhaul when it overflows."""
        cdef const double* balance
        cdef double least = -TOLERANCE
        cdef Py_ssize_t product, scenario, count = self.scenarios
        cdef bint linehaul = self.model.linehaul[customer]
        fill(self.trouble, 0 if linehaul else -self.model.storage[customer] - TOLERANCE, count)
        for product in range(self.model.products):
            balance = self.balance_of(customer, product)
            if linehaul:
                for scenario in range(count):
                    self.trouble[scenario] += positive_part(least - balance[scenario])
            else:
                add(self.trouble, -1, balance, count)

    cdef void rescue(self, int period, int customer) noexcept nogil:
        """Where the customer is in trouble, serve its whole request by extra trips."""
        cdef Py_ssize_t scenario
        cdef bint anywhere = False
        self.find_trouble(customer)
        for scenario in range(self.scenarios):
            anywhere |= self.trouble[scenario] > 0
        if not anywhere:
            return
        self.ask(period, customer)
        for scenario in range(self.scenarios):
            self.share[scenario] = self.trouble[scenario] > 0
            if self.share[scenario]:
                self.hire_trips(period, customer, scenario)
        self.serve(customer)

    cdef void hire_trips(self, int period, int customer, Py_ssize_t scenario) noexcept nogil:
        """Take the vehicle whose trips cost least in all."""
        cdef double trips, least = INFINITY, hired = 0, risk = 0
        cdef int vehicle
        cdef Price trip
        for vehicle in range(self.model.vehicles):
            trips = max(1.0, ceil((self.weight[scenario] - TOLERANCE) / self.model.capacity[vehicle]))
            trip = route_price(self.model, period, vehicle, &customer, 1)
            if trips * trip.cost < least:
                least, hired, risk = trips * trip.cost, trips, trips * trip.risk
        self.outcome.cost[scenario] += least
        self.outcome.risk[scenario] += risk
        self.outcome.extra_trips[scenario] += hired
        self.outcome.extra_cost[scenario] += least

    cdef void charge_holding(self, Py_ssize_t customer) noexcept nogil:
        cdef const double* rate = self.model.holding_cost + customer * self.model.products
        cdef double sign = 1 if self.model.linehaul[customer] else -1
        cdef int product
        for product in range(self.model.products):
            add(self.outcome.cost, sign * rate[product], self.balance_of(customer, product), self.scenarios)

    cdef void close_depot(self, Py_ssize_t period) noexcept nogil:
        """Add the period's production, and charge for the stock. A deficit costs nothing."""
        cdef const Model* model = self.model
        cdef double* stock
        cdef Py_ssize_t product, scenario
        for product in range(model.products if model.has_depot else 0):
            stock = self.depot + product * self.scenarios
            for scenario in range(self.scenarios):
                stock[scenario] += model.production[period * model.products + product]
                self.outcome.cost[scenario] += model.depot_holding_cost[product] * positive_part(stock[scenario])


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
