"""Dynamic linear programs: load or build a problem, solve it, and read the result as arrays.

    import pld_cli
    result = pld_cli.solve(pld_cli.load("pt1"))
    result.status, result.objective, result.x, result.u, result.p

Only the names in `__all__` are public. They load on first use, so that `pld --help` stays quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .version import __version__

if TYPE_CHECKING:
    from .adapters.linprog import linprog
    from .base.errors import InputError
    from .experiments.sweep import sweep
    from .formats.problems import load
    from .model.build import build
    from .model.dynamic import DynamicLP
    from .model.general import GeneralLP
    from .model.result import Result
    from .model.uncertain import UncertainLP
    from .solving.again.model import Model
    from .solving.rolling.roll import roll
    from .solving.solve import solve
    from .solving.stochastic.policy import Policy, load_policy

__all__ = [
    "DynamicLP",
    "GeneralLP",
    "InputError",
    "Model",
    "Policy",
    "Result",
    "UncertainLP",
    "__version__",
    "build",
    "linprog",
    "load",
    "load_policy",
    "roll",
    "solve",
    "sweep",
]
_HOMES = {
    "linprog": "adapters.linprog",
    "load": "formats.problems",
    "load_policy": "solving.stochastic.policy",
    "Model": "solving.again.model",
    "Policy": "solving.stochastic.policy",
    "UncertainLP": "model.uncertain",
    "build": "model.build",
    "roll": "solving.rolling.roll",
    "solve": "solving.solve",
    "sweep": "experiments.sweep",
    "DynamicLP": "model.dynamic",
    "GeneralLP": "model.general",
    "InputError": "base.errors",
    "Result": "model.result",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
