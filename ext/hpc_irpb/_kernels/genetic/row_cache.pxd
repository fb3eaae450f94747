from libc.stdint cimport uint64_t

from hpc_irpb._kernels.common.arena cimport Arena
from hpc_irpb._kernels.common.model cimport Price


cdef struct CachedRow:
    uint64_t hash
    Price price


cdef class RowCache:
    cdef Arena arena
    cdef int periods, width
    cdef uint64_t* keys  # [place]
    cdef uint64_t* hashes  # [period]: scratch
    cdef CachedRow* slots  # [period, slot]

    cdef int look_up(self, const int* rows, const uint64_t* stops_hash, Price* prices, int* missing) noexcept nogil
    cdef void put(self, int period, const int* row, uint64_t stops_hash, Price price) noexcept nogil
