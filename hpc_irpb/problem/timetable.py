"""When a plan's shifts leave and return, and when each stop is served."""

from dataclasses import dataclass

import numpy as np

from hpc_irpb.arrays import Floats, Ints
from hpc_irpb.problem.checker.routes import Routes, Shifts
from hpc_irpb.problem.indices import require_within
from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.plan import Plan


@dataclass(frozen=True, eq=False)
class Timetable:
    """Routes and stops are in the plan's order. Shifts are numbered by period, then by vehicle."""

    arrival: Floats  # [stops]
    start: Floats  # [stops]: of service, after any waiting
    departure: Floats  # [routes]: from the depot
    back: Floats  # [routes]: at the depot
    shift: Ints  # [routes]: the shift that each belongs to
    shift_departure: Floats  # [shifts]
    shift_back: Floats  # [shifts]
    duration: Floats  # [shifts]


def timetable(instance: Instance, plan: Plan) -> Timetable:
    """The times that the checker takes: each shift leaves as early as its shortest duration allows."""
    require_within(instance, plan)
    shifts = Shifts(instance, Routes([plan], len(instance.products)))
    times = {name: getattr(shifts.times, name) for name in Timetable.__annotations__ if name != "shift"}
    return Timetable(shift=shifts.shift.astype(np.int32), **times)
