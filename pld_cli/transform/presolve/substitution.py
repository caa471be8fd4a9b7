"""What most reductions do: drop rows, and write the columns in terms of fewer."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ...base.arrays import ROUNDING, Flags, Floats, Ints, dot, sums
from ...lp.objective import Objective
from ...lp.squares import Squares
from ..steps import LooseLP, Reordering


@dataclass(frozen=True)
class Substitution:
    """w[gone] = factor × w[source] + constant. A factor of 0 fixes the column."""

    gone: Ints
    source: Ints
    factor: Floats
    constant: Floats

    @classmethod
    def fixing(cls, columns: Ints, values: Floats) -> "Substitution":
        return cls(columns, columns, np.zeros(len(columns)), values)

    def apply(self, lp: LooseLP, kept_rows: Flags) -> LooseLP:
        kept = others(self.gone, lp.G.shape[1])
        place, factor = np.cumsum(kept, dtype=np.int32) - 1, np.ones(len(kept))
        place[self.gone], factor[self.gone] = np.maximum(place[self.source], 0), self.factor
        constant = np.zeros(len(kept))
        constant[self.gone] = self.constant

        rows, columns = np.flatnonzero(kept_rows), np.flatnonzero(kept)
        G, rhs, terms = lp.G[rows], lp.rhs[rows], lp.rhs_terms[rows]
        if self.constant.any():
            terms = terms + abs(G) @ np.abs(constant)
            rhs = without_traces(rhs - G @ constant, terms)
        entries = (G.data * factor[G.indices], place[G.indices], G.indptr)
        return replace(
            lp,
            G=summed(sparse.csr_array(entries, (len(rows), len(columns)))),
            objective=self._substituted(lp.objective).of_columns(columns),
            rhs=rhs,
            rhs_terms=terms,
            lower=lp.lower[columns],
            upper=lp.upper[columns],
            row_stage=lp.row_stage[rows],
            in_border=lp.in_border[rows],
            origin=lp.origin and lp.origin.then(Reordering(rows, columns)),
        )

    def _substituted(self, objective: Objective) -> Objective:
        """With w = T v + shift: the gradient at the shift, and TᵀQT."""
        cost, constant, squares = objective.linear, objective.constant, objective.squares
        if squares and objective.is_curved()[self.gone].any():
            shift = np.zeros(len(cost))
            shift[self.gone] = self.constant
            cost, constant = objective.gradient(shift), objective(shift)
            squares = self._substituted_squares(squares)
        else:
            constant += dot(cost[self.gone], self.constant)
        if (moved := self.factor * cost[self.gone]).any():
            total, terms = (sums(self.source, part, len(cost)) for part in (moved, abs(moved)))
            cost = without_traces(cost + total, terms)
        return Objective(cost, constant, squares)

    def _substituted_squares(self, squares: Squares) -> Squares:
        q, width = squares.diagonal, len(squares.diagonal)
        if squares.coupling is None:
            return Squares(q + sums(self.source, self.factor**2 * q[self.gone], width))
        source, factor = np.arange(width), np.ones(width)
        source[self.gone], factor[self.gone] = self.source, self.factor
        T, Q = (
            sparse.csr_array((factor, source, np.arange(width + 1)), (width, width)),
            squares.matrix(),
        )
        moved, terms = T.T @ Q @ T, abs(T.T) @ abs(Q) @ abs(T)
        return Squares.of(moved.multiply(abs(moved) > ROUNDING * terms))

    def restore(self, w: Floats, ray: bool) -> Floats:
        full = spread(w, others(self.gone, len(w) + len(self.gone)))
        full[self.gone] = self.factor * full[self.source] + (0.0 if ray else self.constant)
        return full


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
