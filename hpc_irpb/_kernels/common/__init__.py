"""Internal. What all kernels share: memory, the random stream, and the instance and plans as C structs."""
