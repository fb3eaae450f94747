cimport cython
from libc.stdint cimport uint64_t

from hpc_irpb._kernels.common.model cimport Model
from hpc_irpb._kernels.search.cross_exchange cimport CrossExchanger
from hpc_irpb._kernels.search.exchanges cimport Exchanger
from hpc_irpb._kernels.search.insertion cimport Inserter
from hpc_irpb._kernels.search.ruin cimport Ruin
from hpc_irpb._kernels.search.scheduling cimport Scheduler
from hpc_irpb._kernels.search.solution cimport Route, Solution


@cython.final
cdef class Mover:
    cdef Solution solution
    cdef Inserter inserter
    cdef Scheduler scheduler
    cdef Exchanger exchanger
    cdef CrossExchanger cross_exchanger
    cdef Ruin ruin
    cdef const Model* model
    cdef uint64_t* random
    cdef int period  # of the next move

    cdef bint propose(self, double rescheduling, bint mending, bint any_period, double allowance) noexcept nogil
    cdef int seed_at_fault(self, int otherwise, bint any_period) noexcept nogil
    cdef bint may_empty(self, const Route* route) noexcept nogil
    cdef void enlarge_other(self, int seed, int period) noexcept nogil
    cdef int neighbour(self, int customer, int rank) noexcept nogil
    cdef int draw_partner(self) noexcept nogil
    cdef Route* draw_idle(self, int period) noexcept nogil
    cdef bint exchange_strings(self, bint between_periods, double allowance) noexcept nogil
    cdef Route* any_route(self, int customer) noexcept nogil
    cdef void reroute(self, int seed, bint mending) noexcept nogil
    cdef void reschedule(self, int seed) noexcept nogil
    cdef void reschedule_chosen(self, int first, int last) noexcept nogil
    cdef bint changes_anything(self) noexcept nogil
