# The small random changes that NSGA-II's mutation and MOICA's revolt are made of.

from libc.stdint cimport uint64_t

from hpc_irpb._kernels.genetic.encoding cimport SKIP, VISIT, Encoding, row_of, schedule_of
from hpc_irpb._kernels.common.stream cimport draw_below


cdef inline void mutate_period(const Encoding* encoding, int* genes, int period, uint64_t* random) noexcept nogil:
    """Swap two genes of the row. Or, half of the time that a drawn customer allows it, skip or restore its stop."""
    cdef int customer = draw_below(random, encoding.customers)
    cdef int* gene = schedule_of(encoding, genes, customer) + period
    cdef bint can_change = gene[0] != VISIT or encoding.skippable[<Py_ssize_t>customer * encoding.periods + period]
    if can_change and draw_below(random, 2):
        gene[0] = SKIP if gene[0] == VISIT else VISIT
    elif encoding.width > 1:
        swap_two(row_of(encoding, genes, period), encoding.width, random)


cdef inline void swap_two(int* row, int width, uint64_t* random) noexcept nogil:
    cdef int first = draw_below(random, width), second = draw_below(random, width - 1)
    second += second >= first
    row[first], row[second] = row[second], row[first]
