"""Messages between ranks. No call here waits on another rank, so large messages cannot deadlock, and none spins."""

import pickle
import queue
import struct
import threading
import time
from collections import deque
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    from mpi4py import MPI

Envelope: TypeAlias = tuple[int, Any]  # the sender's rank, and the message

_SHORTEST_PAUSE = 1e-4
_PAUSE_IN_TRANSFER = 2e-3  # a large message moves only while both ends call MPI
# Arrays are padded to a multiple of its width, which keeps them aligned. So is the whole message: MPI counts in an int,
# so that a message of bytes must be under 2 GiB, while one of these words may have 16 GiB. No instance is that large.
_SIZE = struct.Struct("q")


class Packed:
    """A message that is pickled once, to be sent to many.

    Its arrays lie before the pickle, so the receiver uses them where they arrive and needs half the memory.
    """

    def __init__(self, message: object) -> None:
        arrays: list[pickle.PickleBuffer] = []
        pickled = pickle.dumps(message, protocol=5, buffer_callback=arrays.append)
        parts: list[bytes | memoryview] = [_SIZE.pack(len(arrays))]
        for array in map(pickle.PickleBuffer.raw, arrays):
            parts += [_SIZE.pack(len(array)), array, bytes(-len(array) % _SIZE.size)]
        self.content = b"".join([*parts, pickled, bytes(-len(pickled) % _SIZE.size)])


def unpack(content: bytearray) -> Any:
    """The message whose `Packed.content` this is."""
    view, arrays, at = memoryview(content), [], _SIZE.size
    for _ in range(_SIZE.unpack_from(view)[0]):
        start, (size,) = at + _SIZE.size, _SIZE.unpack_from(view, at)
        arrays.append(view[start : start + size])
        at = start + size + -size % _SIZE.size
    return pickle.loads(view[at:], buffers=arrays)


class Mailbox:
    """Sends and receives for this rank. Only the main thread may use it, except to send to this same rank.

    Messages from one rank arrive in the order in which they were sent.
    """

    def __init__(self, comm: "MPI.Intracomm | None") -> None:
        self.rank, self.size = (comm.rank, comm.size) if comm else (0, 1)
        self._transfers = _Transfers(comm) if comm else None
        # Not a SimpleQueue: in Python 3.11 its `get` can wait for ever if the time-out passes before the wait begins.
        self._own: queue.Queue[Envelope] = queue.Queue()
        self._last_activity = time.monotonic()
        # The main thread holds this except while it sleeps. A task that waits for it between its steps lets the main
        # thread finish a whole round, which would otherwise lose the GIL again at each call of MPI or of the disk.
        self.awake = threading.Lock()
        self.awake.acquire()

    @property
    def sending(self) -> bool:
        """Whether a message is still on its way out."""
        return bool(self._transfers and self._transfers.sends)

    def send(self, rank: int, message: object) -> None:
        """Start sending. A message to this rank is passed on as it is."""
        if rank == self.rank:
            self._own.put((rank, message))
        else:
            assert self._transfers
            self._transfers.send(rank, (message if isinstance(message, Packed) else Packed(message)).content)

    def receive(self, longest_pause: float, eager: bool = True) -> list[Envelope]:
        """The messages that have come. If there are none, sleep first, until one comes from this rank at the latest.

        If `eager`, the sleep starts short and grows with the silence.
        """
        envelopes = self._transfers.receive() if self._transfers else []
        if not envelopes and self._own.empty():
            self.awake.release()
            try:
                envelopes.append(self._own.get(timeout=self._pause(longest_pause, eager)))
            except queue.Empty:
                pass
            finally:
                self.awake.acquire()
            envelopes += self._transfers.receive() if self._transfers else []
        while not self._own.empty():
            envelopes.append(self._own.get())
        if envelopes:
            self._last_activity = time.monotonic()
        return envelopes

    def _pause(self, longest: float, eager: bool) -> float:
        if not self._transfers:
            return longest
        silence = time.monotonic() - self._last_activity
        if self._transfers.sends or self._transfers.receives:
            return min(longest, max(_SHORTEST_PAUSE, min(silence / 4, _PAUSE_IN_TRANSFER + silence / 50)))
        return min(longest, max(_SHORTEST_PAUSE, silence / 4)) if eager else longest


class _Transfers:
    """The transfers that are under way."""

    def __init__(self, comm: "MPI.Intracomm") -> None:
        from mpi4py import MPI

        self._comm, self._status, self._test_some = comm, MPI.Status(), MPI.Request.Testsome
        self._word = MPI.INT64_T
        self.sends: list[MPI.Request] = []  # each keeps its buffer alive
        self.receives: dict[int, deque[tuple[MPI.Request, bytearray]]] = {}  # by sender

    def send(self, rank: int, content: bytes) -> None:
        request = self._comm.Isend([content, self._word], rank)
        if not request.Test():
            self.sends.append(request)

    def receive(self) -> list[Envelope]:
        if self.sends and self._test_some(self.sends):
            self.sends = [request for request in self.sends if request]
        self._probe()
        envelopes = []
        for sender, receives in list(self.receives.items()):
            while receives and receives[0][0].Test():
                envelopes.append((sender, unpack(receives.popleft()[1])))
            if not receives:
                del self.receives[sender]
        return envelopes

    def _probe(self) -> None:
        # A probe that finds nothing makes MPI look for new messages, and only the next one may find them.
        while message := self._comm.Improbe(status=self._status) or self._comm.Improbe(status=self._status):
            content = bytearray(self._status.Get_count(self._word) * _SIZE.size)
            request = message.Irecv([content, self._word])
            self.receives.setdefault(self._status.source, deque()).append((request, content))
