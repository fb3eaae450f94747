cimport cython
from libc.stdint cimport uint64_t

from hpc_irpb._kernels.common.model cimport Model
from hpc_irpb._kernels.search.hops cimport Hops
from hpc_irpb._kernels.search.scheduling cimport Scheduler
from hpc_irpb._kernels.search.solution cimport Route, Solution

cdef enum:
    LONGEST_STRING = 48


# What it would mean to move a string up to and including one stop.
cdef struct Prefix:
    int node
    bint fits  # whether this stop can go along. If not, its customer needs other visits
    double weight  # of this stop, on the other route
    double unloaded, loaded  # the weight that its own route loses, and that the other gains
    double change[2]  # in the price of its inner arcs and its stock: as it is, and turned round
    double last_arc  # the price of the arc to the next stop


# Consecutive stops of one kind. Prefix 0 is the node before them, and the one after the last has only its node.
cdef struct String:
    Route* route
    bint backwards
    int length
    Prefix prefixes[LONGEST_STRING + 2]


cdef struct Ends:
    double change
    int length, other_length
    bint turned  # whether the other string is turned round


@cython.final
cdef class CrossExchanger:
    cdef Solution solution
    cdef Scheduler scheduler
    cdef Hops hops
    cdef const Model* model
    cdef uint64_t* random
    cdef String strings[2]
    cdef int leg
    cdef int misfits[2 * LONGEST_STRING]
    cdef int misfit_count

    cdef bint propose(self, Route* route, int seed, Route* other, int anchor, double allowance) noexcept nogil
    cdef Ends best_ends(self, int shortest) noexcept nogil
    cdef void trace(self, String* string, const String* other, int link, int misfits) noexcept nogil
    cdef double stock_cost(self, int customer, int dropped, int added, double* weight) noexcept nogil
    cdef double overload_price(self, const Route* route, double added) noexcept nogil
    cdef void take_out(self, const String* string) noexcept nogil
    cdef void put_in(self, const String* string, const String* gap, bint turned) noexcept nogil
