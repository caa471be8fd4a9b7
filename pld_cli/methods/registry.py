"""The methods by name. A new one is a module with a `solve` function, and a line here."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from typing import Any, Literal

from ..base.errors import InputError, missing_extra, suggestion
from ..lp.staircase import Staircase
from .options import AuglagOptions, HighsOptions, Options, PiqpOptions, TangentialOptions
from .protocol import Candidate, Monitor

Solver = Callable[[Staircase, Any, Monitor], Candidate]
# What a method is given: the problem as it is; in stages without a border; or made smaller, in
# stages with a border, and scaled.
Form = Literal["as written", "staircase", "prepared"]


@dataclass(frozen=True)
class Method:
    module: str
    options: type[Options] = Options
    form: Form = "as written"
    extra: str | None = None  # the extra that installs the package of the method's name


METHODS = {
    "auglag": Method("auglag.level3", AuglagOptions, "staircase"),
    "tangential": Method("tangential.method", TangentialOptions, "staircase"),
    "barrier": Method("barrier.method", form="prepared"),
    "highs": Method("peers.highs", HighsOptions),
    "piqp": Method("peers.piqp", PiqpOptions, extra="bench"),
    "clarabel": Method("peers.clarabel", extra="bench"),
}
ALIASES = {"dicon": "auglag", "tangdi": "tangential"}


def canonical_name(name: str) -> str:
    name = str(name).lower()  # options that were meant for Gurobi give a number
    name = ALIASES.get(name, name)
    if name != "auto" and name not in METHODS:
        raise InputError(
            f"unknown method `{name}`. {suggestion(name, ['auto', *METHODS, *ALIASES])}"
        )
    return name


def form_for(name: str, options: Options) -> Form:
    wants_stages = isinstance(options, PiqpOptions) and options.backend == "sparse_multistage"
    return "staircase" if wants_stages else METHODS[name].form


def require_installed(name: str) -> None:
    extra = METHODS[name].extra if name in METHODS else None
    if extra and not find_spec(name):
        raise missing_extra(f"the method `{name}`", extra)


def option_fields() -> dict[str, Any]:
    """Every method's options, by name."""
    return {item.name: item for method in METHODS.values() for item in fields(method.options)}


def make_options(name: str, given: dict[str, Any]) -> Options:
    """The method's frozen options. One that it does not have is refused, not ignored."""
    kind = METHODS[name].options if name in METHODS else Options
    for key in given:
        if key in (item.name for item in fields(kind)):
            continue
        owners = [other for other, method in METHODS.items() if hasattr(method.options, key)]
        if owners:
            raise InputError(f"`{key}` is an option of the method {owners[0]}, not of {name}")
        raise InputError(f"unknown option `{key}`. {suggestion(key, option_fields())}")
    return kind(**given)


def load_method(name: str, options: Options) -> None:
    """All the kernels that a run with these options will use, so that it compiles none."""
    load_solver(name)
    if isinstance(options, TangentialOptions) and options.master == "interior":
        import_module(f"{__package__}.tangential.stabilized")


def load_phase2() -> Callable[..., Candidate]:
    return import_module(f"{__package__}.vertex.recover").recover_vertex


@cache
def load_solver(name: str) -> Solver:
    """Import the method, which compiles its kernels or loads them from the cache."""
    require_installed(name)
    return import_module(f"{__package__}.{METHODS[name].module}").solve
