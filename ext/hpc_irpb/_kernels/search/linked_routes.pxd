cimport cython
from libc.stdint cimport uint64_t

from hpc_irpb._kernels.common.arena cimport Arena
from hpc_irpb._kernels.common.model cimport Model
from hpc_irpb._kernels.search.solution cimport Draft, Route
from hpc_irpb._kernels.search.delta cimport Outlook
from hpc_irpb._kernels.search.recreate cimport Taste


# A place on a route, and the arc that leaves it. Customer i is link i + 1, and the vehicles' depots come after those.
cdef struct Link:
    double price[2]  # of the arc, weighted; minus infinity for a leg that has no place there
    int following, previous
    int vehicle  # NONE for a customer without a stop
    int target  # the node that the arc leads to


cdef struct SavedLink:
    Link link
    int number


# A route, as far as a new stop is concerned. The arrays are by leg.
cdef struct Lane:
    double rate
    const double* risk
    const double* risk_reversed
    double space[2]
    double price[2]
    double fault[2]  # what one more stop would add to it
    double added[2]  # the weight gained in this move
    int count, linehauls
    bint touched


@cython.final
cdef class Sketch:
    cdef Draft draft
    cdef const Model* model
    cdef uint64_t* random
    cdef const Taste* taste
    cdef Arena arena
    cdef const int[:, ::1] kin  # [customer]: the nearest others of its kind
    cdef int kin_count[2]  # [leg]
    cdef int* members[2]  # [leg]: the links of its customers, and then the depots
    cdef int member_count[2]  # of customers
    cdef Link* all_links  # [period, link]
    cdef Lane* all_lanes  # [period, vehicle]
    cdef int* path

    # The current move.
    cdef int period, fleet
    cdef Link* links
    cdef Lane* lanes
    cdef Outlook outlook
    cdef SavedLink* saved
    cdef int* touched  # vehicles
    cdef int* gaps  # the links before the stops that it has removed
    cdef int* candidates
    cdef int saved_count, touched_count, gap_count
    cdef long long work

    cdef void copy_draft(self) noexcept nogil
    cdef void copy_move(self) noexcept nogil
    cdef void copy_loads(self) noexcept nogil
    cdef void copy_route(self, const Route* route) noexcept nogil
    cdef void copy_lane(self, const Route* route) noexcept nogil
    cdef void turn_to(self, int period) noexcept nogil
    cdef void remove(self, int customer) noexcept nogil
    cdef void insert(self, int customer) noexcept nogil
    cdef int list_all(self, int leg) noexcept nogil
    cdef int list_near(self, int customer, int leg) noexcept nogil
    cdef int cheapest(self, int customer, int count, double* least) noexcept nogil
    cdef void count_stop(self, int customer, int vehicle, int sign) noexcept nogil
    cdef void break_arc(self, int origin) noexcept nogil
    cdef void make_arc(self, int origin, int following, int vehicle) noexcept nogil
    cdef void save(self, int number) noexcept nogil
    cdef bint changes_nothing(self, const int* moved, int count) noexcept nogil
    cdef void complete_outlook(self) noexcept nogil
    cdef void carry_out(self) noexcept nogil
    cdef void erase(self) noexcept nogil
