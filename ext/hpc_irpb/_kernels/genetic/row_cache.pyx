"""Caches the prices of repaired rows. A child has most of its rows, unchanged, from its parents."""

from libc.string cimport memcpy

from hpc_irpb._kernels.common.stream cimport draw_bits
from hpc_irpb._kernels.genetic.encoding cimport prefetch

cdef extern from *:
    ctypedef unsigned long long uint128_t "unsigned __int128"

cdef enum:
    SLOT_BITS = 9


cdef class RowCache:
    """A row is known by a 64-bit hash of its genes and its period's stops, which is all that repair and pricing see."""

    def __init__(self, int periods, int width):
        cdef uint64_t state = 0
        self.arena, self.periods, self.width = Arena(), periods, width
        self.hashes = <uint64_t*>self.arena.take(periods, sizeof(uint64_t))
        self.slots = <CachedRow*>self.arena.take(<size_t>periods << SLOT_BITS, sizeof(CachedRow))
        self.keys = <uint64_t*>self.arena.take(width, sizeof(uint64_t))
        for place in range(width):
            self.keys[place] = draw_bits(&state)

    cdef int look_up(self, const int* rows, const uint64_t* stops_hash, Price* prices, int* missing) noexcept nogil:
        """Find the prices of an individual's rows. List the periods of those that are missing, and return how many."""
        cdef Py_ssize_t period
        cdef int count = 0
        for period in range(self.periods):
            self.hashes[period] = hash_row(self.keys, rows + period * self.width, self.width, stops_hash[period])
            prefetch(&self.slots[slot_of(period, self.hashes[period])])
        for period in range(self.periods):
            slot = &self.slots[slot_of(period, self.hashes[period])]
            prices[period], missing[count] = slot.price, period
            count += slot.hash != self.hashes[period]
        return count

    cdef void put(self, int period, const int* row, uint64_t stops_hash, Price price) noexcept nogil:
        cdef uint64_t hash = hash_row(self.keys, row, self.width, stops_hash)
        self.slots[slot_of(period, hash)] = CachedRow(hash, price)


cdef inline uint64_t hash_row(const uint64_t* keys, const int* row, Py_ssize_t width, uint64_t hash) noexcept nogil:
    """NH (Black and others, 1999) on words of two genes, folded to 64 bits. Never 0, which is an empty slot's."""
    cdef uint64_t[2] words
    cdef uint128_t total = 0
    cdef Py_ssize_t place, whole = width - width % 4
    for place in range(0, whole, 4):
        memcpy(words, row + place, sizeof(words))
        total += <uint128_t>(words[0] + keys[place]) * (words[1] + keys[place + 1])
    for place in range(whole, width):
        hash += keys[place] * row[place]
    return (hash + (<uint64_t>total ^ <uint64_t>(total >> 64))) | 1


cdef inline uint64_t slot_of(int period, uint64_t hash) noexcept nogil:
    return (<uint64_t>period << SLOT_BITS) + (hash >> (64 - SLOT_BITS))
