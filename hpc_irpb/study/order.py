"""The order in which runs are handed out. It changes no result."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import chain, zip_longest

from hpc_irpb.parallel.world import FEW_RANKS
from hpc_irpb.study.tasks import Run

_CLOSING_RUNS = 4  # of each instance, for each rank
_INSTANCES_AT_ONCE = 3  # few enough for a worker to keep


def in_order(runs: Iterable[Run], sizes: Mapping[str, int], ranks: int) -> list[Run]:
    """Small instances last, so that all ranks end together.

    Many ranks that all had short runs at once would swamp rank 0 with results. So for them only the closing runs go by
    size, and before those, large and small instances take turns, as do the algorithms.
    """
    by_size = sorted(runs, key=lambda run: -sizes[run.instance])
    if ranks <= FEW_RANKS:
        return by_size
    by_instance: dict[str, list[Run]] = defaultdict(list)
    for run in by_size:
        by_instance[run.instance].append(run)
    queues = [sorted(own, key=lambda run: run.replication) for own in by_instance.values()]
    closing = _CLOSING_RUNS * ranks
    early = [queue[:-closing] for queue in queues if len(queue) > closing]
    groups = math.ceil(len(early) / _INSTANCES_AT_ONCE)
    turns = chain.from_iterable(zip_longest(*early[group::groups]) for group in range(groups))
    return [run for turn in turns for run in turn if run] + [run for queue in queues for run in queue[-closing:]]
