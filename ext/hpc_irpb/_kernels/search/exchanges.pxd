cimport cython
from libc.stdint cimport uint64_t

from hpc_irpb._kernels.common.arena cimport Arena
from hpc_irpb._kernels.common.model cimport Model
from hpc_irpb._kernels.search.insertion cimport Inserter
from hpc_irpb._kernels.search.solution cimport Route, Solution


# A route's nodes in order, with the depot at both ends.
cdef struct Path:
    Route* route
    int* nodes
    int pickups  # the place of the first stop that no delivery may follow


# The places of a path from `start` up to `stop`.
cdef struct Part:
    const Path* path
    int start, stop


@cython.final
cdef class Exchanger:
    cdef Solution solution
    cdef Inserter inserter
    cdef const Model* model
    cdef Arena arena
    cdef uint64_t* random
    cdef bint symmetric
    cdef Path paths[2]

    cdef bint propose(self, int period, int seed, int other, double allowance) noexcept nogil
    cdef bint change_vehicle(self, Route* route, double allowance) noexcept nogil
    cdef bint swap(self, Route* route, Route* other, double allowance) noexcept nogil
    cdef int trace(self, Path* path, Route* route, int customer) noexcept nogil
    cdef bint reverse(self, Part part, double allowance) noexcept nogil
    cdef bint relocate(
        self, const Path* target, int here, const Path* source, int there, double allowance
    ) noexcept nogil
    cdef bint exchange(self, Part first, Part second, bint turned, double allowance) noexcept nogil
    cdef double joined(self, Part gap, Part part, bint turned, bint inside) noexcept nogil
    cdef double hope(self, const Route* route) noexcept nogil
    cdef void take_out(self, Part part) noexcept nogil
    cdef void put_in(self, Part gap, Part part, bint turned) noexcept nogil
