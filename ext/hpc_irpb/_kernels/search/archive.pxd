cimport cython

from hpc_irpb._kernels.common.arena cimport Arena


@cython.final
cdef class Archive:
    cdef Arena arena
    cdef object table
    cdef int* slots  # [capacity + 1, width]
    cdef int* order  # the slots by rising cost, and then the free ones
    cdef double* cost
    cdef double* risk
    cdef readonly int count, capacity, width

    cdef double cost_to_beat(self, double risk) noexcept nogil
    cdef int* admit(self, double cost, double risk) noexcept nogil
    cdef void drop(self, int place) noexcept nogil
    cdef int least_useful(self) noexcept nogil


cdef inline int* packed_at(Archive archive, int place) noexcept nogil:
    return archive.slots + <Py_ssize_t>archive.order[place] * archive.width
