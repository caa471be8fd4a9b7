"""Compiling kernels with numba, and caching them on disk.

A kernel's annotations are its signature, so importing its module compiles it or loads it from
the cache, and no compilation can fall inside a timed solve. Kernels allocate nothing.
"""

import hashlib
import inspect
import logging
import os
import pickle
import tempfile
import typing
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba import types
from numba.core import event

from ..model.arrays import Flags, Floats, Ints
from ..model.places import cache_folder
from .simd import PACK_TYPE, Pack

Function = TypeVar("Function", bound=Callable[..., Any])

_NUMBA_TYPES: dict[Any, Any] = {
    int: types.int64,
    float: types.float64,
    bool: types.boolean,
    type(None): types.none,
    Floats: types.float64[::1],
    Ints: types.int64[::1],
    Flags: types.boolean[::1],
    Pack: PACK_TYPE,
}
_OPTIONS = {
    "error_model": "numpy",
    "fastmath": {"contract"},
    "nogil": True,
    "no_cfunc_wrapper": True,
    "_nrt": False,
}
_log = logging.getLogger("pld")


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    return _compile(function)


def subroutine(function: Function) -> Function:
    """Compile a function that only other compiled functions call."""
    return _compile(function, no_cpython_wrapper=True)


def inline(function: Function) -> Function:
    """Like `subroutine`, for the body of a hot loop."""
    return _compile(function, no_cpython_wrapper=True, forceinline=True)


def _compile(function: Function, **options: bool) -> Function:
    hints = typing.get_type_hints(function)
    arguments = (_numba_type(hints[name]) for name in inspect.signature(function).parameters)
    signature = _numba_type(hints["return"])(*arguments)
    with _numba_settings():
        for _ in range(2):
            try:
                return numba.njit(signature, cache=True, **_OPTIONS, **options)(function)
            except (OSError, EOFError, pickle.UnpicklingError):
                # A damaged file or a full disk costs the cache, not the solve.
                for path in _kernel_folder().rglob(f"*.{function.__name__}-*"):
                    with suppress(OSError):
                        path.unlink()
        return numba.njit(signature, **_OPTIONS, **options)(function)


@contextmanager
def _numba_settings() -> Iterator[None]:
    """Ours, for as long as we compile; the user's own numba code keeps theirs.

    The kernels are vectorized by hand, so LLVM's costlier passes would only lengthen a first run.
    """
    config = numba.config
    ours = {"CACHE_DIR": str(_kernel_folder()), "LOOP_VECTORIZE": False, "OPT": type(config.OPT)(1)}
    theirs = {name: getattr(config, name) for name in ours}
    vars(config).update(ours)
    try:
        yield
    finally:
        vars(config).update(theirs)


def _numba_type(hint: Any) -> Any:
    if hint in _NUMBA_TYPES:
        return _NUMBA_TYPES[hint]
    if typing.get_origin(hint) is tuple:
        return types.BaseTuple.from_types([_numba_type(item) for item in typing.get_args(hint)])
    fields = typing.get_type_hints(hint).values()
    return types.BaseTuple.from_types([_numba_type(field) for field in fields], hint)


@cache
def _kernel_folder() -> Path:
    """Numba checks only a kernel's own file for changes, so the shared ones name the folder."""
    here = Path(__file__).parent
    shared = [*sorted(here.glob("*.py")), here.parent / "model" / "stage_matrix.py"]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in shared)).hexdigest()[:12]
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    folder = (Path(chosen) if chosen else cache_folder()) / f"kernels-{digest}"
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        return folder
    return cache_folder()


class _Announcer(event.Listener):
    said = False

    def on_start(self, _: Any) -> None:
        if not self.said:
            self.said = True
            _log.warning("Compiling this method's kernels. They are cached for later runs.")

    def on_end(self, _: Any) -> None:
        pass


@contextmanager
def compiling() -> Iterator[None]:
    """Import kernels inside this: it says when they compile, and one process writes at a time."""
    from filelock import FileLock

    with ExitStack() as stack:
        with suppress(OSError):
            stack.enter_context(FileLock(_kernel_folder() / "lock"))
        stack.enter_context(event.install_listener("numba:compile", _Announcer()))
        yield
