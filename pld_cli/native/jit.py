"""Kernels: Python functions that run as machine code.

The first use of one loads all that have been imported, or compiles them side by side, while the
clock stands still. Kernels allocate nothing. PLD_KERNELS chooses how they run:

    loader   object files that load without numba. Should that fail, `plain` takes over
    plain    numba's own functions, which are slower to start and to run
    checked  the same, and an index outside its array raises an IndexError
"""

import logging
import os
import threading
from collections.abc import Callable
from functools import partial, update_wrapper
from typing import Any, TypeVar, cast

import numpy as np

from ..base.clock import off_the_clock
from ..base.errors import InputError, shortened, suggestion
from .routines import Call, Routine

Function = TypeVar("Function", bound=Callable[..., Any])

_MODES = ("loader", "plain", "checked")
mode = os.environ.get("PLD_KERNELS") or "loader"  # of the kernels that are loaded from now on


def kernel(function: Function) -> Function:
    """A function that Python calls. Other threads run meanwhile."""
    return cast(Function, _Kernel(function))


def late_kernel(function: Function) -> Function:
    """A kernel that Python runs itself until that gets slow, so that a tiny solve compiles nothing.

    It uses nothing of `simd`, and fuses no product with a sum, so both ways give the same digits.
    """
    return cast(Function, _LateKernel(function))


def subroutine(function: Function) -> Function:
    """A function that only compiled functions call."""
    return cast(Function, Routine(function))


def inline(function: Function) -> Function:
    """Like `subroutine`, for the body of a hot loop."""
    return cast(Function, Routine(function, inline=True))


def bind(function: Callable[..., Any], *first: Any) -> Callable[..., Any]:
    """Like `functools.partial`. On a kernel, it saves each call the work on those arguments."""
    return function.bind(*first) if isinstance(function, Call) else partial(function, *first)


class _Kernel(Routine, Call):
    code: Call | None = None
    room: str | None = None  # of a late kernel, which is loaded with the others of its room

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        update_wrapper(self, function)
        _waiting.append(self)

    def __call__(self, *arguments: Any) -> Any:
        return (self.code or self._loaded())(*arguments)

    def bind(self, *first: Any) -> Call:
        return (self.code or self._loaded()).bind(*first)

    def _loaded(self) -> Call:
        _load(lambda other: other.room == self.room)
        assert self.code
        return self.code


class _LateKernel(_Kernel):
    entries_left = 30_000  # in all calls' longest arrays: about as slow as loading from the cache
    fuses = False

    def __init__(self, function: Callable[..., Any]) -> None:
        self.room = function.__module__.rpartition(".")[0]
        super().__init__(function)

    def __call__(self, *arguments: Any) -> Any:
        if self.code or (entries := _longest(arguments)) > _LateKernel.entries_left:
            return super().__call__(*arguments)
        _LateKernel.entries_left -= entries
        with np.errstate(all="ignore"):
            return self.function(*arguments)


def _longest(argument: Any) -> int:
    if isinstance(argument, tuple):
        return max(map(_longest, argument))
    return len(argument) if isinstance(argument, np.ndarray) else 0


_waiting: list[_Kernel] = []
_loading = threading.RLock()


def load_kernels(late: bool = False) -> None:
    """All that have been imported, with the late ones or without."""
    _load(lambda own: late or own.room is None)


def _load(is_wanted: Callable[[_Kernel], bool]) -> None:
    with off_the_clock(), _loading:
        batch = [*filter(is_wanted, _waiting.copy())]
        for own, code in zip(batch, _machine_code([*batch]), strict=True):
            own.code = code
            _waiting.remove(own)


def _machine_code(routines: list[Routine]) -> list[Call]:
    global mode
    if not routines:
        return []
    if mode not in _MODES:
        raise InputError(f"PLD_KERNELS is `{shortened(mode)}`. {suggestion(mode, _MODES)}")
    if mode == "loader":
        try:
            from .loader import load_calls

            return [*load_calls(routines)]
        except Exception as error:  # it rests on private parts of numba, which may have changed
            mode = "plain"
            logging.getLogger("pld").warning(
                f"The kernel loader failed ({type(error).__name__}: {shortened(str(error), 200)}). "
                "Kernels run through plain numba instead, which is slower."
            )
    from .plain import plain_call

    return [plain_call(routine, checked=mode == "checked") for routine in routines]
