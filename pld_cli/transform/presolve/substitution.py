"""What most reductions do: drop rows, and write the columns in terms of fewer."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ...base.arrays import ROUNDING, Flags, Floats, Indices, Ints, dot
from ...base.compressed import Compressed
from ...lp.objective import Objective
from ...lp.squares import Squares
from ...native.jit import inline, late_kernel
from ..steps import LooseLP, Reordering


@dataclass(frozen=True)
class Substitution:
    """w[gone] = terms @ w + constant, where the terms are of columns that stay."""

    gone: Ints
    terms: sparse.csr_array | None  # None fixes the columns
    constant: Floats

    @classmethod
    def fixing(cls, columns: Ints, values: Floats) -> "Substitution":
        return cls(columns, None, values)

    def apply(self, lp: LooseLP, kept_rows: Flags) -> LooseLP:
        rows, columns = np.flatnonzero(kept_rows), np.flatnonzero(others(self.gone, lp.G.shape[1]))
        place = np.empty(lp.G.shape[1], dtype=np.int32)
        place[columns], place[self.gone] = np.arange(len(columns)), ~np.arange(len(self.gone))
        terms = (
            Compressed.empty(len(self.gone)) if self.terms is None else Compressed.of(self.terms)
        )
        more = np.maximum(0, np.diff(terms.start) - 1)
        room = lp.G.nnz + (more @ lp.column_lengths[self.gone] if more.any() else 0)
        G, rhs, rhs_terms = Compressed.empty(len(rows), room), lp.rhs[rows], lp.rhs_terms[rows]
        _substitute(Compressed.of(lp.G), rows, place, terms, self.constant, G, rhs, rhs_terms)
        entries = G.values[: G.start[-1]], G.places[: G.start[-1]], G.start
        objective, cost_terms = self._substituted(lp.objective, lp.cost_terms)
        return replace(
            lp,
            G=summed(sparse.csr_array(entries, (len(rows), len(columns)))),
            objective=objective.of_columns(columns),
            cost_terms=None if cost_terms is None else cost_terms[columns],
            rhs=rhs,
            rhs_terms=rhs_terms,
            lower=lp.lower[columns],
            upper=lp.upper[columns],
            row_stage=lp.row_stage[rows],
            in_border=lp.in_border[rows],
            origin=lp.origin and lp.origin.then(Reordering(rows, columns)),
        )

    def _substituted(
        self, objective: Objective, cost_terms: Floats | None
    ) -> tuple[Objective, Floats | None]:
        """With w = T v + shift: the gradient at the shift, and TᵀQT."""
        cost, constant, squares = objective.linear, objective.constant, objective.squares
        if squares and objective.is_curved()[self.gone].any():
            shift = np.zeros(len(cost))
            shift[self.gone] = self.constant
            cost, constant = objective.gradient(shift), objective(shift)
            squares = self._substituted_squares(squares)
        else:
            constant += dot(cost[self.gone], self.constant)
        sizes = np.abs(cost) if cost_terms is None else cost_terms
        if self.terms is not None and sizes[self.gone].any():
            moving = self.terms.T
            cost_terms = sizes + abs(moving) @ sizes[self.gone]
            cost = without_traces(cost + moving @ cost[self.gone], cost_terms)
        return Objective(cost, constant, squares), cost_terms

    def _substituted_squares(self, squares: Squares) -> Squares:
        """A column with a square has at most one term."""
        if self.terms is None:
            return replace(squares, centre=None)
        q, width = squares.diagonal, len(squares.diagonal)
        if squares.coupling is None:
            return Squares(q + self.terms.power(2).T @ q[self.gone])
        kept = sparse.diags_array(1.0 * others(self.gone, width))
        T = kept + sparse.eye_array(width, format="csc")[:, self.gone] @ self.terms
        Q = squares.matrix()
        moved, terms = T.T @ Q @ T, abs(T.T) @ abs(Q) @ abs(T)
        return Squares.of(moved.multiply(abs(moved) > ROUNDING * terms))

    def restore(self, w: Floats, ray: bool) -> Floats:
        full = spread(w, others(self.gone, len(w) + len(self.gone)))
        constant = 0.0 if ray else self.constant
        if self.terms is None:
            full[self.gone] = constant
        else:
            full[self.gone] = without_traces(self.terms @ full + constant, np.abs(constant))
        return full


@dataclass(frozen=True)
class SubstitutingStep:
    """One whose points need nothing but their substitution."""

    substitution: Substitution

    def restore_point(self, w: Floats, ray: bool = False) -> Floats:
        return self.substitution.restore(w, ray)


@late_kernel
def _substitute(
    G: Compressed,
    rows: Ints,
    place: Indices,
    terms: Compressed,
    constant: Floats,
    out: Compressed,
    rhs: Floats,
    rhs_terms: Floats,
) -> None:
    """`place` is a column's new number, or -1 less its number among those that go."""
    end = 0
    for i in range(len(rows)):
        known = size = 0.0
        for k in range(G.start[rows[i]], G.start[rows[i] + 1]):
            j, entry = place[G.places[k]], G.values[k]
            if j >= 0:
                out.places[end], out.values[end] = j, entry
                end += 1
                continue
            known, size = known + entry * constant[-1 - j], size + abs(entry * constant[-1 - j])
            for t in range(terms.start[-1 - j], terms.start[-j]):
                out.places[end], out.values[end] = place[terms.places[t]], entry * terms.values[t]
                end += 1
        out.start[i + 1] = end
        if size:
            rhs[i], rhs_terms[i] = rhs[i] - known, rhs_terms[i] + size
            if abs(rhs[i]) <= ROUNDING * rhs_terms[i]:
                rhs[i] = 0.0


@inline
def term_range(entry: float, lower: float, upper: float) -> tuple[float, float]:
    return (entry * lower, entry * upper) if entry > 0 else (entry * upper, entry * lower)


def others(places: Ints, count: int) -> Flags:
    flags = np.ones(count, dtype=bool)
    flags[places] = False
    return flags


def spread(values: Floats, kept: Flags) -> Floats:
    """The values at the kept places, and 0 at the others."""
    full = np.zeros(len(kept))
    full[kept] = values
    return full


def one_each(keys: Ints, count: int) -> Flags:
    """Marks one place for each distinct key in range(count)."""
    chosen, places = np.empty(count, dtype=np.int64), np.arange(len(keys))
    chosen[keys] = places
    return chosen[keys] == places


def without_traces(total: Floats, terms: Floats) -> Floats:
    return np.where(np.abs(total) <= ROUNDING * terms, 0.0, total)


def summed(G: sparse.csr_array) -> sparse.csr_array:
    """Entries in one place are added up, and those that cancel are dropped."""
    if not G.data.all():
        G.eliminate_zeros()
    G.sort_indices()
    if not G.has_canonical_format:
        terms = sparse.csr_array((np.abs(G.data), G.indices.copy(), G.indptr.copy()), G.shape)
        G.sum_duplicates()
        terms.sum_duplicates()
        G.data = without_traces(G.data, terms.data)
        G.eliminate_zeros()
    return G


def gradient(objective: Objective, w: Floats | None) -> Floats:
    """A proof of infeasibility has no point, and does not depend on the costs."""
    return np.zeros(len(objective.linear)) if w is None else objective.gradient(w)
