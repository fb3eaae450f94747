"""Internal. The results folder and results.h5. Imports no solver."""

from hpc_irpb.store.reader import read_instances, read_results

__all__ = ["read_instances", "read_results"]
