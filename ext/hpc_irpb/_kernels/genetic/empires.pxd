from libc.stdint cimport uint64_t


cpdef exchange_positions(int[::1] ruler, const double[::1] costs)
cpdef compete(int[::1] ruler, const double[::1] costs, double alpha, uint64_t[::1] stream)
