"""The dynamic linear program, as users state it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .arrays import Floats, over_time, ray_bound
from .errors import InputError
from .limits import MAX_NONZEROS, MAX_STORED_ENTRIES, require_at_most
from .stage_matrix import StageMatrix, compress
from .staircase import Staircase
from .structure import Structure

# Data that may change with time, and the sizes along their axes.
STAGE_DATA = {
    "A": "nn", "B": "nr", "e": "n", "C": "mn", "D": "mr", "f_min": "m", "f_max": "m",
    "c": "n", "d": "r", "x_min": "n", "x_max": "n", "u_min": "r", "u_max": "r",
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
class DynamicLP:
    """A dynamic linear program. Make one with `load` or `build`.

    The first axis of each array in STAGE_DATA is a cycle over time: of length 1 for a constant.
    """

    name: str
    horizon: int
    states: tuple[str, ...]
    controls: tuple[str, ...]
    constraints: tuple[str, ...]
    x0: Floats
    A: Floats
    B: Floats
    e: Floats
    C: Floats
    D: Floats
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
    maximize: bool = False
    description: str = ""
    time: tuple[str, ...] | None = None

    def __post_init__(self) -> None:
        if not self.states and not self.controls:
            raise InputError("the problem needs at least one state or control")
        self._require_ordered("x_min", "x_max", self.states)
        self._require_ordered("u_min", "u_max", self.controls)
        self._require_ordered("f_min", "f_max", self.constraints)
        self._require_ordered("x_final_min", "x_final_max", self.states)
        self._require_ordered("x_final_min", "x_max", self.states)
        self._require_ordered("x_min", "x_final_max", self.states)
        matrices = (self.A, self.B, self.C, self.D)
        per_stage = sum(np.count_nonzero(matrix) / len(matrix) for matrix in matrices)
        require_at_most(per_stage * self.horizon, MAX_NONZEROS, "nonzero coefficients")
        stored = per_stage * self.period("A", "B", "C", "D")
        require_at_most(stored, MAX_STORED_ENTRIES, "time-varying coefficients")

    def __repr__(self) -> str:
        return f"<DynamicLP {self.name}: {self.size}>"

    def _require_ordered(self, low_key: str, high_key: str, names: tuple[str, ...]) -> None:
        if "final" in low_key + high_key:
            first, count = self.horizon - 1, 1
            low, high = (
                getattr(self, key)[None] if "final" in key else self.series(key)[-1:]
                for key in (low_key, high_key)
            )
        else:
            first, count = 0, self.period(low_key, high_key)
            low, high = (over_time(getattr(self, key), count) for key in (low_key, high_key))
        crossed = np.argwhere((low > high) | (low == np.inf) | (high == -np.inf))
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
        counts = (self.horizon, len(self.states), len(self.controls), len(self.constraints))
        words = ("stage", "state", "control", "constraint")
        return ", ".join(f"{k:,} {w}{'s' * (k != 1)}" for k, w in zip(counts, words, strict=True))

    def period(self, *keys: str) -> int:
        return min(self.horizon, math.lcm(*(len(getattr(self, key)) for key in keys)))

    def series(self, key: str) -> Floats:
        """One of STAGE_DATA with a row for every stage."""
        return over_time(getattr(self, key), self.horizon)

    def stage_name(self, t: int) -> str:
        """People count stages from 1: stage k applies u(k-1) and ends with x(k)."""
        return f"stage {t + 1}" + (f" ({self.time[t]})" if self.time else "")

    def first_stages(self, horizon: int) -> "DynamicLP":
        """The same problem cut short, with the final bounds moved to its new end."""
        if not 1 <= horizon <= self.horizon:
            raise InputError(f"the horizon must be between 1 and {self.horizon}, not {horizon}")
        cut = {key: getattr(self, key)[:horizon] for key in STAGE_DATA}
        return replace(self, horizon=horizon, time=self.time and self.time[:horizon], **cut)

    def state_bounds(self) -> tuple[Floats, Floats]:
        """The bounds on x(1..T), the final ones included."""
        lower, upper = self.series("x_min").copy(), self.series("x_max").copy()
        lower[-1] = np.maximum(lower[-1], self.x_final_min)
        upper[-1] = np.minimum(upper[-1], self.x_final_max)
        return lower, upper

    @cached_property
    def ranged(self) -> np.ndarray:
        """The constraints that are not equalities throughout, and so get a slack column."""
        count = self.period("f_min", "f_max")
        differ = over_time(self.f_min, count) != over_time(self.f_max, count)
        return np.flatnonzero(differ.any(axis=0))

    def structure(self, border: bool = True, check: Callable[[], None] = lambda: None) -> Structure:
        """The stages as they were written."""
        height, none = len(self.constraints) + len(self.states), np.zeros(0, dtype=np.int64)
        return Structure(
            np.repeat(np.arange(self.horizon), height), none, none, self.horizon, height
        )

    def staircase(self) -> Staircase:
        """Stage t has the columns (u(t), slacks, x(t+1)) and the rows (constraints, dynamics)."""
        f = self.series("f_min").copy()
        f[:, self.ranged] = 0.0
        rhs = np.hstack([f, self.series("e")])
        from_x0 = np.vstack([-self.C[0], self.A[0]]) * self.x0
        rhs[0] += from_x0.sum(axis=1)
        # 0.3 - 3 × 0.1 must be 0, or a row on x(0) alone would prove the problem infeasible.
        rhs[0] *= np.abs(rhs[0]) > 1e-14 * np.abs(from_x0).sum(axis=1)
        x_min, x_max = self.state_bounds()
        no_cost = np.zeros((self.horizon, len(self.ranged)))
        cost = np.hstack([self.series("d"), no_cost, self.series("c")]).ravel()
        return Staircase(
            matrix=self._stage_matrix(),
            cost=-cost if self.maximize else cost,
            rhs=rhs.ravel(),
            lower=self._stack("u_min", "f_min", x_min),
            upper=self._stack("u_max", "f_max", x_max),
            states=len(self.states),
        )

    def _stack(self, controls: str, slacks: str, states: Floats) -> Floats:
        return np.hstack(
            [self.series(controls), self.series(slacks)[:, self.ranged], states]
        ).ravel()

    def _stage_matrix(self) -> StageMatrix:
        n, r, m = len(self.states), len(self.controls), len(self.constraints)
        height, width = m + n, r + len(self.ranged) + n
        # One template for each stage of the cycle, and one for the last stage, which feeds none.
        cycle = min(self.period("A", "B", "C", "D"), self.horizon - 1)
        own = np.append(np.arange(cycle), self.horizon - 1)
        slacks = np.zeros((1, m, len(self.ranged)))
        slacks[0, self.ranged, np.arange(len(self.ranged))] = 1.0
        pieces = (
            (self.D, own, 1.0, 0, 0),
            (self.B, own, -1.0, m, 0),
            (slacks, own, -1.0, 0, r),
            (np.eye(n)[None], own, 1.0, m, width - n),
            (self.C, own[:-1] + 1, 1.0, height, width - n),
            (self.A, own[:-1] + 1, -1.0, height + m, width - n),
        )
        rows, columns, values = [], [], []
        for block, times, sign, first_row, first_column in pieces:
            i, j = np.nonzero(block.any(axis=0))
            entries = block[:, i, j][times % len(block)]
            k, entry = np.nonzero(entries)
            rows.append(first_row + i[entry])
            columns.append(k * width + first_column + j[entry])
            values.append(sign * entries[k, entry])
        template = np.append(np.arange(self.horizon - 1) % max(cycle, 1), cycle) * width
        edges = np.arange(self.horizon + 1)
        templates = compress(rows, columns, values, len(own) * width)
        return StageMatrix(edges * height, edges * width, template, *templates)

    def unpack_columns(self, w: Floats, start: Floats | None = None) -> dict[str, Floats]:
        by_stage = w.reshape(self.horizon, -1)
        states = by_stage[:, by_stage.shape[1] - len(self.states) :]
        return {
            "x": np.vstack([self.x0 if start is None else start, states]),
            "u": by_stage[:, : len(self.controls)].copy(),
        }

    def unpack_ray(self, ray: Floats) -> dict[str, Floats]:
        return self.unpack_columns(ray, start=np.zeros_like(self.x0))

    def unpack_rows(self, y: Floats) -> dict[str, Floats]:
        m = len(self.constraints)
        by_stage = y.reshape(self.horizon, m + len(self.states)) * self.sign
        return {"p": 0.0 - by_stage[:, m:], "lambda": by_stage[:, :m] + 0.0}

    def pack_columns(self, values: dict[str, Floats], ray: bool = False) -> Floats:
        """The inverse of `unpack_columns` or `unpack_ray`. Slacks take their best values."""
        x, u = values["x"], values["u"]
        activity = np.einsum("tij,tj->ti", self.series("C"), x[:-1])
        activity += np.einsum("tij,tj->ti", self.series("D"), u)
        low, high = self.series("f_min"), self.series("f_max")
        if ray:
            low, high = ray_bound(low), ray_bound(high)
        return np.hstack([u, np.clip(activity, low, high)[:, self.ranged], x[1:]]).ravel()

    def pack_rows(self, values: dict[str, Floats]) -> Floats:
        return np.hstack([values["lambda"], -values["p"]]).ravel() * self.sign

    def describe_column(self, j: int) -> tuple[str, str]:
        """The kind and the name of a column of the staircase."""
        r, slacks = len(self.controls), len(self.ranged)
        j %= r + slacks + len(self.states)
        if j < r:
            return "control", self.controls[j]
        if j < r + slacks:
            return "constraint", self.constraints[self.ranged[j - r]]
        return "state", self.states[j - r - slacks]

    def describe_row(self, i: int) -> tuple[str, str]:
        m = len(self.constraints)
        i %= m + len(self.states)
        return ("constraint", self.constraints[i]) if i < m else ("dynamics", self.states[i - m])
