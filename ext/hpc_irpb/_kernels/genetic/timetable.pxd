from libc.stdint cimport uint64_t

from hpc_irpb._kernels.common.arena cimport Arena
from hpc_irpb._kernels.common.model cimport Model, Problem
from hpc_irpb._kernels.genetic.schedule cimport Planner, Schedule

# What a gene of a row stands for in one period.
cdef enum:
    LINEHAUL = 0
    BACKHAUL = 1
    DIVIDER = 2
    KINDS = 3


cdef class Timetable:
    cdef Problem problem
    cdef Arena arena
    cdef const Model* model
    cdef Planner planner
    cdef int width, slots
    cdef Schedule* remembered  # [slot, customer]
    cdef Schedule** current  # [customer]
    cdef int* genes  # [customer, period]: those of the current schedules
    cdef double* load  # [period, gene of a row]
    cdef unsigned char* stopping  # [period, gene of a row]: false for a skipped customer and for a divider
    cdef uint64_t* marks  # [period, gene of a row]
    cdef uint64_t* period_mark  # [period]: the sum of its marks
    cdef double* depot_stock  # [product]
    cdef double idle_depot_cost
    cdef double holding_cost, overflow  # of all the customers, and the depot

    cdef void set_aside_schedules(self)
    cdef void adopt(self, int* genes) noexcept nogil
    cdef Schedule* look_up(self, int customer, const int* genes) noexcept nogil
    cdef void enter(self, int customer, Schedule* schedule) noexcept nogil
    cdef void add_up(self) noexcept nogil
    cdef double depot_deficit(self, int* period, int* product) noexcept nogil
