from hpc_irpb._kernels.common.arena cimport Arena
from hpc_irpb._kernels.common.model cimport Model
from hpc_irpb._kernels.genetic.inventory cimport Inventory
from hpc_irpb._kernels.genetic.schedule cimport Schedule


cdef struct Terms:
    const double* next
    const double* end


cdef struct Row:
    const Model* model
    int width, legs, period
    double overload, lone_backhauls  # what repair could not mend
    int* genes  # [place]
    int* unsorted  # [place]: a copy of those, while they are sorted
    unsigned char* kind  # [gene]
    const double* load  # [gene]
    const unsigned char* stopping  # [gene]
    Schedule** schedules  # [customer]
    double threshold  # see Stop.load
    double* empty_room  # [leg]: the load that surely fits
    double* room  # [leg]: what is left of that
    int* leg  # [place]
    int* size  # [leg]: how many places it has
    int* stops  # [leg]: how many of them are not skipped. Only counted where backhauls may not go alone
    double* excess  # [leg]: its part of the overload, if there is any
    int* end  # [vehicle]: the place of its divider: before repair, and once the row is sorted, after it
    int* members  # [place]: scratch
    Terms* terms  # [customer]: scratch


cdef Row* new_row(Inventory inventory, Arena arena) except NULL
cdef void repair_legs(Row* row) noexcept nogil
cdef void sort_by_leg(Row* row) noexcept nogil
cdef int find_stops(Row* row, int leg, int first, int end) noexcept nogil
