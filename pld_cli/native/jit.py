"""Kernels: Python functions that run as machine code.

Importing a kernel's module compiles it or takes it from the cache, so no compilation can fall
inside a timed solve. Kernels allocate nothing. PLD_KERNELS chooses how they run:

    loader   object files that load without numba. Should that fail, `plain` takes over
    plain    numba's own functions, which are slower to start and to run
    checked  the same, and an index outside its array raises an IndexError
"""

import logging
import os
from collections.abc import Callable
from functools import update_wrapper
from typing import Any, TypeVar, cast

from ..base.errors import InputError, shortened, suggestion
from .routines import Binder, Routine

Function = TypeVar("Function", bound=Callable[..., Any])

_MODES = ("loader", "plain", "checked")
mode = os.environ.get("PLD_KERNELS") or "loader"  # of the kernels that are made from now on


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
    """Like `functools.partial` on a kernel, and it saves each call the work on those arguments."""
    return cast(_Kernel, function).bind(*first)


class _Kernel(Routine):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        update_wrapper(self, function)
        self.bind = _machine_code(self)
        self._call = self.bind()

    def __call__(self, *arguments: Any) -> Any:
        return self._call(*arguments)


def _machine_code(routine: Routine) -> Binder:
    global mode
    if mode not in _MODES:
        raise InputError(f"PLD_KERNELS is `{shortened(mode)}`. {suggestion(mode, _MODES)}")
    if mode == "loader":
        try:
            from .loader import LoadedKernel

            return LoadedKernel(routine).bind
        except Exception as error:  # it rests on private parts of numba, which may have changed
            mode = "plain"
            logging.getLogger("pld").warning(
                f"The kernel loader failed ({type(error).__name__}: {shortened(str(error), 200)}). "
                "Kernels run through plain numba instead, which is slower."
            )
    from .plain import PlainKernel

    return PlainKernel(routine, checked=mode == "checked").bind
