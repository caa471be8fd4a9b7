"""A problem that has been read, with other data or other starts. No file is read again."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..base.errors import InputError, counted
from ..model.dynamic import DynamicLP
from ..model.uncertain import UncertainLP, core_of
from .equations.changes import Changes, as_changes
from .equations.declared_data import Reading
from .equations.form import read_with_reader
from .equations.revision import Revision
from .equations.spelling import NUMBER
from .origin import Equations, ProblemFile

Stated = DynamicLP | UncertainLP


class Edit(NamedTuple):
    problem: Stated
    numbers: frozenset[str] | None  # the fields that differ, where `with_numbers` has made it
    why: str = ""  # or else, why all the equations were worked out again


class Editor:
    """Each edit adds to those before it. One that is refused changes nothing."""

    def __init__(self, problem: Stated) -> None:
        self.problem = problem
        self._whole: Stated | None = None  # not cut to a horizon
        self._revision: Revision | None = None

    def edit(self, data: Mapping[str, Any], starts: Mapping[str, float]) -> Edit:
        """`starts` go by the full names of states."""
        core = core_of(self.problem)
        origin = core.origin if isinstance(core, DynamicLP) else None
        if isinstance(origin, ProblemFile) and origin.equations:
            edit = self._edit_equations(origin, origin.equations, as_changes(data), starts)
        elif data:
            raise InputError(
                f"{core.name}: cannot set `{next(iter(data))}`, since only a problem that `load` "
                "has just read from the equation form has `data`"
            )
        else:
            assert isinstance(core, DynamicLP)
            edit = Edit(core.with_numbers(x0=_with_starts(core, starts)), frozenset(["x0"]))
        self.problem = edit.problem
        return edit

    def _edit_equations(
        self, origin: ProblemFile, old: Equations, changes: Changes, starts: Mapping[str, float]
    ) -> Edit:
        kept = {name: own for name, own in old.reading.changes.items() if name not in changes}
        reading = replace(
            old.reading, changes={**kept, **changes}, initial={**old.reading.initial, **starts}
        )
        origin = ProblemFile(origin.root, origin.timeline, old._replace(reading=reading))
        revision, self._revision = self._revision, None
        whole: Stated | None
        try:
            (whole, numbers), why = self._revised(revision, origin, reading, changes, starts), ""
        except InputError as refusal:  # a whole reading finds any true fault again, in its place
            whole, numbers, why = None, None, str(refusal)
        if whole is None:
            header = old.header | {"origin": origin}
            whole, reader = read_with_reader(old.root, old.values, reading, **header)
            revision = None if reader.random or reader.discount else Revision(reader)
        problem = self._cut(whole, origin)
        self._whole, self._revision = whole, revision
        return Edit(problem, numbers if problem is whole else None, why)

    def _revised(
        self,
        revision: Revision | None,
        origin: ProblemFile,
        reading: Reading,
        changes: Changes,
        starts: Mapping[str, float],
    ) -> tuple[DynamicLP, frozenset[str]]:
        if not (revision and isinstance(self._whole, DynamicLP)):
            raise InputError("nothing of them was kept yet, or they have random sets")
        for name, value in changes.items():
            if isinstance(value, str) and not NUMBER.fullmatch(value.removeprefix("-")):
                raise InputError(f"`{name}` is set to an expression")
        revision.require_unlagged(starts)
        names = {name.partition(".")[0] for name in changes}
        numbers = revision.numbers(self._whole, reading, names) if names else {}
        if starts:
            numbers["x0"] = _with_starts(self._whole, starts)
        return self._whole.with_numbers(origin=origin, **numbers), frozenset(numbers)

    def _cut(self, whole: Stated, origin: ProblemFile) -> Stated:
        horizon = self.problem.horizon
        try:
            return whole.first_stages(horizon) if horizon < whole.horizon else whole
        except InputError as error:
            stages = counted(horizon, "stage")
            raise InputError(f"{origin.root.file}, cut to {stages}: {error}") from None


def _with_starts(problem: DynamicLP, starts: Mapping[str, float]) -> np.ndarray:
    x0 = problem.x0.copy()
    for name, value in starts.items():
        x0[problem.states.index(name)] = value
    return x0
