cimport cython

from hpc_irpb._kernels.common.arena cimport Arena
from hpc_irpb._kernels.common.model cimport Model
from hpc_irpb._kernels.search.flow cimport Flow
from hpc_irpb._kernels.search.resources cimport Resources
from hpc_irpb._kernels.search.scheduling cimport Scheduler
from hpc_irpb._kernels.search.solution cimport Solution, Touch
from hpc_irpb._kernels.search.stock cimport Stock


@cython.final
cdef class Evaluation:
    cdef Solution solution
    cdef Resources resources
    cdef Stock stock
    cdef Flow flow
    cdef Scheduler scheduler
    cdef const Model* model
    cdef Arena arena
    cdef double* packed
    cdef unsigned char* changed  # for each touched customer, whether its quantities may no longer be the best

    cdef double estimate(self) noexcept nogil
    cdef bint meets_other_prices(self, Touch touch) noexcept nogil
    cdef bint evaluate(self, double limit) noexcept nogil
    cdef void settle(self, Touch* touch) noexcept nogil
    cdef bint follow_routes(self, double limit, bint nearby) noexcept nogil
    cdef void unpack(self, const double* plan, Py_ssize_t size, bint thorough) noexcept nogil
    cdef int pack(self, bint quantities) noexcept nogil
    cdef int pack_period(self, int period, int size) noexcept nogil
