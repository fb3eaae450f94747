from libc.stdint cimport uint64_t

from hpc_irpb._kernels.common.arena cimport Arena
from hpc_irpb._kernels.common.model cimport Price


cdef struct CachedRow:
    uint64_t hash
    Price price


cdef class RowCache:
    cdef Arena arena
    cdef int width
    cdef uint64_t* factors  # [place]
    cdef CachedRow* slots  # [period, slot]

    cdef const Price* get(self, int period, const int* row, uint64_t stops_hash) noexcept nogil
    cdef void put(self, int period, const int* row, uint64_t stops_hash, Price price) noexcept nogil
