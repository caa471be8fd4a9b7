"""Small windows, one after another, each from the basis that the one before has left.

They get no certificate, whose sizes would take longer than the solve. But no answer is taken on
trust: it must meet the optimality conditions of its window, in the whole problem's scaled units.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import sparse

from ...base.arrays import ROUNDING, Flags, Floats, Ints
from ...lp.discrete import NO_MEMBER, Discrete
from ...lp.links import LARGE
from ...lp.row_lp import RowLP
from ...methods.peers.highs_mip import Aim, Search
from ...methods.protocol import Monitor
from ...methods.simplex.interface import AT_LOWER, BASIC, Basis, Simplex
from ...model.switches import NoMax, member_limits
from .. import tuning
from ..branching import search_lazily
from .window import Window

Solution = tuple[Floats, Floats]  # the values and the prices
_UNSEEN = 2


class WarmWindows:
    """A window that has the matrix of the one before starts from that one's basis as it is."""

    def __init__(self, simplex: Simplex, monitor: Monitor) -> None:
        self.simplex, self._monitor, self.branched = simplex, monitor, 0
        self.gaps: list[float] = []  # of the windows whose search was cut short
        self._A = self._transposed = sparse.csc_array((0, 0))

    def solve(self, window: Window) -> Solution | None:
        """None unless all goes well."""
        found = self._relaxation(window) if len(window.columns) <= tuning.LARGEST_WARM else None
        if found and window.discrete and not _obeys(window.discrete, found[0]):
            return self._with_choices(window.lp, window.discrete, found[0])
        return found

    def _relaxation(self, window: Window) -> Solution | None:
        return self._optimum(window.lp)

    def _optimum(self, lp: RowLP, guess: Basis | None = None) -> Solution | None:
        self.simplex.load(lp, guess)
        if self.simplex.solve(self._monitor) != "optimal":
            return None
        v, y = self.simplex.point(), self.simplex.prices()
        return (v, y) if self._error(lp, v, y) <= self._monitor.tolerance else None

    def _error(self, lp: RowLP, v: Floats, y: Floats) -> float:
        """With x = (v, A v) and its prices d, the largest move from x to x - d, held to the bounds.

        That is 0 just if x is within its bounds, and on each one that a price favours.
        """
        if lp.A is not self._A:
            self._A, self._transposed = lp.A, lp.A.T
        _, cost = lp.objective.parts()
        x, d = np.concatenate([v, lp.A @ v]), np.concatenate([cost - self._transposed @ y, y])
        np.maximum(d, x - np.concatenate([lp.upper, lp.row_upper]), out=d)
        np.minimum(d, x - np.concatenate([lp.lower, lp.row_lower]), out=d)
        return np.abs(d).max(initial=0.0)

    def _with_choices(self, lp: RowLP, discrete: Discrete, v: Floats) -> Solution | None:
        """The optimum once branch and bound has said which members are on, and the integers."""
        trace = tuning.WARM_TOLERANCE
        aim = Aim(self._monitor.tolerance / 2, trace, trace)
        best = self._search(lp, discrete, discrete.broken(v, trace), aim)
        if not best or best.stop not in ("converged", "iteration_limit") or best.point is None:
            return None
        off, is_chosen = discrete.followers(best.point), discrete.members(best.point) > trace
        for held in (off & is_chosen.any(axis=1, keepdims=True), off):
            found = self._optimum(discrete.fixed(lp, best.point, discrete.groups[held]))
            if found and _obeys(discrete, found[0]):
                value = lp.objective(found[0])
                if best.stop != "converged":
                    self.gaps.append((value - best.bound) / max(abs(value), abs(best.bound), trace))
                elif value - lp.objective(best.point) > aim.relative_gap * abs(best.bound) + trace:
                    return None
                self.branched += 1
                return found
        return None

    def _search(self, lp: RowLP, discrete: Discrete, broken: Flags, aim: Aim) -> Search | None:
        if not len(discrete.integers):
            aim = replace(aim, node_limit=tuning.MOST_WINDOW_NODES)
        with suppress(NoMax):
            limits = member_limits(lp, discrete.groups)
            if limits.max(where=np.isfinite(limits), initial=0.0) <= LARGE:
                return search_lazily(lp, discrete, limits, broken, aim, self._monitor)
        return None


class ShiftedWindows(WarmWindows):
    """The basis moves on with the window, so that only its new stages need pivots.

    That pays with our simplex. HiGHS often takes longer to mend such a basis than it saves.
    """

    def __init__(self, monitor: Monitor, whole: RowLP, has_exclusions: bool) -> None:
        """This loads the kernels."""
        from ...methods.simplex.own import DualSimplex

        self._own = DualSimplex()
        super().__init__(self._own, monitor)
        self._best_that_obeys = None
        if has_exclusions:
            from ...methods.simplex.exclusions import best_that_obeys

            self._best_that_obeys = best_that_obeys
        self._columns, self._rows = _Places(whole.width, AT_LOWER), _Places(whole.height, BASIC)

    def _relaxation(self, window: Window) -> Solution | None:
        columns, rows = window.columns, window.rows
        if max(len(columns), len(rows)) > tuning.LARGEST_DENSE:
            return None
        guess = Basis(self._columns.guess(columns), self._rows.guess(rows))
        if found := self._optimum(window.lp, guess):
            basis, v = self.simplex.basis(), found[0]
            v[np.abs(v) < ROUNDING] = 0.0  # as HiGHS leaves it
            self._columns.note(columns, basis.columns)
            self._rows.note(rows, basis.rows)
        return found

    def _search(self, lp: RowLP, discrete: Discrete, broken: Flags, aim: Aim) -> Search | None:
        """Our own, if a few exclusions are all there is to settle."""
        is_bounded = (lp.upper[discrete.groups] <= LARGE) | (discrete.groups == NO_MEMBER)
        is_quick = broken.sum() <= tuning.FEW_BROKEN and is_bounded.all()
        if self._best_that_obeys and is_quick and not len(discrete.integers):
            gaps, nodes = (aim.relative_gap, aim.absolute_gap), tuning.OWN_WINDOW_NODES
            best = self._best_that_obeys(self._own, discrete.groups, gaps, aim.feasibility, nodes)
            if best is not None:
                return Search("converged", best, lp.objective(best))
        return super()._search(lp, discrete, broken, aim)


class _Places:
    """Where each column, or each row, of the whole problem last stood in a basis."""

    def __init__(self, count: int, at_first: int) -> None:
        self._places, self._at_first = np.full(count, _UNSEEN), at_first
        self._latest = self._places[:0]

    def guess(self, items: Ints) -> Ints:
        """A new one does as the one did that had its place in the window before."""
        known = self._places[items]
        usual = self._latest if len(self._latest) == len(items) else self._at_first
        return np.where(known == _UNSEEN, usual, known)

    def note(self, items: Ints, places: Ints) -> None:
        self._places[items] = self._latest = places


def _obeys(discrete: Discrete, v: Floats) -> bool:
    return bool((np.abs(discrete.snapped(v) - v) <= tuning.WARM_TOLERANCE).all())
