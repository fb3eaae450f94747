"""The random stream. Every draw of a run comes from one, in Python and in the kernels alike."""

import hashlib
import json
import math

import numpy as np
from numpy.typing import NDArray

from hpc_irpb.arrays import Floats, Ints
from hpc_irpb.problem.validation import whole_number

_STEP = 0x9E3779B97F4A7C15
_MOST_DRAWS = 2**30  # in one call: they take 8 GiB


def derive_seed(*parts: str | int | float) -> int:
    """A 63-bit seed that depends on every part and on nothing else."""
    digest = hashlib.sha256(json.dumps(parts).encode()).digest()
    return int.from_bytes(digest[:8], "little") >> 1


class Stream:
    """SplitMix64 (Steele, Lea and Flood, 2014). NumPy only does the arithmetic, so its version cannot matter."""

    def __init__(self, seed: int) -> None:
        self._state = np.array([whole_number("seed", seed, most=2**64 - 1)], dtype=np.uint64)

    @property
    def state(self) -> NDArray[np.uint64]:
        """[1]: the kernels advance it in place, so it can be written to but not replaced."""
        return self._state

    def bits(self, count: int) -> NDArray[np.uint64]:
        """The next `count` 64-bit words."""
        count = whole_number("the number of draws", count, most=_MOST_DRAWS)
        words = self.state + np.arange(1, count + 1, dtype=np.uint64) * np.uint64(_STEP)
        self.state[0] = (int(self.state[0]) + count * _STEP) % 2**64
        words = (words ^ (words >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        words = (words ^ (words >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        words ^= words >> np.uint64(31)
        return np.asarray(words)

    def random(self, *shape: int) -> Floats:
        """An array of this shape, uniform on [0, 1)."""
        return ((self.bits(_size(shape)) >> np.uint64(11)).astype(np.float64) * 2.0**-53).reshape(shape)

    def integers(self, stop: int, *shape: int) -> Ints:
        """An array of this shape, uniform on 0 .. stop - 1."""
        stop = whole_number("stop", stop, 1, 2**31 - 1)
        high = self.bits(_size(shape)) >> np.uint64(32)
        return ((high * np.uint64(stop)) >> np.uint64(32)).astype(np.int32).reshape(shape)


def _size(shape: tuple[int, ...]) -> int:
    return math.prod(whole_number("a length of the shape", length, most=_MOST_DRAWS) for length in shape)
