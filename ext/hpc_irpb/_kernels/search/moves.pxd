cimport cython
from libc.stdint cimport uint64_t

from hpc_irpb._kernels.common.arena cimport Arena
from hpc_irpb._kernels.common.model cimport Model
from hpc_irpb._kernels.search.solution cimport Draft, Route
from hpc_irpb._kernels.search.delta cimport Outlook
from hpc_irpb._kernels.search.recreate cimport Recreator
from hpc_irpb._kernels.search.linked_routes cimport Sketch
from hpc_irpb._kernels.search.exchanges cimport Trader


cdef enum Proposal:
    FUTILE  # it would change nothing
    FORESEEN  # the draft is untouched, but the move's outlook is known
    MADE


@cython.final
cdef class Mover:
    cdef Draft draft
    cdef Recreator recreator
    cdef const Model* model
    cdef uint64_t* random
    cdef Arena arena
    cdef const int[:, ::1] neighbours  # [customer]: itself, and then the nearest
    cdef int* chosen
    cdef int chosen_count
    cdef unsigned char* cut  # [vehicle]: whether its route has lost a string in this move
    cdef Sketch sketch
    cdef Trader trader
    cdef const Outlook* outlook  # of the last move that was foreseen
    cdef int period  # of the next move

    cdef Proposal propose(self, double rescheduling, bint mending) noexcept nogil
    cdef void carry_out(self) noexcept nogil
    cdef int seed_at_fault(self, int otherwise) noexcept nogil
    cdef void mend(self) noexcept nogil
    cdef Route* route_at(self, int customer) noexcept nogil
    cdef void choose_strings(self, int seed, double mean) noexcept nogil
    cdef void choose_string(self, const int* stops, int count, int place, double longest) noexcept nogil
    cdef void choose(self, const int* customers, int count) noexcept nogil
    cdef void invite(self, int period) noexcept nogil
    cdef bint reroute(self, int seed) noexcept nogil
    cdef void reschedule(self, int seed) noexcept nogil
    cdef void reschedule_chosen(self) noexcept nogil
