from hpc_irpb._kernels.search.hops import Hops
from hpc_irpb._kernels.search.insertion import Inserter
from hpc_irpb._kernels.search.stock import Stock

class Scheduler:
    def __init__(self, inserter: Inserter, stock: Stock, hops: Hops) -> None: ...
