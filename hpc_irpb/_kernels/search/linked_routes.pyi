from hpc_irpb._kernels.search.recreate import Recreator
from hpc_irpb.arrays import Ints

class Sketch:
    def __init__(self, recreator: Recreator, kin: Ints) -> None: ...
