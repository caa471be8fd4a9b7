"""The one form of a problem that methods see."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints, owners
from .chains import find_chains
from .links import largest_link, link_sizes, slacks_of_links
from .mixing import LONGEST_ROW, find_mixing_states
from .noise import Numbers, find_noise
from .objective import Objective
from .recurrence import Pairs, Recurrence
from .sizes import Sizes
from .stage_matrix import Products, StageMatrix
from .structure import Structure, Timing

_LONG = 16  # entries, for a column of the border


def _none() -> Ints:
    return np.zeros(0, dtype=np.int64)


class Roles(NamedTuple):
    """What a user's model says of its columns. Only such a model is followed, or has noise."""

    slacks: Callable[[], Pairs]  # each has the entry -1 in its row, and no other
    dynamics: Callable[[], Pairs] = Pairs.none  # in the order of time
    has_unnamed_states: bool = True  # other rows may link the stages too


@dataclass(frozen=True)
class Staircase:
    """Minimize objective(w) subject to G w = rhs and lower <= w <= upper.

    A column is stored with the first stage whose rows it touches. Outside the border, it touches
    no later stage than the next. The multipliers y are d(objective)/d(rhs), and the reduced costs
    are z = c - Gᵀy, where c is the objective's gradient.
    """

    matrix: StageMatrix
    objective: Objective
    rhs: Floats
    lower: Floats
    upper: Floats
    border_rows: Ints = field(default_factory=_none)
    border_columns: Ints = field(default_factory=_none)
    has_slots: bool = False  # it was written stage by stage, with nothing beyond the stages
    timing: Callable[[], Timing] | None = None  # where its model says when columns are chosen
    roles: Roles | None = None  # the forms that methods work on have none
    integers: Ints = field(default_factory=_none)  # methods ignore them, but the sizes do not

    @property
    def width(self) -> int:
        return len(self.lower)

    @property
    def has_border(self) -> bool:
        return bool(len(self.border_rows) or len(self.border_columns))

    @property
    def repeats_by_stage(self) -> bool:
        """Every stage has rows and columns of the same names."""
        return self.has_slots or self.matrix.shares_templates

    @property
    def least_cost(self) -> float:
        """The smallest that is not 0, and at most 1. A square counts with its slope at 1."""
        cost, squares = np.abs(self.objective.linear), self.objective.squares
        cost = cost if squares is None else cost + squares.diagonal
        return float(cost.min(where=cost != 0, initial=1.0))

    def long_columns(self, lengths: Ints) -> Ints:
        """Those of the border that would fill a factorization. `lengths` are all columns'."""
        return self.border_columns[lengths[self.border_columns] >= _LONG]

    def structure(self) -> Structure:
        """The stages that it is in."""
        heights = np.diff(self.matrix.row_start)
        border = self.border_rows, self.border_columns
        return Structure(owners(self.matrix.row_start), *border, len(heights), int(heights.max()))

    @property
    def denoised(self) -> "Staircase":
        """With 0 for the numbers that are mere rounding. The same problem if it has none."""
        return self._denoised or self

    @cached_property
    def _denoised(self) -> "Staircase | None":
        if self.roles is None:
            return None
        given = Numbers(self.matrix.data, self.objective.linear, self.rhs, self.lower, self.upper)
        if not (noise := find_noise(self.matrix, given, self.roles.slacks, self.repeats_by_stage)):
            return None
        entries, cost, rhs, lower, upper = given.without(noise)
        matrix, objective = self.matrix.with_entries(entries), replace(self.objective, linear=cost)
        return replace(
            self, matrix=matrix, objective=objective, rhs=rhs, lower=lower, upper=upper, roles=None
        )

    @cached_property
    def sizes(self) -> Sizes:
        if self._denoised:
            return self._denoised.sizes
        sizes = self.sizes_as_written()
        if self.has_large_links:
            sizes.hold_to(self.continuous_sizes)
        return sizes

    def sizes_as_written(self) -> Sizes:
        least = np.abs(self.nearest_to_zero())
        forced = np.abs(self.rhs) + (self.abs_G.times(least) if least.any() else 0.0)
        bounds = self.lower, self.upper
        return Sizes(self.matrix, forced, self.objective, bounds, self.repeats_by_stage)

    @cached_property
    def continuous_sizes(self) -> Sizes:
        """Those that the integers' coefficients have no say in."""
        matrix, G = self.matrix, self.matrix.to_sparse()
        data = np.where(np.isin(owners(matrix.indptr), self.integers), 0.0, matrix.data)
        # As in buy + M idle <= M, a link's limit can be as large as its coefficient.
        is_limit = slacks_of_links(G, self.integers, self.objective.linear)
        sizes = replace(
            self,
            matrix=matrix.with_entries(data),
            lower=np.where(is_limit & (self.lower < 0), -np.inf, self.lower),
            upper=np.where(is_limit & (self.upper > 0), np.inf, self.upper),
        ).denoised.sizes_as_written()
        sizes.rows = link_sizes(G, self.integers, self.objective.linear, sizes.rows)
        return sizes

    @cached_property
    def has_large_links(self) -> bool:
        return bool(
            len(self.integers)
            and largest_link(self.matrix.to_sparse(), self.integers, self.continuous_sizes.rows)
        )

    @cached_property
    def recurrences(self) -> list[Recurrence]:
        """The dynamics, and the rows that act like them."""
        assert self.roles
        G, found = self.matrix.to_sparse(), [self.roles.dynamics()]
        if self.roles.has_unnamed_states:
            named, inequalities = found[0].rows, self.roles.slacks().rows
            mixing = find_mixing_states(G, np.append(named, inequalities))
            found += [mixing, find_chains(G, np.append(named, mixing.rows), inequalities)]
        units = np.resize(self.sizes.units[0], len(self.rhs))
        return [Recurrence(G, pairs, units) for pairs in found if len(pairs.rows)]

    @cached_property
    def long_limits(self) -> Ints:
        """Inequalities with hundreds of terms, such as a yearly cap. They give no state."""
        assert self.roles
        if not self.roles.has_unnamed_states:
            return _none()
        rows = self.roles.slacks().rows
        lengths = np.bincount(self.matrix.to_sparse().indices, minlength=len(self.rhs))
        return rows[lengths[rows] > LONGEST_ROW]

    @cached_property
    def G(self) -> Products:
        return Products(self.matrix)

    @cached_property
    def abs_G(self) -> Products:
        return Products(self.matrix, magnitudes=True)

    @np.errstate(all="ignore")
    def prepare_certificate(self) -> None:
        """Work out now what a certificate will ask for."""
        self.sizes.compute_all()
        _ = self.G, self.abs_G

    def with_numbers(self, **known: Any) -> "Staircase":
        """As `dataclasses.replace`, in less time. It also takes what is otherwise worked out."""
        other, own = object.__new__(Staircase), vars(self)
        vars(other).update({key: own[key] for key in self.__dataclass_fields__}, **known)
        return other

    def fingerprint(self) -> str:
        """Equal only for the same numbers."""
        objective = self.objective
        terms = objective.linear, *(objective.squares.arrays() if objective.squares else ())
        digest = hashlib.sha256(repr(objective.constant).encode())
        for array in (*self.matrix, *terms, self.rhs, self.lower, self.upper):
            digest.update(f"{array.shape}".encode() + (array + 0.0).tobytes())
        return digest.hexdigest()

    def reduced_costs(self, y: Floats, w: Floats | None = None) -> Floats:
        """Only an LP has them without a point."""
        cost = self.objective.parts()[1] if w is None else self.objective.gradient(w)
        return cost - self.G.transposed_times(y)

    def nearest_to_zero(self) -> Floats:
        return np.clip(0.0, self.lower, self.upper)

    def lagrangian_minimizer(self, z: Floats) -> Floats:
        """The bound that minimizes z·w; where that bound is infinite, the point nearest zero."""
        w = np.where(z < 0, self.upper, self.lower)
        open_ended = np.flatnonzero(np.isinf(w))
        other = np.where(z[open_ended] < 0, self.lower[open_ended], self.upper[open_ended])
        w[open_ended] = np.where(np.isinf(other), 0.0, other)
        return w
