cimport cython
from libc.stdint cimport uint64_t

from hpc_irpb._kernels.common.arena cimport Arena
from hpc_irpb._kernels.common.model cimport Model
from hpc_irpb._kernels.search.solution cimport Draft, Route
from hpc_irpb._kernels.search.intervals cimport Hop

cdef enum:
    MOST_OPENINGS = 4
    MOST_LABELS = 4


# The best place for a customer on one route.
cdef struct Opening:
    Route* route
    int place
    double detour  # the weighted price of going there
    double space  # weight that the leg can still take
    double price  # the weighted price of a unit of it


# A way to serve a customer up to one of its stops.
cdef struct Label:
    double value
    double excess  # weight that this stop's vehicle has no space for
    double passed  # weight that it took over from the parent's stop
    const Label* parent
    const Opening* opening


cdef struct Taste:
    double penalty  # for a unit of overload
    double blink  # the chance to overlook a place
    int sight  # if not 0, how many neighbours show which routes are near
    bint flexible  # whether stock may be raised to relieve a vehicle
    Route* invited  # an unused vehicle whose first stop is free, or null
    int shunned  # a period to avoid, or -1


@cython.final
cdef class Recreator:
    cdef Draft draft
    cdef const Model* model
    cdef uint64_t[::1] stream
    cdef uint64_t* random
    cdef Arena arena
    cdef const int[:, ::1] neighbours  # [customer]: itself, and then the nearest
    cdef long long* marks  # [vehicle + 1]: equal to `mark` if its route is near
    cdef long long mark
    cdef Taste taste
    cdef Opening* openings  # [place, MOST_OPENINGS]
    cdef int* opening_counts
    cdef Label* labels  # [place, MOST_LABELS]
    cdef int* label_counts
    cdef double* keys
    cdef long long work

    cdef void shuffle(self, int* customers, int count, int period) noexcept nogil
    cdef void reschedule(self, int customer) noexcept nogil
    cdef Opening look_at(self, Route* route, int leg) noexcept nogil
    cdef void mark_routes(self, int customer, int period) noexcept nogil
    cdef bint worth_trying(self, const Route* route, bint needy) noexcept nogil
    cdef void find_place(self, Opening* opening, int customer, double bound) noexcept nogil
    cdef void list_openings(self, int customer, int place) noexcept nogil
    cdef void extend_labels(self, int customer, int origin, int place) noexcept nogil
    cdef void keep_label(self, int place, const Label* label) noexcept nogil
    cdef double depot_shortage(self, int customer, int stop, int following) noexcept nogil
    cdef void follow(self, int customer, const Label* label) noexcept nogil
