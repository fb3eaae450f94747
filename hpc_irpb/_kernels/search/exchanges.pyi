from hpc_irpb._kernels.search.recreate import Recreator

class Trader:
    def __init__(self, recreator: Recreator) -> None: ...
