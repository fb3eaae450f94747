"""Prices a plan that has explicit quantities."""

from hpc_irpb._kernels.common.model cimport Model, Price, Problem, demand_of
from hpc_irpb._kernels.common.routes cimport Routes, driving_price, idle_depot_cost, routes_of


def price(Problem problem, plan):
    """The plan's cost and risk, feasible or not."""
    cdef const Model* model = &problem.model
    cdef Routes routes = routes_of(plan)
    cdef Price driving = driving_price(model, &routes)
    return driving.cost + idle_holding_cost(model) + holding_cost_of_stops(model, &routes), driving.risk


cdef double idle_holding_cost(const Model* model) noexcept nogil:
    """What stock would cost if nothing were moved. A shortage counts as negative stock."""
    cdef double cost = idle_depot_cost(model), stock, sign
    cdef Py_ssize_t customer, product, period
    for customer in range(model.customers):
        sign = -1 if model.linehaul[customer] else 1
        for product in range(model.products):
            stock = model.initial_stock[customer * model.products + product]
            for period in range(model.periods):
                stock += sign * demand_of(model, period, customer)[product]
                cost += model.holding_cost[customer * model.products + product] * stock
    return cost


cdef double holding_cost_of_stops(const Model* model, const Routes* routes) noexcept nogil:
    """What the stops add to that: goods that have moved are held elsewhere for the rest of the horizon."""
    cdef double cost = 0, rate
    cdef Py_ssize_t route, stop, customer, product, periods_left
    for route in range(routes.count):
        periods_left = model.periods - routes.period[route]
        for stop in range(routes.start[route], routes.start[route + 1]):
            customer = routes.customer[stop]
            for product in range(model.products):
                rate = model.holding_cost[customer * model.products + product]
                rate = rate - model.depot_holding_cost[product] if model.linehaul[customer] else -rate
                cost += rate * routes.quantities[stop * model.products + product] * periods_left
    return cost
