"""Splitting the penalty through v, so that each group (x(t), u(t)) is a problem of its own.

For a row a·w + a'·w' = b whose columns lie in two groups,

    (q/2) (a·w + a'·w' - b)² = min over v of  q (a·w - b - v)² + q (a'·w' + v)².

A row within one group keeps its penalty. Either way a group's function is a sum of pieces
(q/2) weight (a·w - constant - side v)².
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...base.arrays import Floats, Ints, starts
from ...lp.staircase import Staircase
from ...transform.stage_lps import StageLPs


class Split(NamedTuple):
    """The pieces, by group, with their coefficients in CSR form on the columns in group order."""

    column_start: Ints
    piece_start: Ints
    indptr: Ints
    indices: Ints
    data: Floats
    row: Ints
    weight: Floats
    constant: Floats
    side: Floats  # +1 and -1 for the halves of a split row, 0 for a whole row
    lower: Floats
    upper: Floats


def column_groups(problem: Staircase) -> Ints:
    """What a stage hands on joins the next one, so x(T) is a group by itself."""
    return StageLPs.with_slacks(problem, problem.structure()).needed_until


def split_rows(problem: Staircase) -> tuple[Split, Ints]:
    """The split, and the staircase's column at each place of the group order."""
    groups, height = problem.matrix.stages + 1, max(1, len(problem.rhs))
    group = column_groups(problem)
    order = np.argsort(group, kind="stable")
    G = problem.matrix.to_sparse()[:, order].tocoo()
    keys, piece = np.unique(group[order][G.col] * height + G.row, return_inverse=True)
    row = keys % height
    leads = np.zeros(len(keys), dtype=bool)
    leads[np.unique(row, return_index=True)[1]] = True
    halved = np.bincount(row, minlength=height)[row] == 2
    pieces = sparse.csr_array((G.data, (piece, G.col)), (len(keys), len(order)))
    split = Split(
        column_start=starts(np.bincount(group, minlength=groups)),
        piece_start=starts(np.bincount(keys // height, minlength=groups)),
        indptr=pieces.indptr.astype(np.int64),
        indices=pieces.indices.astype(np.int64),
        data=pieces.data,
        row=row,
        weight=1.0 + halved,
        constant=problem.rhs[row] * leads,
        side=np.where(leads, 1.0, -1.0) * halved,
        lower=problem.lower[order],
        upper=problem.upper[order],
    )
    return split, order
