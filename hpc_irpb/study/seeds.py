"""Seeds and keys. Both come from content alone, never from a place in a list."""

import hashlib
import json

from hpc_irpb.islands.settings import run_seed as run_seed


def content_key(*content: object) -> str:
    """A name for a task, from all that decides its result."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:32]
