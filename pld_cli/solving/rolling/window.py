"""One window's linear program."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints, dot
from ...lp.discrete import Discrete
from ...lp.name_map import NameMap
from ...lp.names import Label
from ...lp.row_lp import RowLP
from ...lp.structure import Structure
from ...transform.scaling import Scaling
from ...transform.stage_lps import StageRanges
from ..explain import Naming
from ..given import GivenLP
from .schedule import Stages


class Window(NamedTuple):
    stages: Stages
    rows: Ints  # of the whole
    columns: Ints
    lp: RowLP  # in scaled units. Its rows have what the past leaves of their sides
    sides: Floats  # lower and upper, as the file gives them
    used: Floats  # by what is already settled
    discrete: Discrete

    @property
    def added(self) -> tuple[int, int]:
        """The rows and columns that its LP has beyond those of the whole: a policy's cuts."""
        return self.lp.height - len(self.rows), self.lp.width - len(self.columns)


class StatedWindow:
    """A window in the file's own units and limits, for a solve that certifies and explains it."""

    def __init__(
        self, window: Window, scaling: Scaling, rows: StageRanges, columns: StageRanges
    ) -> None:
        """The last three are of the whole problem."""
        self._window, own = window, scaling.part(window.rows, window.columns)
        (more_rows, more_columns), lp, last = window.added, window.lp, window.stages.stop - 1
        self.scaling = Scaling(
            _padded(own.row, more_rows, 1.0), _padded(own.column, more_columns, 1.0), own.cost
        )
        stated = replace(
            lp,
            row_lower=np.append(window.sides[0], lp.row_lower[len(window.rows) :]),
            row_upper=np.append(window.sides[1], lp.row_upper[len(window.rows) :]),
        )
        self._lp = self.scaling.inverse().scale(stated)
        self.used = _padded(window.used / own.row, more_rows, 0.0)
        self._rows = StageRanges(*(_padded(at[window.rows], more_rows, last) for at in rows))
        self._columns = StageRanges(
            *(_padded(at[window.columns], more_columns, last) for at in columns)
        )

    def round(self, leeway: Floats) -> None:
        """Where the past has used a limit up to within the `leeway`, it has used just that."""
        for limit in (self._lp.row_lower, self._lp.row_upper):
            self.used = np.where(np.abs(limit - self.used) <= leeway, limit, self.used)

    def ease(self, ray: Floats, shortfall: float, leeway: Floats) -> bool:
        """Change what the past has used by enough to answer the ray, if the leeway allows."""
        if shortfall > (most := dot(np.abs(ray), leeway)):
            return False
        self.used = self.used + np.sign(ray) * leeway * shortfall / most
        return True

    def given_lp(self) -> GivenLP:
        """Its slacks come after its own columns, and keep the limits that the file gives."""
        staircase, stage = self._lp.staircase(), self._inside(self._rows.last)
        structure = Structure(
            row_stage=stage,
            border_rows=np.flatnonzero(self._rows.first < self._rows.last),
            border_columns=np.flatnonzero(self._columns.first < self._columns.last),
            stages=self._window.stages.stop - self._window.stages.first,
            widest=int(np.bincount(stage, minlength=1).max()),
        )
        return GivenLP(replace(staircase, rhs=staircase.rhs - self.used), lambda: structure, True)

    def naming(self, names: NameMap, kept: Ints) -> Naming:
        """Of its `given_lp`. `kept` are the columns of `names` that are no slacks."""
        (first, _, _), rows, columns = self._window[:3]
        slacks = dict(zip(*(places.tolist() for places in names.slacks()), strict=True))
        ranged = self._lp.ranged

        def column(j: int) -> Label:
            if j < len(columns):
                return names.columns.label(int(kept[columns[j]]))
            i = int(rows[ranged[j - len(columns)]])
            return names.columns.label(slacks[i]) if i in slacks else names.rows.label(i)

        def row(i: int) -> Label:
            return names.rows.label(int(rows[i]))

        stages = np.append(self._columns.first, first + self._inside(self._rows.last[ranged]))
        return Naming(column, row, stages, first)

    def _inside(self, stages: Ints) -> Ints:
        first, _, stop = self._window.stages
        return np.clip(stages, first, stop - 1) - first


def _padded(array: Any, count: int, value: float) -> Any:
    return np.pad(array, (0, count), constant_values=value)
