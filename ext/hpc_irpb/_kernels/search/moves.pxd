cimport cython
from libc.stdint cimport uint64_t

from hpc_irpb._kernels.common.arena cimport Arena
from hpc_irpb._kernels.common.model cimport Model
from hpc_irpb._kernels.search.cross_exchange cimport CrossExchanger
from hpc_irpb._kernels.search.exchanges cimport Exchanger
from hpc_irpb._kernels.search.insertion cimport Inserter
from hpc_irpb._kernels.search.scheduling cimport Scheduler
from hpc_irpb._kernels.search.solution cimport Route, Solution


@cython.final
cdef class Mover:
    cdef Solution solution
    cdef Inserter inserter
    cdef Scheduler scheduler
    cdef Exchanger exchanger
    cdef CrossExchanger cross_exchanger
    cdef const Model* model
    cdef uint64_t* random
    cdef Arena arena
    cdef const int* neighbours  # [customer, neighbour_count]: itself, and then the nearest
    cdef int neighbour_count
    cdef int* chosen
    cdef double* keys
    cdef int* places  # [customer]: among the chosen, while they are chained
    cdef int chosen_count
    cdef long long* cut  # [slot]: equal to `ruins` if its route has lost a string in this move
    cdef long long ruins
    cdef int period  # of the next move

    cdef bint propose(self, double rescheduling, bint mending, bint any_period, double allowance) noexcept nogil
    cdef int seed_at_fault(self, int otherwise, bint any_period) noexcept nogil
    cdef bint may_empty(self, const Route* route) noexcept nogil
    cdef void enlarge_other(self, int seed, int period) noexcept nogil
    cdef void choose_route(self, const Route* route) noexcept nogil
    cdef void choose_strings(self, int seed, double mean) noexcept nogil
    cdef void choose_string(self, int customer, int count, bint one_kind, double longest) noexcept nogil
    cdef void choose_cluster(self, int seed) noexcept nogil
    cdef int draw_partner(self) noexcept nogil
    cdef Route* draw_idle(self, int period) noexcept nogil
    cdef bint exchange_strings(self, bint between_periods, double allowance) noexcept nogil
    cdef Route* any_route(self, int customer) noexcept nogil
    cdef void reroute(self, int seed, bint mending) noexcept nogil
    cdef void reschedule(self, int seed) noexcept nogil
    cdef void reschedule_chosen(self, int first, int last) noexcept nogil
    cdef void unschedule_chosen(self, int first, int last) noexcept nogil
    cdef void shuffle_chosen(self) noexcept nogil
    cdef void chain_chosen(self) noexcept nogil
    cdef bint changes_anything(self) noexcept nogil
