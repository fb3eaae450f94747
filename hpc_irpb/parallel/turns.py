"""Asks Linux for longer turns on a core. Where ranks outnumber cores, each switch empties the caches of a search."""

import ctypes
import os
import platform
import struct
import sys

_TURN_NANOSECONDS = 25_000_000
_SCHED_SETATTR = {"x86_64": 314, "aarch64": 274, "ppc64le": 355}  # the C library has no wrapper before glibc 2.41


def take_long_turns() -> None:
    """For this thread and those that it starts. Its share of the CPU stays the same. A refusal does no harm."""
    call = _SCHED_SETATTR.get(platform.machine())
    if sys.platform == "linux" and call and os.sched_getscheduler(0) == os.SCHED_OTHER:
        # struct sched_attr: size, policy, flags, nice, priority, runtime, deadline, period
        request = struct.pack("IIQiIQQQ", 48, os.SCHED_BATCH, 0, os.nice(0), 0, _TURN_NANOSECONDS, 0, 0)
        ctypes.CDLL(None).syscall(ctypes.c_long(call), ctypes.c_long(0), request, ctypes.c_long(0))
