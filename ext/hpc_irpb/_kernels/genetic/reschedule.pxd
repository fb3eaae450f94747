from hpc_irpb._kernels.genetic.encoding cimport Encoding
from hpc_irpb._kernels.genetic.inventory cimport Deficit, Inventory
from hpc_irpb._kernels.genetic.repair cimport Row


cdef bint relieve_row(Row* row, const Encoding* encoding, int* genes, int changes) noexcept nogil
cdef bint postpone_deliveries(Inventory stock, const Encoding* encoding, int* genes, Deficit deficit) noexcept nogil
