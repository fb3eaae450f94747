from hpc_irpb._kernels.search.resources import Resources
from hpc_irpb._kernels.search.stock import Stock

class Flow:
    def __init__(self, stock: Stock, resources: Resources) -> None: ...
