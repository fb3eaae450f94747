cimport cython
from libc.stdint cimport uint64_t

from hpc_irpb._kernels.common.arena cimport Arena
from hpc_irpb._kernels.common.model cimport Model
from hpc_irpb._kernels.search.solution cimport Draft, Route
from hpc_irpb._kernels.search.delta cimport Outlook


# The stops of a route from the place `start` up to `stop`.
cdef struct Part:
    Route* route
    int start, stop


@cython.final
cdef class Trader:
    cdef Draft draft
    cdef const Model* model
    cdef uint64_t* random
    cdef Arena arena
    cdef const int[:, ::1] neighbours
    cdef bint symmetric  # whether a part costs the same both ways
    cdef Part parts[2]  # to be traded, or the same one twice, to be turned round
    cdef int* paths[2]
    cdef Outlook outlook
    cdef long long work

    cdef bint propose(self, int seed, int period) noexcept nogil
    cdef bint turn(self, Route* route, int start, int stop) noexcept nogil
    cdef bint trade(self, Part first, Part second) noexcept nogil
    cdef void carry_out(self) noexcept nogil
