"""A linear program without stated stages, as MPS and LP files give it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from scipy import sparse

from ..base.arrays import Floats, Ints, first_true
from ..base.errors import InputError, counted, listed, shortened
from ..lp.convexity import concave_columns
from ..lp.discrete import Discrete
from ..lp.name_map import Axis, ByName, NameMap
from ..lp.names import Label, Lazy
from ..lp.objective import Objective
from ..lp.row_lp import RowLP
from ..lp.structure import Structure
from ..transform.find_stages import find_structure

_MOST_NAMED = 4


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GeneralLP(RowLP):
    """A linear program whose columns and rows have names. Make one with `load`."""

    name: str
    columns: Sequence[str]
    rows: Sequence[str]
    maximize: bool = False  # then `objective` is the negative of the one that was stated

    @classmethod
    def stated(cls, objective: Objective, maximize: bool = False, **parts: Any) -> "GeneralLP":
        """With the objective in the sense that it has in a file or a tool."""
        return cls(objective=objective.times(-1.0 if maximize else 1.0), maximize=maximize, **parts)

    @classmethod
    def naming(
        cls, lp: RowLP, name: str, columns: Sequence[str], rows: Sequence[str], maximize: bool
    ) -> "GeneralLP":
        numbers = {part.name: getattr(lp, part.name) for part in fields(RowLP)}
        return cls(name=name, columns=columns, rows=rows, maximize=maximize, **numbers)

    def __repr__(self) -> str:
        return f"<GeneralLP {self.name}: {self.size}>"

    @property
    def sign(self) -> float:
        return -1.0 if self.maximize else 1.0

    @property
    def stated_objective(self) -> Objective:
        return self.objective.times(self.sign)

    @property
    def size(self) -> str:
        whole = f", {len(self.integers):,} of them integer" * bool(len(self.integers))
        return f"{counted(len(self.rows), 'row')}, {counted(len(self.columns), 'column')}{whole}"

    @property
    def discrete(self) -> Discrete:
        return Discrete(self.integers)

    @property
    def squared(self) -> str:
        """What to say of its squares, if it has any."""
        j = first_true(self.objective.is_curved())
        return "" if j is None else f"the objective is quadratic in `{shortened(self.columns[j])}`"

    def require_convex(self, source: object) -> None:
        """`source` is the file, or whatever else it came from."""
        squares = self.objective.squares
        if squares is None or not len(found := concave_columns(squares)):
            return
        first, *others = (f"`{shortened(self.columns[j])}`" for j in found[:_MOST_NAMED].tolist())
        others += ["others"] * (len(found) > _MOST_NAMED)
        if others:
            part = f"the products of {first} with {listed(others)} outweigh their squares"
        else:
            sign = "positive" if self.maximize else "negative"
            part = f"the square of {first} has a {sign} factor"
        wanted = "concave, so maximizing it is not convex" if self.maximize else "convex"
        raise InputError(f"{source}: the objective is not {wanted}: {part}")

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

    @property
    def stages(self) -> int:
        return self.structure().stages

    def stage_name(self, t: int) -> str:
        return f"stage {t + 1}"

    def structure(self, check: Callable[[], None] = lambda: None) -> Structure:
        return find_structure(self.binding().tocsr(), check)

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
        return NameMap(self.sign, columns, rows, self.slacks)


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
