"""Importing this makes "pld" the name of a solver in linopy, and so in PyPSA."""

import inspect
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import linopy

from .linopy_hook import hook_in
from .running import warn_of_unused

hook_in()

from .linopy_solver import NAME, Interrupted  # noqa: E402 (it needs a linopy that we know)

_INTERRUPTED = ("aborted", "user_interrupt")


def solve(model: Any, **options: Any) -> tuple[str, str]:
    """`model.solve("pld", ...)`, but Ctrl-C gives a status, and the objective may be missing."""
    try:
        with _some_objective(model):
            return model.solve(NAME, **options)
    except Interrupted:
        return _INTERRUPTED


def optimize(network: Any, snapshots: Any = None, **arguments: Any) -> tuple[str, str]:
    """`network.optimize(solver_name="pld", ...)`, but Ctrl-C gives a status.

    It also takes the arguments of `create_model`, in `model_kwargs` or beside it.
    """
    from pypsa import get_option

    arguments |= arguments.pop("model_kwargs", None) or {}
    skips_check = not arguments.pop("consistency_check", True)
    warn_of_unused({"consistency_check": skips_check}, "PyPSA's `optimize` always checks")
    if keys := arguments.keys() & inspect.signature(linopy.Model).parameters:
        arguments["model_kwargs"] = {key: arguments.pop(key) for key in keys}
    if get_option("params.optimize.solver_name") != NAME:  # its default options are another's
        arguments["solver_options"] = arguments.get("solver_options") or {}
    try:
        return network.optimize(snapshots, **{"solver_name": NAME} | arguments)
    except Interrupted:
        return _INTERRUPTED


@contextmanager
def _some_objective(model: Any) -> Iterator[None]:
    is_missing = model.objective.expression.empty and len(model.variables) > 0
    if is_missing:
        model.add_objective(0 * model.variables[next(iter(model.variables))].sum())
    try:
        yield
    finally:
        if is_missing:
            model.remove_objective()
