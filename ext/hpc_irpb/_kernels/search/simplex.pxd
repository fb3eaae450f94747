cimport cython

from hpc_irpb._kernels.common.arena cimport Arena


cdef enum Outcome:
    OPTIMAL
    ABOVE_CUTOFF  # or infeasible
    ABANDONED  # too large, or stalled


cdef struct Variable:
    double value, upper
    int row, column  # one of them is -1


cdef struct Row:
    double* entries  # valid from `first` up to `last`, and 0 elsewhere
    int first, last, variable


cdef struct Breakpoint:
    double ratio
    int column


@cython.final
cdef class Simplex:
    cdef Arena arena
    cdef Variable* variables
    cdef Row* rows
    cdef int* column_variable
    cdef double* reduced_cost
    cdef double* direction  # of each column: 1 at its lower bound, -1 at its upper
    cdef Breakpoint* breakpoints
    cdef int variable_count, row_count, column_count, most_rows, most_columns
    cdef bint overflowed
    cdef double objective
    cdef long long work

    cdef void clear(self) noexcept nogil
    cdef int add_variable(self, double cost, double upper) noexcept nogil
    cdef int add_row(self, const int* variables, const double* factors, int count, double limit) noexcept nogil
    cdef Outcome solve(self, double cutoff, long long work_limit) noexcept nogil
    cdef int worst_row(self) noexcept nogil
    cdef int entering_column(self, Row* row, double sense, double shortfall) noexcept nogil
    cdef void move(self, int column, double change) noexcept nogil
    cdef void pivot(self, int leaving, int column) noexcept nogil
