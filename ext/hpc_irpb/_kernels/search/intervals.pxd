cimport cython

from hpc_irpb._kernels.common.arena cimport Arena
from hpc_irpb._kernels.common.model cimport Model, Problem


# The periods from one of a customer's stops up to its next, with as little stock as the rules allow.
cdef struct Span:
    double holding  # the cost of that stock, less what the depot saves
    double weight  # moved at the stop that begins the span, and at all stops before it
    double room  # units of further stock that would fit
    double fault  # how far the stock or storage rule is broken, as a weight


# A span as the scheduler meets it. It sweeps backhauls forwards in time and linehauls backwards, the way in which a
# stop can pass on load that its vehicle has no space for.
cdef struct Hop:
    double holding, fault
    double weight  # moved at the stop where the hop lands
    double room  # weight that can be passed on


cdef struct Carry:
    double rate  # the least cost of holding one more unit of weight for a period; below 0 if the depot is dearer
    double unit_weight  # of the product that does so


@cython.final
cdef class Spans:
    cdef Problem problem
    cdef const Model* model
    cdef Arena arena
    cdef double* cumulative  # [customer, period + 1, product]: the demand of the periods before
    cdef double* supply  # [period, product]: all that the depot has had by then
    cdef double* load_terms  # [customer, period, product], falling: the weights that high demands add
    cdef int term_room  # how many terms a margin can have
    cdef Hop* hops  # [customer, from, to]: places 0 and periods + 1 are the ends of the horizon
    cdef int* reach  # [customer]: its longest faultless hop
    cdef double* useful_room  # [customer]
    cdef Carry* carry  # [customer]
    cdef double depot_holding  # if nothing were delivered
    cdef double least_rate, most_rate, mean_weight
    cdef readonly double skippable  # the share of the customers that need no stop in some period
    cdef bint depot_binds
    cdef readonly bint rewards_stock, has_room

    cdef Span measure(self, int customer, int stop, int following, double* moved) noexcept nogil
    cdef double margin(
        self, int customer, int first, int last, int product, int products, double* terms
    ) noexcept nogil
    cdef void tabulate_demand(self) noexcept
    cdef void tabulate_carry(self, int customer) noexcept
    cdef void tabulate_room(self, int customer) noexcept
    cdef void tabulate_hops(self, int customer, double* moved) noexcept
    cdef void tabulate_depot(self) noexcept


cdef inline const double* demand_before(Spans spans, int customer, int period) noexcept nogil:
    return spans.cumulative + (<Py_ssize_t>customer * (spans.model.periods + 1) + period) * spans.model.products


cdef inline Hop* hops_into(Spans spans, int customer, int place) noexcept nogil:
    """The hops that land on `place`, by the place that they leave."""
    cdef Py_ssize_t places = spans.model.periods + 2
    return spans.hops + (customer * places * (places - 1) + place * (place - 1)) // 2


cdef inline int period_at(const Model* model, int customer, int place) noexcept nogil:
    return model.periods - place if model.linehaul[customer] else place - 1


cdef inline const Hop* usual_hop(Spans spans, int customer, int period) noexcept nogil:
    """Into `period`, for a customer that has a stop in every period."""
    cdef int place = spans.model.periods - period if spans.model.linehaul[customer] else period + 1
    return hops_into(spans, customer, place) + place - 1


cdef inline double carry_cost(const Model* model, int customer, int product) noexcept nogil:
    """Of one more unit of stock for one period."""
    cdef double own = model.holding_cost[customer * model.products + product]
    return own - model.depot_holding_cost[product] if model.linehaul[customer] else own
