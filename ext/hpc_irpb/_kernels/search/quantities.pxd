cimport cython

from hpc_irpb._kernels.common.arena cimport Arena
from hpc_irpb._kernels.common.model cimport Model
from hpc_irpb._kernels.search.intervals cimport Intervals
from hpc_irpb._kernels.search.program cimport Program
from hpc_irpb._kernels.search.resources cimport Resources
from hpc_irpb._kernels.search.solution cimport Route, Solution


@cython.final
cdef class ExactQuantities:
    cdef Solution solution
    cdef Resources resources
    cdef Intervals intervals
    cdef const Model* model
    cdef Arena arena
    cdef Program program
    cdef int* moved  # [store, period + 1]: the first of the columns for all that has been moved before, or -1
    cdef int* short_columns  # [store, period, product]: the first of its one or two columns, or -1
    cdef double* unserved  # [product]: the stock if nothing were moved
    cdef double* terms
    cdef bint at_peak  # whether the row at hand is for the moment before a linehaul's demand

    cdef bint solve(self, double cutoff, long long work) noexcept nogil
    cdef void read(self, double* quantities, double* shortfalls) noexcept nogil
    cdef void add_store(self, int store) noexcept nogil
    cdef void add_columns(self, int store, int period) noexcept nogil
    cdef void add_stock(self, int store, int period, int product, int moved, double factor) noexcept nogil
    cdef void add_limits(self, int store, int stop, int period, int moved) noexcept nogil
    cdef void add_end(self, int store, int product) noexcept nogil
    cdef void add_load(self, const Route* route, int origin, int size) noexcept nogil
