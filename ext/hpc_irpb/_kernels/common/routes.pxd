# A `Plan` as the kernels see it, and the parts of its price that need no stock.

from hpc_irpb._kernels.common.model cimport Model, Price, route_price


cdef struct Routes:
    int count
    const int* period  # [route]
    const int* vehicle  # [route]
    const int* start  # [route + 1]
    const int* customer  # [stop]
    const double* quantities  # [stop, product]


cdef inline Routes routes_of(plan):
    """It points into the plan's arrays, so the plan must outlive it."""
    cdef const int[::1] period = plan.period, vehicle = plan.vehicle, start = plan.start, customer = plan.customer
    cdef const double[::1] quantities = plan.quantities.reshape(-1)
    if customer.shape[0] == 0:
        return Routes(0, NULL, NULL, NULL, NULL, NULL)
    return Routes(period.shape[0], &period[0], &vehicle[0], &start[0], &customer[0], &quantities[0])


cdef inline Price driving_price(const Model* model, const Routes* routes) noexcept nogil:
    cdef Price price = Price(0, 0), driven
    cdef int route, start
    for route in range(routes.count):
        start = routes.start[route]
        driven = route_price(
            model, routes.period[route], routes.vehicle[route], routes.customer + start, routes.start[route + 1] - start
        )
        price.cost += driven.cost
        price.risk += driven.risk
    return price


cdef inline double idle_depot_cost(const Model* model) noexcept nogil:
    """The holding cost of a depot that delivers nothing."""
    cdef double cost = 0, stock
    cdef Py_ssize_t period, product
    for product in range(model.products):
        stock = model.depot_stock[product]
        for period in range(model.periods):
            stock += model.production[period * model.products + product]
            cost += model.depot_holding_cost[product] * stock
    return cost
