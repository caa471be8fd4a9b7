"""Where pld keeps what it can make again."""

import atexit
import os
import shutil
import tempfile
import time
from functools import cache
from pathlib import Path

_KEPT_SECONDS = 30 * 86_400  # after its last use


def preferred_cache_folder() -> Path:
    """PLD_CACHE_DIR, else the user's cache folder."""
    from platformdirs import user_cache_dir

    return Path(os.environ.get("PLD_CACHE_DIR") or user_cache_dir("pld"))


def cache_folder() -> Path:
    """The preferred one; a temporary one if that cannot be written."""
    folder = preferred_cache_folder()
    return folder if can_write_in(folder) else _temporary_folder()


def can_write_in(folder: Path) -> bool:
    """It is made if it is not there."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def is_long_unused(path: Path) -> bool:
    return path.stat().st_mtime < time.time() - _KEPT_SECONDS


@cache
def _temporary_folder() -> Path:
    folder = Path(tempfile.mkdtemp(prefix="pld-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder
