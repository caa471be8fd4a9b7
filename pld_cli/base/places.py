"""Where pld keeps what it can make again."""

import atexit
import os
import shutil
import tempfile
from functools import cache
from pathlib import Path


@cache
def cache_folder() -> Path:
    """PLD_CACHE_DIR, else the user's cache folder; a temporary one if that cannot be written."""
    from platformdirs import user_cache_dir

    folder = Path(os.environ.get("PLD_CACHE_DIR") or user_cache_dir("pld"))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        folder = Path(tempfile.mkdtemp(prefix="pld-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder
