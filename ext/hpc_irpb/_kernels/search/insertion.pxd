cimport cython
from libc.stdint cimport uint64_t

from hpc_irpb._kernels.common.arena cimport Arena
from hpc_irpb._kernels.common.model cimport Model
from hpc_irpb._kernels.search.resources cimport Resources
from hpc_irpb._kernels.search.solution cimport Route, Solution


# How one move puts its customers back.
cdef struct InsertionSettings:
    double penalty  # for a unit of overload
    double exchange_penalty  # the same, when an exchange is judged before it is made
    double price_cap  # a leg's price counts up to this
    double blink  # the chance to overlook a position
    bint granular  # whether a stop is tried only beside its neighbours
    Route* invited  # an unused route whose first stop is free, or null
    int shunned  # a period to avoid, or -1


@cython.final
cdef class Inserter:
    cdef Solution solution
    cdef Resources resources
    cdef const Model* model
    cdef Arena arena
    cdef object stream
    cdef uint64_t* random
    cdef InsertionSettings settings
    cdef const int* kin  # [customer, kin_count]: the nearest others that can come beside it
    cdef int kin_count, near, near_scheduled
    cdef int* members[2]  # the links of the customers of each kind
    cdef int member_count[2]
    cdef int* positions  # the links that a stop may follow
    cdef int most_positions
    cdef int* gaps  # the links that followed stops which the move has removed from one period
    cdef int gap_count, gap_period

    cdef void reinsert(self, int period, int customer) noexcept nogil
    cdef int list_positions(self, int period, int customer, int near) noexcept nogil
    cdef int list_all(self, int period, int leg) noexcept nogil
    cdef int list_near(self, int period, int customer, int leg, int near) noexcept nogil
    cdef int list_unused(self, int period, int count, bint everywhere) noexcept nogil
    cdef int cheapest(self, int period, int customer, int count, double* price) noexcept nogil
    cdef int cheapest_by_rules(self, int period, int customer, int count, double* price) noexcept nogil


# The arcs into and out of one customer.
cdef struct Arcs:
    const double* inward
    const double* outward
    Py_ssize_t row
    double risk_weight


cdef inline Arcs arcs_of(Solution solution, int customer) noexcept nogil:
    cdef Py_ssize_t row = <Py_ssize_t>(customer + 1) * solution.model.nodes
    return Arcs(solution.distance_reversed + row, solution.model.distance + row, row, solution.weights.risk)


cdef inline double driven(const Arcs* arcs, const Route* route, int origin, int target) noexcept nogil:
    """The weighted price of going from one node to another by way of the customer."""
    cdef double price = route.rate * (arcs.inward[origin] + arcs.outward[target])
    if arcs.risk_weight != 0:
        price += arcs.risk_weight * (route.risk_reversed[arcs.row + origin] + route.risk[arcs.row + target])
    return price
