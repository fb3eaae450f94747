from hpc_irpb._kernels.common.arena cimport Arena
from hpc_irpb._kernels.common.model cimport Model, Price, Problem
from hpc_irpb._kernels.genetic.encoding cimport Encoding
from hpc_irpb._kernels.genetic.inventory cimport Inventory
from hpc_irpb._kernels.genetic.repair cimport Row
from hpc_irpb._kernels.genetic.row_cache cimport RowCache


cdef struct Attempt:
    int changes  # how many schedule genes it may change for each fault
    bint changed  # whether it did, so that its price and violation are out of date
    Price price
    double violation


cdef class Decoder:
    cdef object __weakref__
    cdef readonly Problem problem
    cdef const Model* model
    cdef Arena arena
    cdef Encoding encoding
    cdef Inventory inventory
    cdef Row* row
    cdef RowCache row_cache
    cdef int* stops  # [place]: the customers that one period's routes stop at
    cdef int* starts  # [vehicle + 1]: where in `stops` each route starts

    cdef void score(self, int* genes, double* score) noexcept nogil
    cdef void attempt(self, int* genes, Attempt* attempt) noexcept nogil
    cdef Price evaluate_row(self, int* genes, int period, Attempt* attempt) noexcept nogil
    cdef void read_routes(self, const int* genes, int period) noexcept nogil
    cdef Price price_row(self, const int* genes, int period) noexcept nogil
