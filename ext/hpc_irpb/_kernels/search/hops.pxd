cimport cython

from hpc_irpb._kernels.common.arena cimport Arena
from hpc_irpb._kernels.common.model cimport Model
from hpc_irpb._kernels.search.intervals cimport Goods, Intervals


# An interval between two visits of a customer, as the scheduler meets it: from one place to a later one.
cdef struct Hop:
    double cost, violation
    double weight  # moved at the stop where the hop lands
    double collected  # from the customer's returns, at the stop that it leaves
    double room, rate  # the weight that extra stock can move to the landing stop, and the cost of a unit of it
    double slope  # how much that cost rises with each unit, as dearer products must move too


@cython.final
cdef class Hops:
    cdef Intervals intervals
    cdef const Model* model
    cdef Arena arena
    cdef Hop* hops  # [customer, to, from]: places 0 and periods + 1 are the ends of the horizon
    cdef int* reach  # [customer, to]: the first place that a hop leaves
    cdef unsigned char* open  # [customer, place]: whether a stop can be made
    cdef double* usual_weight  # [customer]: of its demand in a period
    cdef double* stock
    cdef double* terms
    cdef Goods* goods
    cdef readonly double skippable  # the share of the customers whose visits are a choice
    cdef readonly bint has_room
    cdef bint depot_binds  # whether some visits would need more than the depot has, even with the least stock

    cdef void tabulate(self, int customer) noexcept
    cdef bint may_drain_depot(self, int period, int product) noexcept
    cdef Hop measure(self, int store, int stop, int following) noexcept
    cdef void measure_room(self, Hop* hop, int store, int periods, bint last, double free) noexcept


cdef inline int period_at(const Model* model, int customer, int place) noexcept nogil:
    """Places run backwards for a linehaul, since that is how a stop can pass on load that does not fit."""
    return model.periods - place if model.linehaul[customer] else place - 1


cdef inline Py_ssize_t place_index(const Model* model, int customer, int place) noexcept nogil:
    return <Py_ssize_t>customer * (model.periods + 2) + place


cdef inline Hop* hops_into(Hops hops, int customer, int place) noexcept nogil:
    """The hops that land on `place`, by the place that they leave."""
    cdef Py_ssize_t places = hops.model.periods + 2
    return hops.hops + (customer * places * (places - 1) + place * (place - 1)) // 2
