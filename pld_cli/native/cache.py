"""Kernels' machine code on disk, in a folder that is named after all that compiles them.

What is particular to one kernel is in the name of its file: see `fingerprint`.
"""

import hashlib
import os
import re
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path

from ..base.places import cache_folder, can_write_in, is_long_unused, preferred_cache_folder

_COMPILER = Path(__file__).parent
_NOT_OF_THE_COMPILER = {"background.py", "cores.py", "timetable.py", "threads.py", "workshop.py"}
# These have no say in the code, and libraries set some of them for their workers.
_IDLE_SETTINGS = re.compile("THREAD|CACHE")
_FOLDER = re.compile("kernels-[0-9a-f]{16}")
_DIGEST_BYTES = 32
_PATIENCE_SECONDS = 30  # longer than any one kernel compiles, so its holder must be suspended


class KernelCache:
    """`variant` is whatever else the code depends on, such as the processor."""

    def __init__(self, variant: str) -> None:
        digest = hashlib.sha256(variant.encode())
        for ingredient in _ingredients():
            digest.update(hashlib.sha256(ingredient).digest())
        parent = os.environ.get("NUMBA_CACHE_DIR") or preferred_cache_folder()
        self._preferred = Path(parent, f"kernels-{digest.hexdigest()[:16]}")  # may be read-only
        _mark_as_used(self._preferred)

    @cached_property
    def writable_folder(self) -> Path:
        """Asking for it removes the folders and the kernels that have long been unused."""
        folder = self._preferred
        if not can_write_in(folder):
            folder = cache_folder() / folder.name
            _mark_as_used(folder)
        _prune(folder)
        with suppress(OSError):
            folder.mkdir(exist_ok=True)
        return folder

    def look_up(self, name: str) -> bytes:
        """Empty, unless it is there and whole."""
        if code := _read(path := self._preferred / f"{name}.kernel"):
            _mark_as_used(path)
        return code

    def get(self, name: str, make: Callable[[], bytes]) -> bytes:
        """What is there takes no lock. Of processes that miss it, only one makes it."""
        if code := self.look_up(name):
            return code
        from filelock import FileLock

        path = self.writable_folder / f"{name}.kernel"
        with ExitStack() as stack:
            with suppress(OSError):  # also a timeout
                stack.enter_context(FileLock(path.with_suffix(".lock"), timeout=_PATIENCE_SECONDS))
            if not (code := _read(path)):
                _write(path, code := make())
        return code

    def folder_for(self, name: str) -> Path:
        """For a kernel that numba caches by itself."""
        _mark_as_used(folder := self.writable_folder / name)
        return folder


def _ingredients() -> Iterator[bytes]:
    """Our part of the compiler, the versions of the rest, and numba's settings."""
    for path in sorted(_COMPILER.glob("*.py")):
        if path.name not in _NOT_OF_THE_COMPILER:
            yield path.read_bytes()
    yield from map(_version_of, ("numba", "llvmlite"))
    for name, value in sorted(os.environ.items()):
        if name.startswith("NUMBA_") and not _IDLE_SETTINGS.search(name):
            yield os.fsencode(f"{name}={value}")
    with suppress(OSError):
        yield Path(".numba_config.yaml").read_bytes()


def _version_of(package: str) -> bytes:
    """Without importing it. Its own file is quicker to read than the installer's records."""
    if (spec := find_spec(package)) and spec.origin:
        with suppress(OSError):
            return Path(spec.origin).with_name("_version.py").read_bytes()
    from importlib.metadata import version

    return version(package).encode()


def _mark_as_used(path: Path) -> None:
    with suppress(OSError):
        os.utime(path)


def _prune(own: Path) -> None:
    folders = (path for path in own.parent.glob("kernels-*") if _FOLDER.fullmatch(path.name))
    for path in (*own.glob("*"), *folders):
        with suppress(OSError):
            if is_long_unused(path):
                shutil.rmtree(path) if path.is_dir() else path.unlink()


def _read(path: Path) -> bytes:
    """Nothing, unless the file is what `_write` wrote."""
    with suppress(OSError):
        content = path.read_bytes()
        digest, code = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
        if hashlib.sha256(code).digest() == digest:
            return code
    return b""


def _write(path: Path, code: bytes) -> None:
    """A full disk costs the cache, not the solve."""
    with suppress(OSError), tempfile.TemporaryDirectory(dir=path.parent) as folder:
        staged = Path(folder, path.name)
        staged.write_bytes(hashlib.sha256(code).digest() + code)
        staged.replace(path)
