"""The methods by name. A new one is a module with a `solve` function, and an entry here."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from typing import Any, Literal, NamedTuple

from ..base.clock import off_the_clock
from ..base.errors import InputError, missing_extra, suggestion
from ..lp.staircase import Staircase
from ..native.jit import load_kernels
from .options import AuglagOptions, HighsOptions, Options, PiqpOptions, TangentialOptions
from .protocol import Candidate, Monitor

Solver = Callable[[Staircase, Any, Monitor], Candidate]
# What a method is given: the problem as it is; in stages without a border; or made smaller, in
# stages with a border, and scaled.
Form = Literal["as written", "staircase", "prepared"]


class Reach(NamedTuple):
    """In multipliers, from `make reach`."""

    slow: float = math.inf  # above this, the user is warned
    most: float = math.inf  # and above this, refused


@dataclass(frozen=True)
class Method:
    """All that the strategy, the summary and the studies know of a method."""

    module: str  # within `methods`; it has the function `solve`
    options: type[Options] = Options
    form: Form = "as written"
    reach: Reach = field(default_factory=Reach)
    # Whether its vertex comes from crossover: run by the method, or by the strategy after it.
    crossover: Literal["none", "within", "after"] = "none"
    limited_count: str = "iterations"  # the count that `iteration_limit` limits
    takes_integers: bool = False  # with it, a problem may go on to branch and bound
    takes_squares: bool = False
    shows_counts: bool = False  # in every summary, since they are what people run it for
    only_compared: bool = False  # a benchmark's peer, whose stall starts no search for a ray
    extra: str | None = None  # the extra that installs the package of the method's name
    auxiliary_options: tuple[str, ...] = ()  # its own that hold in the search for a ray too
    # The facts that differ where an option has a certain value.
    variants: dict[tuple[str, Any], dict[str, Any]] = field(default_factory=dict)

    def with_options(self, options: Options) -> "Method":
        method = self
        for (option, value), facts in self.variants.items():
            if getattr(options, option) == value:
                method = replace(method, **facts)
        return method


METHODS = {
    "auglag": Method(
        "auglag.level3", AuglagOptions, "staircase", Reach(2_000, 1_000_000), shows_counts=True
    ),
    "tangential": Method(
        "tangential.method",
        TangentialOptions,
        "staircase",
        Reach(150, 2_000),
        crossover="within",
        limited_count="hyperplanes",
        shows_counts=True,
        auxiliary_options=("master",),
        variants={("master", "interior"): {"reach": Reach(10_000, 200_000)}},
    ),
    "barrier": Method("barrier.method", form="prepared", crossover="after", takes_squares=True),
    "highs": Method("peers.highs", HighsOptions, takes_integers=True, takes_squares=True),
    "piqp": Method(
        "peers.piqp",
        PiqpOptions,
        takes_squares=True,
        only_compared=True,
        extra="bench",
        variants={("backend", "sparse_multistage"): {"form": "staircase"}},
    ),
    "clarabel": Method("peers.clarabel", takes_squares=True, only_compared=True, extra="bench"),
}
ALIASES = {"dicon": "auglag", "tangdi": "tangential"}
SDDP = "sddp"  # it gives a policy and no point, so it is none of the above


def canonical_name(name: str) -> str:
    name = str(name).lower()  # options that were meant for Gurobi give a number
    name = ALIASES.get(name, name)
    if name == SDDP:
        raise InputError("the method sddp trains a policy for the whole plan. Use it with `solve`")
    if name != "auto" and name not in METHODS:
        raise InputError(
            f"unknown method `{name}`. {suggestion(name, ['auto', *METHODS, SDDP, *ALIASES])}"
        )
    return name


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
    own = {item.name for item in fields(kind)}
    if foreign := [key for key in given if key not in own]:
        key = foreign[0]
        owners = [other for other, method in METHODS.items() if hasattr(method.options, key)]
        if owners:
            raise InputError(f"`{key}` is an option of the method {owners[0]}, not of {name}")
        raise InputError(f"unknown option `{key}`. {suggestion(key, option_fields())}")
    return kind(**given)


@cache
def load_crossover() -> Callable[..., Candidate]:
    with off_the_clock():
        return import_module(f"{__package__}.vertex.recover").recover_vertex


@cache
def load_solver(name: str) -> Solver:
    require_installed(name)
    with off_the_clock():
        return import_module(f"{__package__}.{METHODS[name].module}").solve


def compile_methods(names: list[str]) -> None:
    """For a process whose workers would otherwise all wait for the same kernels."""
    for name in names:
        load_solver(name)
    load_kernels()
