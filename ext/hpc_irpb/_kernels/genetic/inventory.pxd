from libc.stdint cimport uint64_t

from hpc_irpb._kernels.common.arena cimport Arena
from hpc_irpb._kernels.common.model cimport Model, Problem
from hpc_irpb._kernels.genetic.schedule cimport Schedule, Store


cdef struct Deficit:
    double amount
    int period, product


cdef class Inventory:
    cdef Problem problem
    cdef Arena arena
    cdef const Model* model
    cdef Store store
    cdef int width, slots
    cdef Schedule* cache  # [slot, customer]
    cdef Schedule** current  # [customer]
    cdef int* genes  # [customer, period]: those of the current schedules
    cdef double* load  # [period, gene of a row]
    cdef unsigned char* stopping  # [period, gene of a row]: false for a skipped customer and for a divider
    cdef uint64_t* hashes  # [period, gene of a row]
    cdef uint64_t* stops_hash  # [period]: the sum of its stops' hashes
    cdef double* depot_stock  # [product]
    cdef double idle_depot_cost
    cdef double holding_cost, violation  # of all the customers, and the depot

    cdef void allocate_cache(self)
    cdef void decode(self, int* genes) noexcept nogil
    cdef Schedule* look_up(self, int customer, const int* genes) noexcept nogil
    cdef void enter(self, int customer, Schedule* schedule) noexcept nogil
    cdef void add_up(self) noexcept nogil
    cdef Deficit depot_deficit(self) noexcept nogil
