"""Bounds and plans for a discrete problem, from HiGHS's branch and bound."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..base.arrays import Flags, Floats, Ints, dot
from ..lp.discrete import NO_MEMBER, Discrete
from ..lp.names import Lazy
from ..lp.staircase import Staircase
from ..lp.structure import Structure
from ..methods.peers.highs_mip import Aim, Search, branch_and_bound
from ..methods.peers.row_form import RowForm
from ..methods.protocol import Monitor
from ..model.general import GeneralLP
from ..model.switches import NoMax, member_limits, require_limits, with_switches
from ..transform.scaling import scaling_with_integers
from . import tuning


def search_lazily(
    lp: GeneralLP, discrete: Discrete, limits: Floats, switched: Flags, aim: Aim, monitor: Monitor
) -> Search:
    """Give binaries to the `switched` groups, and then to those that are broken, until none is."""
    bound, nodes = -np.inf, 0
    while True:
        require_limits(limits[switched], discrete.groups[switched])
        model = with_switches(lp, discrete.groups[switched], limits[switched])
        left = aim.node_limit and max(0, aim.node_limit - nodes)
        found = branch_and_bound(model, replace(aim, node_limit=left), monitor)
        bound, nodes = max(bound, found.bound), nodes + found.nodes
        point = None if found.point is None else found.point[: len(lp.cost)]
        if found.stop != "converged" or point is None:
            return Search(found.stop, point, bound, nodes)
        if not (newly := discrete.broken(point, aim.feasibility) & ~switched).any():
            return Search(found.stop, point, bound, nodes)
        switched = switched | newly


class Branching:
    """It works in scaled units, since HiGHS's tolerances are absolute. Callers see none of them."""

    def __init__(
        self, problem: Staircase, discrete: Discrete, monitor: Monitor, node_limit: int | None
    ) -> None:
        self._problem, self._monitor, self._node_limit = problem, monitor, node_limit
        self._form = form = RowForm(problem, np.append(discrete.integers, discrete.groups))
        self._discrete = discrete.within(form.kept, len(problem.cost))
        scaling = scaling_with_integers(problem, discrete.integers)
        self._row, self._column, self._cost = scaling.row, scaling.column[form.kept], scaling.cost
        self._lp = self._scaled()
        self._limits = np.zeros(len(form.kept) + 1)  # by column, and last that of NO_MEMBER
        self._limits[self._discrete.groups] = member_limits(self._lp, self._discrete.groups)
        self.nodes = 0

    def _scaled(self) -> GeneralLP:
        form, row, column = self._form, self._row, self._column
        return GeneralLP(
            name="",
            columns=Lazy(len(column), str),
            rows=Lazy(len(row), str),
            A=(sparse.diags_array(row) @ form.A @ sparse.diags_array(column)).tocsc(),
            cost=form.cost * column * self._cost,
            lower=form.lower / column,
            upper=form.upper / column,
            row_lower=form.row_lower * row,
            row_upper=form.row_upper * row,
            offset=self._problem.offset * self._cost,
            integers=self._discrete.integers,
        )

    def limited(self) -> Staircase:
        """The linear program, with each member held to the most that it can be when it obeys."""
        groups, upper = self._discrete.groups, self._problem.upper.copy()
        require_limits(self._limits[groups], self._form.kept[groups])
        members = groups[groups != NO_MEMBER]
        j = self._form.kept[members]
        upper[j] = np.minimum(upper[j], (self._limits[:-1] * self._column)[members])
        return replace(self._problem, upper=np.maximum(upper, self._problem.lower))

    def any_plan(self) -> Search:
        lp = replace(self._lp, cost=0.0 * self._lp.cost)
        return self._restored(
            self._lazily(lp, self._all(), None, Aim(1.0, 1.0, tuning.FEASIBILITY))
        )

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
        cost = lp.cost - lp.A.T @ (y * self._cost / self._row * ~is_near)
        priced, A = replace(lp, cost=cost, offset=0.0), lp.A.tocsr()
        bound = dot(lp.cost, v) + lp.offset
        share = self._monitor.tolerance * abs(bound) / (8 * len(pieces))
        aim, point = Aim(0.0, max(share, tuning.LEAST_GAP), tuning.FEASIBILITY), v.copy()
        for rows, columns in pieces:
            piece = _part(priced, A, rows, columns)
            found = self._lazily(piece, columns, v[columns], aim)
            if found.stop != "converged" or found.point is None:
                return self._restored(replace(found, point=None, bound=bound))
            bound += max(0.0, found.bound - dot(piece.cost, v[columns]))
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

    def _lazily(self, lp: GeneralLP, columns: Ints, v: Floats | None, aim: Aim) -> Search:
        """`lp` has these columns. Binaries start in the groups that v breaks; without v, in all."""
        discrete = self._discrete.within(columns, len(self._column))
        every = np.ones(len(discrete.groups), dtype=bool)
        switched = every if v is None else discrete.broken(v, tuning.FEASIBILITY)
        limits = np.append(self._limits[columns], 0.0)[discrete.groups]
        aim = replace(aim, node_limit=self._node_limit and max(0, self._node_limit - self.nodes))
        try:
            found = search_lazily(lp, discrete, limits, switched, aim, self._monitor)
        except NoMax as missing:
            raise NoMax(int(self._form.kept[columns[missing.column]])) from None
        self.nodes += found.nodes
        return found

    def _all(self) -> Ints:
        return np.arange(len(self._column))

    def _inside(self, w: Floats) -> Floats:
        return w[self._form.kept] / self._column

    def _restored(self, found: Search) -> Search:
        """Traces of rounding become 0, so that none can pass for a member that is on."""
        if (v := found.point) is not None:
            v = self._form.point(v * (np.abs(v) > tuning.LEAST_GAP) * self._column)
        return replace(found, point=v, bound=found.bound / self._cost)


def _part(lp: GeneralLP, by_rows: sparse.csr_array, rows: Ints, columns: Ints) -> GeneralLP:
    return replace(
        lp,
        columns=Lazy(len(columns), str),
        rows=Lazy(len(rows), str),
        A=by_rows[rows][:, columns].tocsc(),
        cost=lp.cost[columns],
        lower=lp.lower[columns],
        upper=lp.upper[columns],
        row_lower=lp.row_lower[rows],
        row_upper=lp.row_upper[rows],
        integers=np.flatnonzero(np.isin(columns, lp.integers)),
    )
