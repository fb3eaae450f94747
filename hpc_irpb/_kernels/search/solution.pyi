from hpc_irpb._kernels.search.intervals import Intervals
from hpc_irpb.arrays import Floats, Ints

class Solution:
    def __init__(
        self,
        intervals: Intervals,
        distance_reversed: Floats,
        risk_reversed: Floats,
        vehicle_type: Ints,
        most_routes: Ints,
        earlier_vehicle: Ints,
        change_cost: float,
    ) -> None: ...
