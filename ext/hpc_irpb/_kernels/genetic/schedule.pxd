from libc.stdint cimport uint64_t

from hpc_irpb._kernels.common.arena cimport Arena
from hpc_irpb._kernels.common.model cimport Model, Problem


cdef struct Stop:  # all that a row may know of a schedule. It is hashed byte by byte, so it holds no pointer
    double weight
    # The weight, plus what each term of the leg's margin exceeds the threshold by. For any threshold, a leg's weight
    # and margin are at most gamma thresholds plus the sum of its loads, so that repair can work with sums alone.
    double load
    int first_term, term_count  # which of the schedule's `terms` it adds to its leg's margin: its largest, falling
    int large_terms  # how many of its terms exceed the threshold


cdef struct Schedule:
    int* genes  # [period]
    Stop* stops  # [period]
    uint64_t* hashes  # [period]: of the stop, and 0 for a skip
    double* quantities  # [period, product]
    double* terms  # [period, product]
    double holding_cost  # the customer's, less what its deliveries save at the depot
    double violation  # by how much its stock is out of bounds


cdef struct Store:  # the one whose schedule is being decoded
    const Model* model
    int customer
    int most_terms  # how many terms can count in a margin
    double threshold  # see Stop.load
    double largest_capacity
    int* by_weight  # the products, the lightest first
    double* stock  # [product]
    double* amounts  # [product]: scratch
    double* terms  # [most_terms]: scratch


cdef Store new_store(Problem problem, Arena arena)
cdef void decode_schedule(Store* store, int customer, Schedule* schedule) noexcept nogil


cdef inline double slack() noexcept nogil:
    """What a limit may be passed by: enough for rounding, and far less than the checker allows."""
    return 1e-9


cdef inline double total(const double* amounts, int count) noexcept nogil:
    cdef double result = 0
    cdef int place
    for place in range(count):
        result += amounts[place]
    return result
