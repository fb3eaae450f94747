# The compiled twin of hpc_irpb.problem.stream.Stream. `state` points at that object's `state[0]`.

from libc.stdint cimport uint64_t


cdef inline uint64_t draw_bits(uint64_t* state) noexcept nogil:
    state[0] += 0x9E3779B97F4A7C15ULL
    cdef uint64_t word = state[0]
    word = (word ^ (word >> 30)) * 0xBF58476D1CE4E5B9ULL
    word = (word ^ (word >> 27)) * 0x94D049BB133111EBULL
    return word ^ (word >> 31)


cdef inline double draw_uniform(uint64_t* state) noexcept nogil:
    return <long long>(draw_bits(state) >> 11) * (1.0 / 9007199254740992.0)


cdef inline int draw_below(uint64_t* state, int stop) noexcept nogil:
    return <int>(((draw_bits(state) >> 32) * <uint64_t>stop) >> 32)
