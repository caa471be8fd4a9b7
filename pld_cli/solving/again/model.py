"""`Model`: a problem that is kept ready, changed, and solved again."""

import os
from collections.abc import Callable, Mapping
from typing import Any

from ...base.errors import InputError
from ...certify.tuning import DEFAULT_TOLERANCE
from ...formats.editing import Editor
from ...formats.problems import load
from ...lp.staircase import Staircase
from ...methods.protocol import Progress
from ...model.amendments import amended, starts_by_name
from ...model.dynamic import DynamicLP
from ...model.general import GeneralLP
from ...model.result import Problem, Result
from ...model.uncertain import UncertainLP, core_of
from ..solve import solve_from
from .memory import Memory


class Model:
    """It keeps the problem as it was parsed, its structure, its order and its last answer."""

    def __init__(self, problem: Problem | UncertainLP | str | os.PathLike[str]) -> None:
        self._memory = Memory()
        self._reread: dict[str, str] = {}
        self._take(problem)

    def _take(self, problem: Problem | UncertainLP | str | os.PathLike[str]) -> None:
        problem = load(problem) if isinstance(problem, str | os.PathLike) else problem
        if not isinstance(problem, DynamicLP | GeneralLP | UncertainLP):
            raise InputError("a model needs a problem from `load` or `build`, or a file's name")
        self._problem = problem
        self._editor = None if isinstance(problem, GeneralLP) else Editor(problem)
        self._staircase: Staircase | None = None

    def __repr__(self) -> str:
        return f"<Model {self._problem.name}: {self._problem.size}>"

    @property
    def problem(self) -> Problem | UncertainLP:
        """With all updates so far. Later ones leave this object as it is."""
        return self._problem

    @property
    def rebuilt(self) -> dict[str, str]:
        """What the last solve, and the updates before it, could not keep; and why."""
        return dict(self._memory.rebuilt)

    def update(
        self,
        data: Mapping[str, Any] | None = None,
        initial: Any = None,
        *,
        costs: Mapping[str, Any] | None = None,
        bounds: Mapping[str, Any] | None = None,
        limits: Mapping[str, Any] | None = None,
        problem: Problem | UncertainLP | str | os.PathLike[str] | None = None,
    ) -> None:
        """Change `data` as `load` does, and the states' starts. Earlier changes stay.

        An MPS or LP model takes `costs`, `bounds` and `limits` instead. `problem` replaces it all.
        An update that is refused changes nothing.
        """
        now, is_of_columns = self._problem, costs or bounds or limits
        if problem is not None:
            if data or is_of_columns or initial is not None:
                raise InputError("give `problem` alone, and any changes to it in the next update")
            self._take(problem)
        elif isinstance(now, GeneralLP) and not data and initial is None:
            self._take(amended(now, costs or {}, bounds or {}, limits or {}))
        elif is_of_columns:
            raise InputError(
                f"{now.name}: `costs`, `bounds` and `limits` are for MPS and LP models"
            )
        elif data or initial is not None:
            self._edit(data or {}, initial)

    def _edit(self, data: Mapping[str, Any], initial: Any) -> None:
        core = core_of(self._problem)
        if not (self._editor and isinstance(core, DynamicLP)):
            raise InputError(
                f"{core.name}: an MPS or LP model has no `data` and no states. "
                "Give `costs`, `bounds` or `limits`"
            )
        starts = {} if initial is None else starts_by_name(core, initial)
        self._problem, numbers, why = self._editor.edit(data, starts)
        if numbers is not None and self._staircase and isinstance(self._problem, DynamicLP):
            self._staircase = self._problem.stacking.restated(self._staircase, numbers)
        else:
            self._staircase = None
        self._reread |= {"equations": why} if why else {}

    def solve(
        self,
        method: str = "auto",
        *,
        tol: float = DEFAULT_TOLERANCE,
        time_limit: float | None = None,
        progress: Callable[[Progress], None] | None = None,
        **options: Any,
    ) -> Result:
        """As `pld_cli.solve`, from what is kept. Where plans tie, it may give another of them."""
        problem, memory = self._problem, self._memory
        if isinstance(problem, UncertainLP):
            memory.rebuilt = {"everything": "of an uncertain future, only the reading is kept"}
        elif not self._staircase:
            self._staircase = problem.staircase()
        result = solve_from(
            memory, self._staircase, problem, method, tol, time_limit, progress, **options
        )
        memory.rebuilt, self._reread = self._reread | memory.rebuilt, {}
        return result
