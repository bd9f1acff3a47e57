"""What the solver asks about the machine."""

from __future__ import annotations

import os
import resource
import sys


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def peak_megabytes() -> float:
    """Of this process or of one that it has started and ended, whichever was largest."""
    own, child = (resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    try:
        # On Linux, `own` includes the memory that MiniZinc held when it started this program.
        with open("/proc/self/status", "rb") as status:
            own = next((int(line.split()[1]) for line in status if line.startswith(b"VmHWM")), own)
    except OSError:
        pass
    return max(own, child) / (1 << 20 if sys.platform == "darwin" else 1 << 10)
