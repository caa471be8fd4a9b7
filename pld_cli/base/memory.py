"""How much memory is left, so that a model that will not fit is refused and not killed."""

from contextlib import suppress
from pathlib import Path

from .errors import TooDense

_SURELY_THERE = 100e6  # bytes
_COLUMN_BYTES, _ROW_BYTES = 200, 100  # for the barrier's vectors
# Where Linux states a container's limit and its use, in versions 2 and 1 of its control groups.
_CONTAINER = (
    ("memory.max", "memory.stat", "anon"),
    ("memory/memory.limit_in_bytes", "memory/memory.stat", "total_rss"),
)


def require_memory(factor_bytes: float, shape: tuple[int, int]) -> None:
    """Room for the barrier on a matrix of this shape, with factors of this size."""
    needed = factor_bytes + _ROW_BYTES * shape[0] + _COLUMN_BYTES * shape[1]
    if needed > _SURELY_THERE and needed > (left := available_bytes()):
        raise TooDense(
            f"the method barrier would need about {needed / 1e9:,.1f} GB more memory for this "
            f"problem, and {max(left, 0) / 1e9:,.1f} GB are available"
        )


def available_bytes() -> float:
    """The least that the machine, the container and `ulimit -v` leave."""
    import psutil

    left = [psutil.virtual_memory().available]
    if hasattr(psutil, "RLIMIT_AS"):
        process = psutil.Process()
        if (limit := process.rlimit(psutil.RLIMIT_AS)[0]) != psutil.RLIM_INFINITY:
            left.append(limit - process.memory_info().vms)
    for limit_file, use_file, key in _CONTAINER:
        with suppress(OSError, ValueError):  # no such group, or no limit
            most, use = (
                Path("/sys/fs/cgroup", name).read_text() for name in (limit_file, use_file)
            )
            words = use.split()
            left.append(int(most) - int(words[words.index(key) + 1]))
    return min(left)
