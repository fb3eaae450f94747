"""Internal. The functions that `hpc_irpb` exports."""
