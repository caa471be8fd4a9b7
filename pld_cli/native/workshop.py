"""Getting many kernels' object files: from the cache, or else by compiling them on all cores.

numba compiles one function at a time in a process. So the other cores get processes of their own,
which run this module. Each is asked for a kernel by name, and answers with its object file.
"""

import atexit
import logging
import os
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from importlib import import_module
from pathlib import Path

from ..base.errors import counted
from ..base.progress import announce
from .cache import KernelCache
from .cores import usable_cores
from .fingerprint import cache_name
from .routines import Routine
from .target import processor

_PACKAGE, _MODULE = "pld_cli", "pld_cli.native.workshop"
_MOST_PROCESSES = 8  # each takes 200 MB, and with more the longest kernel alone sets the time
_KERNELS_PER_PROCESS = 4  # a process takes as long to start as a few kernels take to compile


class _Compiler:
    """Another process. It is kept for later kernels, and ends with this one."""

    def __init__(self) -> None:
        # -P keeps the user's folder off the path, where a file could shadow one of our imports.
        path = os.pathsep.join([str(Path(__file__).parents[2]), *filter(None, sys.path)])
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", _MODULE],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": path},
        )
        atexit.register(self._end)

    def object_file(self, routine: Routine) -> bytes:
        requests, answers = self._process.stdin, self._process.stdout
        assert requests and answers
        requests.write(f"{cache_name(routine)}\n".encode())
        requests.flush()
        size = int(answers.readline())
        if len(code := answers.read(size)) < size:
            raise EOFError
        return code

    def _end(self) -> None:
        with suppress(OSError), self._process as process:
            process.kill()


_idle: list[_Compiler] = []
if hasattr(os, "register_at_fork"):  # a child must not talk into its parent's pipes
    os.register_at_fork(after_in_child=_idle.clear)


def object_files(routines: list[Routine]) -> list[bytes]:
    found = {routine: _cache().look_up(cache_name(routine)) for routine in routines}
    if missing := [routine for routine in routines if not found[routine]]:
        _tell_once()
        announce(f"compiling {counted(len(missing), 'kernel')}")
        _compile_side_by_side(missing, found)
    return [found[routine] or _fetch(routine, _compile) for routine in routines]


def _compile_side_by_side(missing: list[Routine], found: dict[Routine, bytes]) -> None:
    """The longest first. What another process fails on is left out of `found`."""
    ours = (routine for routine in missing if routine.name.startswith(f"{_PACKAGE}."))
    queue = deque(sorted(ours, key=Routine.length, reverse=True))

    def work_off(compile_one: Callable[[Routine], bytes]) -> None:
        while routine := _next(queue):
            found[routine] = _fetch(routine, compile_one)

    def delegate() -> None:
        with suppress(OSError, ValueError, EOFError, IndexError):
            compiler = _idle.pop() if _idle else _Compiler()
            work_off(compiler.object_file)
            _idle.append(compiler)

    worthwhile = max(len(queue) // _KERNELS_PER_PROCESS, 1 + len(_idle))
    others = min(usable_cores(), _MOST_PROCESSES, worthwhile) - 1
    is_python = Path(sys.executable or "").name.lower().startswith("python")  # and no host program
    threads = [threading.Thread(target=delegate, daemon=True) for _ in range(others * is_python)]
    try:
        for thread in threads:
            thread.start()
        work_off(_compile)
    finally:
        queue.clear()
    for thread in threads:
        thread.join()


def _next(queue: deque[Routine]) -> Routine | None:
    with suppress(IndexError):
        return queue.popleft()
    return None


def _fetch(routine: Routine, compile_one: Callable[[Routine], bytes]) -> bytes:
    return _cache().get(cache_name(routine), partial(compile_one, routine))


@cache
def _cache() -> KernelCache:
    return KernelCache(variant=repr(processor()))


def _compile(routine: Routine) -> bytes:
    from .compiler import object_file

    return object_file(routine)


@cache
def _tell_once() -> None:
    logging.getLogger("pld").warning("Compiling kernels. They are cached for later runs.")


def _serve() -> None:
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    for request in map(str.strip, sys.stdin):
        module, _, name = request.partition("-")[0].rpartition(".")
        routine = getattr(import_module(module), name)
        if cache_name(routine) != request:  # the asker has changed a constant
            return
        code = _compile(routine)
        answers.write(b"%d\n%b" % (len(code), code))
        answers.flush()


if __name__ == "__main__":
    _serve()
