from hpc_irpb._kernels.search.resources import Resources

class ExactQuantities:
    def __init__(self, resources: Resources) -> None: ...
