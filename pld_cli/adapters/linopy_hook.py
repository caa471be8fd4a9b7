"""The one place where we reach into linopy, which has no registry of solvers.

It knows a solver by three things in `linopy.solvers`: a member of the enum `SolverName`, the class
of that member's name, and a place in the order of probing. We add ours to each, and change nothing.
"""

import linopy

_KNOWN_SERIES = ("0.9", "0.10")  # as in pyproject.toml


def hook_in() -> None:
    if not linopy.__version__.startswith(tuple(f"{series}." for series in _KNOWN_SERIES)):
        oldest, newest = _KNOWN_SERIES[0], _KNOWN_SERIES[-1]
        raise ImportError(
            f"pld knows how to add its solver to linopy {oldest} to {newest}, and this is linopy "
            f"{linopy.__version__}. Run `pip install 'linopy=={newest}.*'`, or write the "
            "model with `model.to_file('model.lp')` and run `pld solve model.lp`"
        )
    from .linopy_solver import NAME, PLD

    solvers = linopy.solvers
    if NAME in solvers._SOLVER_PROBE_ORDER:
        return
    # An enum takes no new member, but it asks `_missing_` for a value that it does not know.
    member = object.__new__(solvers.SolverName)
    member._name_, member._value_ = PLD.__name__, NAME
    solvers.SolverName._missing_ = staticmethod(lambda value: member if value == NAME else None)
    solvers.PLD = PLD
    solvers._SOLVER_PROBE_ORDER += (NAME,)  # last, so the default solver stays
    solvers.available_solvers.refresh()
    solvers.licensed_solvers.refresh()
