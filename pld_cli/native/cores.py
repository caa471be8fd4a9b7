"""How many cores this process can keep busy."""

import math
import os
from contextlib import suppress
from functools import cache
from pathlib import Path

_CGROUP = Path("/sys/fs/cgroup")
_QUOTA_FILES = (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"])


def usable_cores() -> int:
    seen = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return int(min(seen or 1, _quota()))


@cache
def _quota() -> float:
    """A container sees all of its host's cores, but may be given the time of only a few."""
    for names in _QUOTA_FILES:
        with suppress(OSError, ValueError):
            quota, period = " ".join((_CGROUP / name).read_text("ascii") for name in names).split()
            if int(quota) > 0:
                return math.ceil(int(quota) / int(period))
    return math.inf
