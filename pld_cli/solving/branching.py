"""Bounds and plans for a discrete problem, from HiGHS's branch and bound."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..base.arrays import Flags, Floats, Ints
from ..lp.discrete import NO_MEMBER, Discrete
from ..lp.links import LARGE, Link, largest_link
from ..lp.objective import Objective
from ..lp.row_lp import RowLP
from ..lp.staircase import Staircase
from ..lp.structure import Structure
from ..methods.peers.highs_mip import Aim, Search, branch_and_bound
from ..methods.protocol import Monitor
from ..model.switches import NoMax, require_limits, with_switches
from ..model.tightening import implied_bounds, with_tight_links
from ..transform.row_form import RowForm
from ..transform.scaling import scaling_with_integers
from . import tuning


def search_lazily(
    lp: RowLP, discrete: Discrete, limits: Floats, switched: Flags, aim: Aim, monitor: Monitor
) -> Search:
    """Give binaries to the `switched` groups, and then to those that are broken, until none is."""
    bound, nodes = -np.inf, 0
    while True:
        require_limits(limits[switched], discrete.groups[switched])
        model = with_switches(lp, discrete.groups[switched], limits[switched])
        left = aim.node_limit and max(0, aim.node_limit - nodes)
        found = branch_and_bound(model, replace(aim, node_limit=left), monitor)
        bound, nodes = max(bound, found.bound), nodes + found.nodes
        point = None if found.point is None else found.point[: lp.width]
        if found.stop != "converged" or point is None:
            return Search(found.stop, point, bound, nodes)
        if not (newly := discrete.broken(point, aim.feasibility) & ~switched).any():
            return Search(found.stop, point, bound, nodes)
        switched = switched | newly


@dataclass
class NodeBudget:
    """What all the searches of one solve may spend, and have."""

    monitor: Monitor
    limit: int | None
    spent: int = 0

    @property
    def left(self) -> int | None:
        return self.limit and max(0, self.limit - self.spent)


class Branching:
    """It works in scaled units, since HiGHS's tolerances are absolute. Callers see none of them.

    HiGHS gets the links as tight as the bounds of `within` allow, which may be narrower than the
    problem's own. It then finds only plans of the problem, and all of those within these bounds.
    """

    def __init__(
        self, problem: Staircase, within: Staircase, discrete: Discrete, budget: NodeBudget
    ) -> None:
        self._problem, self._budget, self._monitor = problem, budget, budget.monitor
        no_slacks = np.append(discrete.integers, discrete.groups)
        self._form = form = RowForm(problem.denoised, no_slacks=no_slacks)
        self._discrete = own = form.discrete(discrete)
        narrowed = replace(problem.denoised, lower=within.lower, upper=within.upper)
        lower, upper = implied_bounds(RowForm(narrowed, form.slacks).lp, own.groups)
        sizes = problem.continuous_sizes if len(own.integers) else problem.sizes
        given = replace(form.lp, integers=own.integers)
        lp = with_tight_links(given, (lower, upper), sizes.rows)

        limits, members = np.maximum(upper, 0.0), own.groups[own.groups != NO_MEMBER]
        link = largest_link(lp.A, own.integers, sizes.rows)
        link = link or _largest_limit(members, limits / sizes.columns[form.kept])
        self.large_link = link and link._replace(column=int(form.kept[link.column]))

        if lp.A is given.A:
            whole, kept = scaling_with_integers(problem, discrete.integers), form.kept
        else:
            whole, kept = scaling_with_integers(lp.staircase(), own.integers), np.arange(lp.width)
        self._scaling = whole.part(slice(None), kept)
        self._column, self._lp = self._scaling.column, self._scaling.scale(lp)
        self._limits = np.append(limits / self._column, 0.0)  # last, that of NO_MEMBER

    def limited(self) -> Staircase:
        """The linear program, with each member held to the most that it can be when it obeys."""
        groups, upper = self._discrete.groups, self._problem.upper.copy()
        require_limits(self._limits[groups], self._form.kept[groups])
        members = groups[groups != NO_MEMBER]
        j = self._form.kept[members]
        upper[j] = np.minimum(upper[j], (self._limits[:-1] * self._column)[members])
        return replace(self._problem, upper=np.maximum(upper, self._problem.lower))

    def any_plan(self, careful: bool = False) -> Search:
        lp = replace(self._lp, objective=Objective.zero(self._lp.width))
        aim = Aim(1.0, 1.0, tuning.FEASIBILITY, presolves=not careful)
        return self._restored(self._lazily(lp, self._all(), None, aim))

    def whole(self, w: Floats | None, careful: bool = False) -> Search:
        """w is the linear optimum, if there is one."""
        aim = Aim(
            self._monitor.tolerance / 2,
            tuning.LEAST_GAP,
            tuning.CAREFUL_FEASIBILITY if careful else tuning.FEASIBILITY,
            presolves=not careful,
        )
        v = None if w is None else self._inside(w)
        return self._restored(self._lazily(self._lp, self._all(), v, aim))

    def in_pieces(self, w: Floats, y: Floats, structure: Structure, reach: int) -> Search | None:
        """Search only within `reach` stages of the groups that the linear optimum (w, y) breaks.

        The other rows go into the objective at the prices y. That relaxes the problem and cuts it
        into pieces, each of which w solves as a linear program. So the optimum is at least that of
        w plus what each piece loses by obeying. None if one piece is most of the problem.
        """
        v, lp = self._inside(w), self._lp
        broken = self._discrete.broken(v, tuning.FEASIBILITY)
        is_near = self._rows_near(broken, structure, reach)
        pieces = list(self._pieces(is_near, broken))
        if not pieces or 2 * max(len(columns) for _, columns in pieces) > len(v):
            return None
        _, cost = lp.objective.parts()
        cost = cost - lp.A.T @ (self._scaling.scale_multipliers(y) * ~is_near)
        priced, bound = replace(lp, objective=Objective(cost)), lp.objective(v)
        share = self._monitor.tolerance * abs(bound) / (8 * len(pieces))
        aim, point = Aim(0.0, max(share, tuning.LEAST_GAP), tuning.FEASIBILITY), v.copy()
        for rows, columns in pieces:
            piece = priced.part(rows, columns)
            found = self._lazily(piece, columns, v[columns], aim)
            if found.stop != "converged" or found.point is None:
                return self._restored(replace(found, point=None, bound=bound))
            bound += max(0.0, found.bound - piece.objective(v[columns]))
            point[columns] = found.point
        return self._restored(Search("converged", point, bound))

    def _rows_near(self, broken: Flags, structure: Structure, reach: int) -> Flags:
        members, stage = self._discrete.groups[broken], structure.row_stage
        is_inner = np.ones(len(stage), dtype=bool)
        is_inner[structure.border_rows] = False
        rows = self._lp.A[:, members[members != NO_MEMBER]].indices
        marks = np.bincount(stage[rows[is_inner[rows]]], minlength=structure.stages)
        nearby = np.convolve(marks, np.ones(2 * reach + 1))[reach:-reach]
        return is_inner & (nearby[stage] > 0)

    def _pieces(self, is_near: Flags, broken: Flags) -> Iterator[tuple[Ints, Ints]]:
        """The rows and the columns of each part that hangs together and has a broken group."""
        groups, (height, width) = self._discrete.groups, self._lp.A.shape
        entries, is_member = self._lp.A.tocoo(), groups != NO_MEMBER
        kept, firsts = is_near[entries.row], np.broadcast_to(groups[:, :1], groups.shape)
        ends = (
            np.append(width + entries.row[kept], firsts[is_member]),
            np.append(entries.col[kept], groups[is_member]),
        )
        graph = sparse.coo_array((np.ones(len(ends[0])), ends), (width + height,) * 2)
        part = connected_components(graph, directed=False)[1]
        order = np.argsort(part, kind="stable")
        wanted = np.unique(part[groups[broken, 0]])
        for first, stop in np.searchsorted(part[order], np.column_stack([wanted, wanted + 1])):
            own = order[first:stop]
            yield own[own >= width] - width, own[own < width]

    def _lazily(self, lp: RowLP, columns: Ints, v: Floats | None, aim: Aim) -> Search:
        """`lp` has these columns. Binaries start in the groups that v breaks; without v, in all."""
        discrete = self._discrete.within(columns, len(self._column))
        every = np.ones(len(discrete.groups), dtype=bool)
        switched = every if v is None else discrete.broken(v, tuning.FEASIBILITY)
        limits = np.append(self._limits[columns], 0.0)[discrete.groups]
        aim = replace(aim, node_limit=self._budget.left)
        try:
            found = search_lazily(lp, discrete, limits, switched, aim, self._monitor)
        except NoMax as missing:
            raise NoMax(int(self._form.kept[columns[missing.column]])) from None
        self._budget.spent += found.nodes
        return found

    def _all(self) -> Ints:
        return np.arange(len(self._column))

    def _inside(self, w: Floats) -> Floats:
        return w[self._form.kept] / self._column

    def _restored(self, found: Search) -> Search:
        """Traces of rounding become 0, so that none can pass for a member that is on."""
        if (v := found.point) is not None:
            v = self._form.point(v * (np.abs(v) > tuning.LEAST_GAP) * self._column)
        return replace(found, point=v, bound=found.bound / self._scaling.cost)


def _largest_limit(members: Ints, times_its_size: Floats) -> Link | None:
    """None unless it is large. A member without any limit is asked for one, if it needs it."""
    ratios = np.nan_to_num(times_its_size[members], posinf=0.0)
    if not ratios.max(initial=0.0) > LARGE:
        return None
    return Link(None, int(members[ratios.argmax()]))
