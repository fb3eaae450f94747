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
    cdef int* arcs  # [period, place]: where in a matrix each arc is that the routes drive. An idle vehicle has one
    cdef int* ends  # [period, vehicle]: where in its period's `arcs` each route ends
    cdef Price* prices  # [period]
    cdef int* missing  # the periods whose rows were not in the cache
    cdef bint* feasible  # for each of those, whether repair left it feasible

    cdef void score(self, int* genes, double* score) noexcept nogil
    cdef void attempt(self, int* genes, Attempt* attempt) noexcept nogil
    cdef void evaluate_rows(self, int* genes, Attempt* attempt) noexcept nogil
    cdef bint repair_row(self, int* genes, int period, Attempt* attempt) noexcept nogil
    cdef void list_arcs(self, const int* genes, Py_ssize_t period) noexcept nogil
    cdef Price price_arcs(self, Py_ssize_t period) noexcept nogil
