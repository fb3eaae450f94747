cimport cython


cdef struct Member:
    double cost, risk
    Py_ssize_t row  # of its genes


@cython.final
cdef class Archive:
    cdef int[:, ::1] genes
    cdef Member[::1] slots  # the members by rising cost, and then the free rows
    cdef Py_ssize_t count, most

    cpdef offer(self, const int[:, ::1] genes, const double[:, ::1] scores)
    cdef void admit(self, const int* genes, double cost, double risk) noexcept
    cdef make_room(self, Py_ssize_t room)
    cdef keep(self, const Py_ssize_t[::1] places)
