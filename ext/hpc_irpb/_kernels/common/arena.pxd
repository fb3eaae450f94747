cdef class Arena:
    cdef list blocks
    cdef void* take(self, size_t count, size_t size) except NULL
    cdef void* take_unset(self, size_t count, size_t size) except NULL
    cdef void* own(self, void* start, size_t size) except NULL
