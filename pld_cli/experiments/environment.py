"""The software and hardware behind a record."""

import hashlib
import os
import platform
import re
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from ..version import __version__

_LIBRARIES = ("numpy", "scipy", "numba", "highspy")
_PEERS = ("piqp", "clarabel")


@cache
def source_digest(folder: Path) -> str:
    digest = hashlib.sha256()
    for path in sorted(folder.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


@cache
def versions() -> dict[str, str]:
    found = {
        "pld": __version__,
        "source": source_digest(Path(__file__).parent.parent),
        "python": platform.python_version(),
    }
    for name in (*_LIBRARIES, *_PEERS):
        with suppress(metadata.PackageNotFoundError):
            found[name] = metadata.version(name)
    return found


def code_version(method: str) -> list[str | None]:
    """All that can change this method's results."""
    return [versions().get(name) for name in ("source", *_LIBRARIES, method)]


@cache
def hardware() -> dict[str, Any]:
    processor = platform.machine()
    with suppress(OSError):
        if named := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()):
            processor = named[1]
    return {
        "processor": processor,
        "cores": os.cpu_count(),
        "system": f"{platform.system()} {platform.machine()}",
    }
