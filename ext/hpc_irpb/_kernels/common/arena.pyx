"""Memory for the structs of a kernel."""

from libc.stdlib cimport calloc, free, malloc


cdef class Block:
    cdef void* start

    def __dealloc__(self):
        free(self.start)


cdef class Arena:
    """Hands out zeroed memory that lives as long as the arena does."""

    def __cinit__(self):
        self.blocks = []

    cdef void* take(self, size_t count, size_t size) except NULL:
        return self.own(calloc(count or 1, size), count * size)

    cdef void* take_unset(self, size_t count, size_t size) except NULL:
        """For a large table of which little is used: what is never written takes no memory and no time."""
        return self.own(malloc((count or 1) * size), count * size)

    cdef void* own(self, void* start, size_t size) except NULL:
        if start == NULL:
            raise MemoryError(f"no memory for {size} bytes")
        cdef Block block = Block.__new__(Block)
        block.start = start
        self.blocks.append(block)
        return start
