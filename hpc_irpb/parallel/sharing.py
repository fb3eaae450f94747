"""Gets the tasks' shared data to the workers, and keeps what each of them holds small."""

from collections import defaultdict
from collections.abc import Callable
from functools import lru_cache

from hpc_irpb.parallel.mailbox import Mailbox, Packed
from hpc_irpb.parallel.messages import Forget, Share

_BYTES_HELD = 24 * 2**20  # by a worker, besides what it used last
_MOST_HELD = 8
_MOST_PACKED = 4


class Sharing:
    """Rank 0's record of the data that each worker holds."""

    def __init__(self, mailbox: Mailbox, fetch: Callable[[str], object]) -> None:
        self._mailbox, self._fetch = mailbox, fetch
        self._held: defaultdict[int, dict[str, int]] = defaultdict(dict)  # sizes by name, the last used last
        # One buffer serves all the sends that are under way.
        self._pack = lru_cache(_MOST_PACKED)(lambda name: Packed(Share(name, fetch(name))))

    def provide(self, rank: int, name: str) -> None:
        """See that the worker has this data before the next message reaches it."""
        held = self._held[rank]
        if name in held:
            held[name] = held.pop(name)
            return
        while len(held) >= _MOST_HELD or sum(held.values()) > _BYTES_HELD:
            oldest = next(iter(held))
            del held[oldest]
            self._mailbox.send(rank, Forget(oldest))
        if rank == self._mailbox.rank:
            held[name] = 0
            self._mailbox.send(rank, Share(name, self._fetch(name)))
        else:
            packed = self._pack(name)
            held[name] = len(packed.content)
            self._mailbox.send(rank, packed)
