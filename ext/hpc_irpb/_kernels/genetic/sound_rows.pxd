# Remembers the prices of rows that need no repair. A child has most of its rows, unchanged, from its parents.
#
# A row is known by a 64-bit hash of its genes and of its period's stops. Repair and pricing depend on nothing else,
# so what is remembered does not change a result.

from libc.stdint cimport uint64_t

from hpc_irpb._kernels.common.arena cimport Arena
from hpc_irpb._kernels.common.model cimport Price
from hpc_irpb._kernels.common.stream cimport draw_bits

cdef enum:
    SLOT_BITS = 9


cdef struct SoundRow:
    uint64_t code
    Price price


cdef struct SoundRows:
    int width
    uint64_t* factors  # [place]
    SoundRow* slots  # [period, slot]


cdef inline SoundRows new_sound_rows(int periods, int width, Arena arena):
    cdef uint64_t* factors = <uint64_t*>arena.take(width, sizeof(uint64_t))
    cdef uint64_t state = 0
    cdef int place
    for place in range(width):
        factors[place] = draw_bits(&state)
    return SoundRows(width, factors, <SoundRow*>arena.take(<size_t>periods << SLOT_BITS, sizeof(SoundRow)))


cdef inline uint64_t code_of(const SoundRows* rows, const int* genes, uint64_t period_mark) noexcept nogil:
    """Never 0, which is an empty slot's."""
    cdef uint64_t code = period_mark + rows.factors[rows.width - 1] * <uint64_t>genes[rows.width - 1]
    cdef Py_ssize_t pair
    # Mixing two operations keeps the compiler from vector code, which is slow at 64-bit products.
    for pair in range(rows.width // 2):
        code ^= rows.factors[2 * pair] * <uint64_t>genes[2 * pair]
        code += rows.factors[2 * pair + 1] * <uint64_t>genes[2 * pair + 1]
    return code | 1


cdef inline SoundRow* slot_of(const SoundRows* rows, int period, uint64_t code) noexcept nogil:
    return &rows.slots[(<uint64_t>period << SLOT_BITS) + (code >> (64 - SLOT_BITS))]
