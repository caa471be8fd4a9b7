"""A linear program without stated stages, as MPS and LP files give it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ..base.arrays import Floats, Ints, starts
from ..base.errors import counted
from ..lp.discrete import Discrete
from ..lp.name_map import Axis, ByName, NameMap
from ..lp.names import Label, Lazy
from ..lp.recurrence import Pairs
from ..lp.stage_matrix import StageMatrix, compact
from ..lp.staircase import Roles, Staircase
from ..lp.structure import Structure
from ..transform.find_stages import find_structure

_NEARLY_WHOLE = 1e-9  # as 0.3 / 0.1 is


@dataclass(frozen=True, eq=False, repr=False)
class GeneralLP:
    """Optimize cost·v + offset with row_lower <= A v <= row_upper. Make one with `load`."""

    name: str
    columns: Sequence[str]
    rows: Sequence[str]
    A: sparse.csc_array
    cost: Floats
    lower: Floats
    upper: Floats
    row_lower: Floats
    row_upper: Floats
    offset: float = 0.0
    maximize: bool = False
    integers: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))  # columns

    def __repr__(self) -> str:
        return f"<GeneralLP {self.name}: {self.size}>"

    @property
    def sign(self) -> float:
        """The staircase minimizes sign × objective."""
        return -1.0 if self.maximize else 1.0

    @property
    def size(self) -> str:
        whole = f", {len(self.integers):,} of them integer" * bool(len(self.integers))
        return f"{counted(len(self.rows), 'row')}, {counted(len(self.columns), 'column')}{whole}"

    @property
    def discrete(self) -> Discrete:
        return Discrete(self.integers)

    def with_whole_bounds(self) -> "GeneralLP":
        """Some solvers refuse an integer with a bound such as 2.5, and some go wrong on it."""
        lower, upper, j = self.lower.copy(), self.upper.copy(), self.integers
        low, high = np.ceil(lower[j] - _NEARLY_WHOLE), np.floor(upper[j] + _NEARLY_WHOLE)
        fits = low <= high
        lower[j[fits]], upper[j[fits]] = low[fits], high[fits]
        return replace(self, lower=lower, upper=upper)

    def uncrossed(self) -> "GeneralLP":
        """An upper side below its lower one becomes a further row, so that a ray can prove that."""
        columns, lower, upper, column_limits = _parted(self.lower, self.upper)
        rows, low, high, row_limits = _parted(self.row_lower, self.row_upper)
        if not len(columns) + len(rows):
            return self
        identity = sparse.eye_array(len(lower), format="csr")
        further = [self.columns[j] for j in columns] + [self.rows[i] for i in rows]
        return replace(
            self,
            rows=distinct([*self.rows, *(f"{name}_max" for name in further)]),
            A=sparse.vstack([self.A, identity[columns], self.A.tocsr()[rows]], format="csc"),
            lower=lower,
            upper=upper,
            row_lower=np.append(low, np.full(len(further), -np.inf)),
            row_upper=np.concatenate([high, column_limits, row_limits]),
        )

    def relaxed(self) -> "GeneralLP":
        return replace(self, integers=self.integers[:0])

    @property
    def stages(self) -> int:
        return self.structure().stages

    def stage_name(self, t: int) -> str:
        return f"stage {t + 1}"

    @cached_property
    def ranged(self) -> np.ndarray:
        return np.flatnonzero(self.row_lower != self.row_upper)

    def _binding(self) -> sparse.csc_array:
        """A without its free rows' entries: they bind nothing, and must not tie stages together."""
        binding = np.isfinite(self.row_lower) | np.isfinite(self.row_upper)
        A = compact(
            self.A.data * binding[self.A.indices], self.A.indices, self.A.indptr, self.A.shape
        )
        A.eliminate_zeros()
        return A

    def structure(self, check: Callable[[], None] = lambda: None) -> Structure:
        return find_structure(self._binding().tocsr(), check)

    def staircase(self) -> Staircase:
        """All in one stage, in the file's order. The slacks come after the file's columns."""
        A, slacks = self._binding(), len(self.ranged)
        A.sum_duplicates()
        matrix = StageMatrix(
            row_start=starts([len(self.rows)]),
            col_start=starts([len(self.columns) + slacks]),
            template=np.zeros(1, dtype=np.int64),
            indptr=np.concatenate([A.indptr, A.nnz + 1 + np.arange(slacks)]),
            indices=np.concatenate([A.indices, self.ranged]),
            data=np.concatenate([A.data, np.full(slacks, -1.0)]),
        )
        return Staircase(
            matrix=matrix,
            cost=np.concatenate([self.sign * self.cost, np.zeros(slacks)]),
            rhs=np.where(self.row_lower == self.row_upper, self.row_lower, 0.0),
            lower=np.concatenate([self.lower, self.row_lower[self.ranged]]),
            upper=np.concatenate([self.upper, self.row_upper[self.ranged]]),
            offset=self.sign * self.offset,
            roles=Roles(self._slacks),
            integers=self.integers,
        )

    def _slacks(self) -> Pairs:
        return Pairs(self.ranged, len(self.columns) + np.arange(len(self.ranged)))

    @property
    def names(self) -> NameMap:
        """One stage's slots, and then the slacks."""
        count, height, ranged = len(self.columns), len(self.rows), self.ranged
        columns = Axis(
            stages=1,
            slots=Lazy(count, lambda j: Label("column", self.columns[j])),
            extras=Lazy(len(ranged), lambda k: Label("constraint", self.rows[ranged[k]])),
            extra_start=count + np.arange(len(ranged) + 1),
            fields={"columns": ByName(np.arange(count), self.columns, {})},
        )
        rows = Axis(
            stages=1,
            slots=Lazy(height, lambda i: Label("constraint", self.rows[i])),
            extras=(),
            extra_start=np.array([height]),
            fields={"rows": ByName(np.arange(height), self.rows, {})},
        )
        return NameMap(self.sign, columns, rows, self._slacks)


def distinct(names: Sequence[str]) -> tuple[str, ...]:
    """A name that has come before gets a number: `c`, `c_2`, `c_3`."""
    taken, counts, made = set(names), dict[str, int](), []
    for name in names:
        own, count = name, counts.get(name, 0)
        while count and own in taken:
            own, count = f"{name}_{count + 1}", count + 1
        counts[name] = count or 1
        taken.add(own)
        made.append(own)
    return tuple(made)


def _parted(low: Floats, high: Floats) -> tuple[Ints, Floats, Floats, Floats]:
    """Where they cross; the two without that; and the upper limits that were taken out."""
    endless = (low == np.inf) | (high == -np.inf)  # nothing meets these, as nothing meets 1 <= 0
    low, high = np.where(endless, 1.0, low), np.where(endless, 0.0, high)
    crossed = np.flatnonzero(low > high)
    return crossed, low, np.where(low > high, np.inf, high), high[crossed]
