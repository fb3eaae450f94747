cimport cython
from libc.stdint cimport uint64_t

from hpc_irpb._kernels.common.arena cimport Arena
from hpc_irpb._kernels.common.model cimport Model
from hpc_irpb._kernels.search.hops cimport Hops
from hpc_irpb._kernels.search.solution cimport Route, Solution


@cython.final
cdef class Ruin:
    cdef Solution solution
    cdef Hops hops
    cdef const Model* model
    cdef uint64_t* random
    cdef Arena arena
    cdef bint timed
    cdef const int* neighbours  # [customer, neighbour_count]: itself, and then the nearest
    cdef int neighbour_count
    cdef int* customers  # those that are chosen
    cdef int count
    cdef double* keys  # theirs, while they are shuffled
    cdef int* places  # [customer]: among the chosen, while they are chained
    cdef long long* cut  # [slot]: equal to `ruins` if its route has lost a string in this move
    cdef long long ruins

    cdef void choose_route(self, const Route* route) noexcept nogil
    cdef void choose_strings(self, int period, int seed, double mean) noexcept nogil
    cdef void choose_string(self, int period, int customer, int count, bint one_kind, double longest) noexcept nogil
    cdef void choose_cluster(self, int period, int seed) noexcept nogil
    cdef void choose_nearest(self, int seed, int most) noexcept nogil
    cdef void unschedule(self, int first, int last) noexcept nogil
    cdef void shuffle(self, int period) noexcept nogil
    cdef void chain(self) noexcept nogil
