"""A tool's basis files, to and from the places of the columns of [G I]."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..base.arrays import Ints
from ..formats.interchange import basis_file
from ..lp.row_lp import RowLP
from ..methods.simplex.interface import AT_LOWER, AT_UPPER, BASIC
from ..solving.again.foothold import BETWEEN

_OURS = np.array([AT_LOWER, BASIC, AT_UPPER, BETWEEN, AT_LOWER])  # by the number of theirs


class BasisFiles(NamedTuple):
    names: basis_file.Names
    start: Path | None
    end: Path | None

    def read(self, lp: RowLP) -> Ints:
        """A row's status is its slack's, or for an equation its unit column's."""
        assert self.start
        columns, rows = (_OURS[own] for own in basis_file.read_basis(self.start, self.names))
        units = np.where((rows == BASIC) & (lp.row_lower == lp.row_upper), BASIC, AT_LOWER)
        return np.concatenate([columns, rows[lp.ranged], units])

    def write(self, lp: RowLP, places: Ints) -> None:
        assert self.end
        basis_file.write_basis(self.end, self.names, statuses(lp, places))


def statuses(lp: RowLP, places: Ints) -> list[Ints]:
    """Of the columns and of the rows, by HiGHS's numbers."""
    columns, slacks, rows = np.split(places.copy(), [lp.width, lp.width + len(lp.ranged)])
    rows[lp.ranged] = np.where(rows[lp.ranged] == BASIC, BASIC, slacks)
    return [(own[:, None] == _OURS).argmax(axis=1) for own in (columns, rows)]
