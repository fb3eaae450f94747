"""A study's lower bounds: a task for each instance, protection and weighting."""

import math
from itertools import product

from hpc_irpb.algorithms.bounds.proving import prove, require_boundable
from hpc_irpb.algorithms.bounds.weighting import Weighting, weightings
from hpc_irpb.parallel.context import TaskContext
from hpc_irpb.problem.instance import Instance
from hpc_irpb.store.packing import pack_bound
from hpc_irpb.study.settings import Study
from hpc_irpb.study.tasks import Bound, content_key


def bounds_of(study: Study) -> list[Bound]:
    """Those that the study asks for. An instance about which nothing can be proven is refused here."""
    seconds, bounds = None if study.bounds is True else study.bounds, []
    for (name, instance), protection in product(study.instances.items(), study.protections):
        require_boundable(instance, protection)
        for weighting in weightings(instance):
            key = content_key(name, instance.digest, vars(protection), weighting, seconds)
            bounds.append(Bound(key, name, protection, weighting, seconds))
    return bounds


def packed_bound(context: TaskContext, instance: Instance, bound: Bound) -> bytes | None:
    """None if a signal has cut it short: a resumed study then proves all that an unbroken one does."""
    until = context.cpu_seconds() + (bound.seconds or math.inf)

    def should_stop() -> bool:
        context.check()
        return context.stopping or context.cpu_seconds() >= until

    proven = prove(instance, bound.protection, Weighting(*bound.weights), should_stop, bound.seconds is not None)
    return None if context.stopping else pack_bound(bound.key, bound.instance, bound.protection, proven)
