from libc.stdint cimport uint64_t

from hpc_irpb._kernels.genetic.encoding cimport Encoding


cdef void mutate_period(const Encoding* encoding, int* genes, int period, uint64_t* random) noexcept nogil
