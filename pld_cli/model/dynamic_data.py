"""The numbers and names of a dynamic problem, checked. They are not yet laid out as an LP."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..base.arrays import Floats, Ints, are_crossed, common_period, first_true, over_time
from ..base.errors import InputError
from ..base.limits import MAX_NONZEROS, MAX_STORED_ENTRIES, require_at_most, require_extras_fit
from ..lp.noise import met_within_noise
from .terms import Extra, Readouts, Terms, cost_heading

# Data that may change with time, and the sizes along their axes.
MATRICES = {"A": "nn", "B": "nr", "C": "mn", "D": "mr"}
STAGE_VECTORS = {
    "e": "n", "f_min": "m", "f_max": "m", "c": "n", "d": "r",
    "x_min": "n", "x_max": "n", "u_min": "r", "u_max": "r",
}  # fmt: skip


class BoundsError(InputError):
    """A lower bound above its upper bound. Readers add the place in the file."""

    def __init__(
        self, name: str, when: str, keys: tuple[str, str], low: float, high: float
    ) -> None:
        self.keys, self.name = keys, name
        self.without_keys = f"`{name}` has min {low:g} and max {high:g}{when}; expected min <= max"
        super().__init__(f"{self.without_keys} ({keys[0]}, {keys[1]})")


@dataclass(frozen=True, eq=False, repr=False)
class DynamicData:
    """The first axis of each of STAGE_VECTORS is a cycle over time: of length 1 for a constant."""

    name: str
    horizon: int
    states: tuple[str, ...]
    controls: tuple[str, ...]
    constraints: tuple[str, ...]
    x0: Floats
    terms: tuple[Terms, ...]
    e: Floats
    f_min: Floats
    f_max: Floats
    c: Floats
    d: Floats
    x_min: Floats
    x_max: Floats
    u_min: Floats
    u_max: Floats
    x_final_min: Floats
    x_final_max: Floats
    final_cost: Floats
    maximize: bool = False
    description: str = ""
    time: tuple[str, ...] | None = None
    profit: bool = False  # maximized, and prices are shown as what one more unit earns
    cyclic: tuple[int, ...] = ()  # states
    extra_columns: tuple[Extra, ...] = ()
    extra_rows: tuple[Extra, ...] = ()
    defined: Readouts = field(default_factory=Readouts)
    costs: Readouts = field(default_factory=Readouts)  # which the objective adds up
    centres: tuple[Terms, ...] = ()  # of the variables' squares, where they are not 0
    start_terms: tuple[Terms, ...] = ()  # what decisions add to x0; their rows are states
    revenue_terms: tuple[Terms, ...] = ()  # the part of the objective that is called revenue
    inputs: dict[str, Floats] = field(default_factory=dict)  # named data that change, as cycles
    document: dict[str, Any] | None = None  # the equations, where no matrices can stand for them
    limits_on_the_left: frozenset[str] = frozenset()  # constraints such as `load <= supply`
    integers: tuple[int, ...] = ()  # slots
    exclusive: tuple[Ints, ...] = ()  # tables of slots: in each row, at most one is above 0

    def __post_init__(self) -> None:
        if not self.states and not self.controls:
            raise InputError("the problem needs at least one state or control")
        self._uncross_noise()
        self._require_ordered("x_min", "x_max", self.states)
        self._require_ordered("u_min", "u_max", self.controls)
        self._require_ordered("f_min", "f_max", self.constraints)
        self._require_ordered("x_final_min", "x_final_max", self.states)
        self._require_ordered("x_final_min", "x_max", self.states)
        self._require_ordered("x_min", "x_final_max", self.states)
        for extra in (*self.extra_columns, *self.extra_rows):
            if (k := first_true(are_crossed(extra.lower, extra.upper))) is not None:
                when = f" in period {k + 1}" * extra.listed
                raise BoundsError(extra.name, when, ("min", "max"), extra.lower[k], extra.upper[k])
        per_stage = sum(len(terms.rows) for terms in self.terms)
        require_at_most(per_stage * self.horizon, MAX_NONZEROS, "nonzero coefficients")
        stored = per_stage * (self.coefficient_period if self.is_plain else self.horizon)
        require_at_most(stored, MAX_STORED_ENTRIES, "time-varying coefficients")
        extras = sum(extra.count for extra in (*self.extra_columns, *self.extra_rows))
        require_extras_fit(extras)

    def _uncross_noise(self) -> None:
        """A `max` of -1e-16 among ordinary ones meets a `min` of 0."""
        for low_key, high_key in (("x_min", "x_max"), ("u_min", "u_max"), ("f_min", "f_max")):
            count = self.period(low_key, high_key)
            low, high = (over_time(getattr(self, key), count) for key in (low_key, high_key))
            if (high < low).any():
                object.__setattr__(self, high_key, met_within_noise(low, high))
        for key in ("extra_columns", "extra_rows"):
            extras = (
                replace(e, upper=met_within_noise(e.lower, e.upper))
                if (e.upper < e.lower).any()
                else e
                for e in getattr(self, key)
            )
            object.__setattr__(self, key, tuple(extras))

    def _require_ordered(self, low_key: str, high_key: str, names: tuple[str, ...]) -> None:
        if "final" in low_key + high_key:
            first, count = self.horizon - 1, 1
            low, high = (
                getattr(self, key)[None] if "final" in key else self.series(key)[-1:]
                for key in (low_key, high_key)
            )
            high = met_within_noise(low, high)
        else:
            first, count = 0, self.period(low_key, high_key)
            low, high = (over_time(getattr(self, key), count) for key in (low_key, high_key))
        crossed = np.argwhere(are_crossed(low, high))
        if len(crossed):
            t, i = crossed[0]
            when = f" in {self.stage_name(first + t)}" if first or count > 1 else ""
            raise BoundsError(names[i], when, (low_key, high_key), low[t, i], high[t, i])

    @property
    def sign(self) -> float:
        """The staircase minimizes sign × objective."""
        return -1.0 if self.maximize else 1.0

    @property
    def size(self) -> str:
        counts = {
            "stage": self.horizon,
            "state": len(self.states),
            "control": len(self.controls),
            "constraint": len(self.constraints),
        }
        counts |= {"decision": len(self.decisions)} if self.decisions else {}
        counts |= {"total": len(self.totals)} if self.totals else {}
        return ", ".join(f"{k:,} {word}{'s' * (k != 1)}" for word, k in counts.items())

    @property
    def decisions(self) -> tuple[str, ...]:
        return tuple(extra.name for extra in self.extra_columns if extra.role == "own")

    @property
    def totals(self) -> tuple[str, ...]:
        return tuple(extra.name for extra in self.extra_rows if extra.role == "own")

    @property
    def reported(self) -> tuple[str, ...]:
        """The headings of the definitions, and then of the costs."""
        return (*self.defined.names, *map(cost_heading, self.costs.names))

    @cached_property
    def is_plain(self) -> bool:
        """Each stage holds only its own controls, and the states at its start and end."""
        if self.extra_columns or self.extra_rows or self.cyclic:
            return False
        r = len(self.controls)
        return all(t.shift == 0 or (t.shift == -1 and (t.columns >= r).all()) for t in self.terms)

    @property
    def fits_matrices(self) -> bool:
        """The matrix form can say all of it."""
        at_the_end = any(
            t.shift == 0 and (t.columns >= len(self.controls)).any() for t in self.terms
        )
        has_more = self.profit or self.final_cost.any() or self.defined.names or self.costs.names
        is_discrete = self.integers or self.exclusive
        return self.is_plain and not (at_the_end or has_more or is_discrete or self.document)

    @property
    def coefficient_period(self) -> int:
        return common_period(self.horizon, (terms.values for terms in self.terms))

    def period(self, *keys: str) -> int:
        return common_period(self.horizon, (getattr(self, key) for key in keys))

    def series(self, key: str) -> Floats:
        """One of STAGE_VECTORS or MATRICES, with a row for every stage."""
        return over_time(self.cycle(key), self.horizon)

    def cycle(self, key: str) -> Floats:
        if key not in MATRICES:
            return getattr(self, key)
        n, r, m = len(self.states), len(self.controls), len(self.constraints)
        first_row, rows = (m, n) if key in "AB" else (0, m)
        first_column, columns, shift = (r, n, -1) if key in "AC" else (0, r, 0)
        parts = []
        for terms in self.terms:
            i, j = terms.rows - first_row, terms.columns - first_column
            inside = (i >= 0) & (i < rows) & (j >= 0) & (j < columns) & (terms.shift == shift)
            parts += [(i[inside], j[inside], terms.values[:, inside])] * bool(inside.any())
        period = common_period(self.horizon, (values for *_, values in parts))
        require_at_most(period * rows * columns, MAX_STORED_ENTRIES, f"entries of the matrix {key}")
        block = np.zeros((period, rows, columns))
        for i, j, values in parts:
            place: Any = slice(None), i, j
            np.add.at(block, place, over_time(values, period))
        return block

    def stage_name(self, t: int) -> str:
        """People count stages from 1: stage k applies u(k-1) and ends with x(k)."""
        return f"stage {t + 1}" + (f" ({self.time[t]})" if self.time else "")

    def state_bounds(self) -> tuple[Floats, Floats]:
        """The bounds on x(1..T), the final ones included."""
        lower, upper = self.series("x_min").copy(), self.series("x_max").copy()
        lower[-1] = np.maximum(lower[-1], self.x_final_min)
        upper[-1] = np.clip(self.x_final_max, lower[-1], upper[-1])
        lower[-1] = np.minimum(lower[-1], upper[-1])  # they can cross by noise
        return lower, upper

    @cached_property
    def ranged(self) -> np.ndarray:
        """The constraints that are not equalities throughout, and so get a slack column."""
        count = self.period("f_min", "f_max")
        differ = over_time(self.f_min, count) != over_time(self.f_max, count)
        return np.flatnonzero(differ.any(axis=0))
