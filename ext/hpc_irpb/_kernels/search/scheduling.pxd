cimport cython
from libc.stdint cimport uint64_t

from hpc_irpb._kernels.common.arena cimport Arena
from hpc_irpb._kernels.common.model cimport Model
from hpc_irpb._kernels.search.hops cimport Hops
from hpc_irpb._kernels.search.insertion cimport Inserter, InsertionSettings
from hpc_irpb._kernels.search.intervals cimport Intervals
from hpc_irpb._kernels.search.resources cimport Resources
from hpc_irpb._kernels.search.solution cimport Leg, Route, Solution
from hpc_irpb._kernels.search.stock cimport Stock

cdef enum:
    MOST_OPENINGS = 4
    MOST_LABELS = 4


# The best position for a customer on one route.
cdef struct Opening:
    Route* route
    int origin
    double detour  # the weighted price of going there
    double space  # weight that the leg can still take
    double price  # the weighted price of a unit of it
    bint clashed  # with the windows, at the shortest detour


# A way to serve a customer up to one of its stops.
cdef struct Label:
    double value
    double load  # at this stop, before any is passed on
    double excess  # weight that this stop's vehicle has no space for
    double passed  # weight that it took over from the parent's stop
    double collected  # at the parent's stop
    const Label* parent
    const Opening* opening


@cython.final
cdef class Scheduler:
    cdef Solution solution
    cdef Resources resources
    cdef Intervals intervals
    cdef Stock stock
    cdef Hops hops
    cdef Inserter inserter
    cdef const Model* model
    cdef const InsertionSettings* settings
    cdef Arena arena
    cdef uint64_t* random
    cdef bint flexible  # whether stock may be raised to relieve a vehicle
    cdef double stop_price  # the least, so that no stop is made for nothing
    cdef double size_bias  # a new route looks dearer by this power of how much smaller than the largest its vehicle is
    cdef double largest
    cdef Opening* by_route  # [slot]
    cdef int* found
    cdef double* detours  # [position]
    cdef Opening* openings  # [place, MOST_OPENINGS]
    cdef int* opening_counts
    cdef Label* labels  # [place, MOST_LABELS]
    cdef int* label_counts
    cdef double* own_margin  # [customer]: the most that it can add to the margin of a leg
    cdef double* depot_left  # [period]: in weight, for the customer at hand

    cdef void reschedule(self, int customer, int first, int last) noexcept nogil
    cdef double felt_price(self, const Leg* leg) noexcept nogil
    cdef int anchor(self, int customer, int place, int step) noexcept nogil
    cdef const Label* best_label(self, int place) noexcept nogil
    cdef bint keeps_visits(self, int customer, int first, int last) noexcept nogil
    cdef double priced_stock(self, int customer, bint committed) noexcept nogil
    cdef int find_openings(self, int customer, int period, bint everywhere, bint blinks) noexcept nogil
    cdef void list_openings(self, int customer, int place) noexcept nogil
    cdef void extend_labels(self, int customer, int origin, int place) noexcept nogil
    cdef void keep_label(self, int place, const Label* label) noexcept nogil
    cdef void find_depot_left(self, int customer) noexcept nogil
    cdef double depot_shortage(self, int customer, int stop, int following) noexcept nogil
    cdef void follow(self, int customer, const Label* end, int first, int last) noexcept nogil
