cimport cython

from hpc_irpb._kernels.common.arena cimport Arena
from hpc_irpb._kernels.common.model cimport Model
from hpc_irpb._kernels.search.solution cimport Draft, Route, Stop
from hpc_irpb._kernels.search.simplex cimport Simplex


@cython.final
cdef class Quantities:
    cdef Draft draft
    cdef const Model* model
    cdef Simplex simplex
    cdef Arena arena
    cdef int* first_variable  # [customer, period]: of a stop's further stock, one for each product; -1 if it has none
    cdef int* opened  # the stops that have such variables
    cdef int opened_count
    cdef int* leg_slack  # [route, leg]: of its row, or -1
    cdef double* leg_load  # [route, leg]
    cdef int* terms  # the row that is being written
    cdef double* factors
    cdef int term_count
    cdef int* overload_variables
    cdef int overload_count
    cdef double penalty, carrying, overload
    cdef bint exact
    cdef long long work

    cdef bint solve(self, double penalty, double cutoff, bint exact) noexcept nogil
    cdef void apply(self, bint firm) noexcept nogil
    cdef void add_up(self) noexcept nogil
    cdef void price_legs(self, Route* route) noexcept nogil
    cdef double added_weight(self, int stop) noexcept nogil
    cdef double forecast(self) noexcept nogil
    cdef double quantity(self, int customer, int period, int product) noexcept nogil
    cdef double stock(self, int stop, int product) noexcept nogil
    cdef double gain(self, int customer, const Stop* stops) noexcept nogil
    cdef void clear(self) noexcept nogil
    cdef double most_stock(self, int stop, int product) noexcept nogil
    cdef int open(self, int stop) noexcept nogil
    cdef void add_terms(self, int stop, int product, int products, double sign, bint by_weight) noexcept nogil
    cdef int end_row(self, double limit) noexcept nogil
    cdef void enforce_legs(self) noexcept nogil
    cdef void enforce_leg(self, const Route* route, int leg) noexcept nogil
    cdef void enforce_store(self, int stop) noexcept nogil
    cdef void enforce_depot(self, int period, int product) noexcept nogil
