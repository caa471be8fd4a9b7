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

from ..base.clock import off_the_clock
from ..base.errors import InputError, shortened, suggestion
from .routines import Call, Routine

Function = TypeVar("Function", bound=Callable[..., Any])

_MODES = ("loader", "plain", "checked")
mode = os.environ.get("PLD_KERNELS") or "loader"  # of the kernels that are loaded from now on


def kernel(function: Function) -> Function:
    """A function that Python calls. Other threads run meanwhile."""
    return cast(Function, _Kernel(function))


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

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        update_wrapper(self, function)
        _waiting.append(self)

    def __call__(self, *arguments: Any) -> Any:
        return (self.code or self._loaded())(*arguments)

    def bind(self, *first: Any) -> Call:
        return (self.code or self._loaded()).bind(*first)

    def _loaded(self) -> Call:
        load_kernels()
        assert self.code
        return self.code


_waiting: list[_Kernel] = []
_loading = threading.RLock()


def load_kernels() -> None:
    """All that have been imported."""
    with off_the_clock(), _loading:
        batch = _waiting.copy()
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
