cimport cython

from hpc_irpb._kernels.common.arena cimport Arena


cdef struct Member:
    double cost, risk
    double* numbers
    int size, room


@cython.final
cdef class Archive:
    cdef Arena arena
    cdef Member* members  # by rising cost, and then the free ones
    cdef readonly int count, capacity

    cdef double cost_to_beat(self, double risk) noexcept nogil
    cdef double* admit(self, double cost, double risk, int size) noexcept nogil
    cdef void drop(self, int place) noexcept nogil
    cdef int least_useful(self) noexcept nogil
