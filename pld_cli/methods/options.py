"""Each method's options. Importing them compiles nothing."""

import math
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any

from ..base.errors import InputError


def require_positive(name: str, value: Any) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InputError(f"`{name}` must be a finite number above 0, not {value}")


def _positive() -> Any:
    return field(default=None, metadata={"kind": "number"})


def _whole(least: int, default: int | None = None, below: float = 2**31) -> Any:
    return field(default=default, metadata={"kind": "count", "least": least, "below": below})


def _choice(*choices: Any) -> Any:
    return field(default=choices[0], metadata={"kind": "choice", "choices": choices})


@dataclass(frozen=True)
class _Checked:
    def __post_init__(self) -> None:
        for option in fields(self):
            value, rule = getattr(self, option.name), option.metadata
            if rule["kind"] == "choice":
                if value not in rule["choices"]:
                    choices = ", ".join(map(str, rule["choices"]))
                    raise InputError(f"`{option.name}` must be one of {choices}, not {value}")
            elif value is None:
                continue
            elif rule["kind"] == "number":
                require_positive(option.name, value)
            elif not isinstance(value, Integral) or not rule["least"] <= int(value) < rule["below"]:
                raise InputError(
                    f"`{option.name}` must be a whole number from {rule['least']} up, not {value}"
                )


@dataclass(frozen=True)
class Options(_Checked):
    """What every method accepts. The last three permit; a method need not use them."""

    iteration_limit: int | None = _whole(1)
    vertex: bool = _choice(True, False)
    presolve: bool = _choice(True, False)
    threads: int | None = _whole(1)


@dataclass(frozen=True)
class UncertainOptions(_Checked):
    """For a problem with random sets. On any other, `seed` and `compare` change nothing."""

    seed: int = _whole(0, default=0, below=math.inf)
    gap: float | None = _positive()
    compare: int | None = _whole(0)  # paths; by default as many as take little work

    @classmethod
    def taken_from(cls, options: dict[str, Any]) -> "tuple[UncertainOptions, dict[str, Any]]":
        """Also the options that are left."""
        own = {item.name for item in fields(cls)}
        given = {key: options[key] for key in own if options.get(key) is not None}
        return cls(**given), {key: value for key, value in options.items() if key not in own}


@dataclass(frozen=True)
class AuglagOptions(Options):
    q: float | None = _positive()
    limits: str = _choice("default", "thesis")
    level1_limit: int | None = _whole(1)
    level2_limit: int | None = _whole(1)
    line_search_limit: int | None = _whole(1)
    q_growth: float | None = _positive()
    inner_tol: float | None = _positive()

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.q_growth is not None and self.q is None:
            raise InputError("`q_growth` needs a `q` to start from")
        if self.q_growth is not None and self.q_growth < 1:
            raise InputError(f"`q_growth` must be at least 1, such as 1.2, not {self.q_growth}")


@dataclass(frozen=True)
class TangentialOptions(Options):
    dual_box: float | None = _positive()
    relax_every: int = _whole(0, default=0)
    master: str = _choice("simplex", "highs", "interior")
    trace: bool = _choice(False, True)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.master == "interior" and (self.relax_every or self.trace):
            raise InputError("`relax_every` and `trace` need the master simplex or highs")


@dataclass(frozen=True)
class HighsOptions(Options):
    solver: str = _choice("simplex", "ipx", "hipo")


@dataclass(frozen=True)
class PiqpOptions(Options):
    backend: str = _choice("sparse_ldlt", "sparse_multistage")
