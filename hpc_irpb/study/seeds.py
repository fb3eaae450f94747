"""Seeds and keys. Both come from content alone, never from a place in a list."""

import hashlib
import json

from hpc_irpb.problem.instance import Instance
from hpc_irpb.problem.stream import derive_seed


def run_seed(seed: int, instance: Instance, algorithm: str, replication: int = 1, *purpose: str | int) -> int:
    """A run's seed. `algorithm` is its name and not its label, and the protection has no part in it.

    So runs that differ in parameters or protection start alike. A `purpose` sets other runs apart from a study's own.
    """
    return derive_seed("run", seed, instance.digest, algorithm, replication, *purpose)


def content_key(*content: object) -> str:
    """A name for a task, from all that decides its result."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:32]
