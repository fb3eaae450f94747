cimport cython

from hpc_irpb._kernels.common.arena cimport Arena
from hpc_irpb._kernels.common.model cimport Model
from hpc_irpb._kernels.search.segments cimport DurationSegment, LoadSegment
from hpc_irpb._kernels.search.solution cimport Cargo, Route, Solution


# The two parts of a shift that the arc from one link joins.
cdef struct Times:
    DurationSegment before, after


# The same for a route, both with that arc.
cdef struct Loads:
    LoadSegment before, after


@cython.final
cdef class Resources:
    cdef Solution solution
    cdef const Model* model
    cdef Arena arena
    # Which rules the instance has. `mixed`: deliveries and pickups can be on board together.
    cdef bint timed, limits_distance, mixed, bulky, restricted
    cdef bint has_segments, has_rules
    cdef bint clashed  # whether the insertion that was last priced made its shift wait or miss a window
    cdef Times* times  # [period, link]
    cdef Loads* loads  # [period, link]
    cdef double* margins  # [period, link, size]: on mixed routes
    cdef double* load_terms  # [size, period, store, product], falling: what high demands add to a load
    cdef double* terms
    cdef double* tolerance  # [vehicle]: an excess up to this is rounding

    cdef void review(self, bint margins) noexcept nogil
    cdef void weigh(self, Route* route) noexcept nogil
    cdef void weigh_arcs(self, Route* route) noexcept nogil
    cdef void set_margins(self, Route* route) noexcept nogil
    cdef double margin(self, const Route* route, int origin, int size) noexcept nogil
    cdef double own_margin(self, int store) noexcept nogil
    cdef void refresh(self, const Route* route) noexcept nogil
    cdef DurationSegment time_shift(self, int period, int vehicle) noexcept nogil
    cdef void stack_loads(self, const Route* route) noexcept nogil
    cdef double insertion_price(self, int period, int origin, int customer) noexcept nogil
    cdef double overflow(self, const Route* route, int origin, const Cargo* cargo) noexcept nogil


cdef inline bint may_stop(const Model* model, int customer, int vehicle) noexcept nogil:
    return model.allowed[<Py_ssize_t>customer * model.vehicles + vehicle]
