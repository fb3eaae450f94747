"""Caches the prices of rows that need no repair. A child has most of its rows, unchanged, from its parents."""

from hpc_irpb._kernels.common.stream cimport draw_bits

cdef enum:
    SLOT_BITS = 9


cdef class RowCache:
    """A row is known by a 64-bit hash of its genes and its period's stops, which is all that repair and pricing see."""

    def __init__(self, int periods, int width):
        cdef uint64_t state = 0
        self.arena, self.width = Arena(), width
        self.slots = <CachedRow*>self.arena.take(<size_t>periods << SLOT_BITS, sizeof(CachedRow))
        self.factors = <uint64_t*>self.arena.take(width, sizeof(uint64_t))
        for place in range(width):
            self.factors[place] = draw_bits(&state)

    cdef const Price* get(self, int period, const int* row, uint64_t stops_hash) noexcept nogil:
        """NULL if the row is not there."""
        cdef uint64_t hash = hash_row(self.factors, row, self.width, stops_hash)
        cdef const CachedRow* slot = &self.slots[slot_of(period, hash)]
        return &slot.price if slot.hash == hash else NULL

    cdef void put(self, int period, const int* row, uint64_t stops_hash, Price price) noexcept nogil:
        cdef uint64_t hash = hash_row(self.factors, row, self.width, stops_hash)
        self.slots[slot_of(period, hash)] = CachedRow(hash, price)


cdef inline uint64_t hash_row(const uint64_t* factors, const int* row, int width, uint64_t hash) noexcept nogil:
    """Never 0, which is an empty slot's."""
    cdef Py_ssize_t pair
    hash += factors[width - 1] * <uint64_t>row[width - 1]
    # Mixing two operations keeps the compiler from vector code, which is slow at 64-bit products.
    for pair in range(width // 2):
        hash ^= factors[2 * pair] * <uint64_t>row[2 * pair]
        hash += factors[2 * pair + 1] * <uint64_t>row[2 * pair + 1]
    return hash | 1


cdef inline uint64_t slot_of(int period, uint64_t hash) noexcept nogil:
    return (<uint64_t>period << SLOT_BITS) + (hash >> (64 - SLOT_BITS))
