"""An LP's stages, and its border: the rows and columns that span many of them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..base.arrays import Flags, Ints, owners


@dataclass(frozen=True)
class Structure:
    """A stage for each row. Outside the border, a column touches at most two in a row.

    A row of the border has the last stage that it sums over.
    """

    row_stage: Ints
    border_rows: Ints
    border_columns: Ints
    stages: int
    widest: int  # rows in one stage, without the border's and those that merely bound a column


class Timing(NamedTuple):
    """What a model says of each column: it is chosen in stage `first`, and holds until `last`."""

    first: Ints
    last: Ints
    is_state: Flags


def column_spans(A: sparse.csr_array, row_stage: Ints, counted: Flags) -> tuple[Ints, Ints]:
    """The first and last stage of each column on the counted rows; last is -1 if it has none."""
    row, column = owners(A.indptr), A.indices
    if not counted.all():
        row, column = row[counted[row]], column[counted[row]]
    first, last = np.full(A.shape[1], row_stage.max(initial=0)), np.full(A.shape[1], -1)
    np.minimum.at(first, column, row_stage[row])
    np.maximum.at(last, column, row_stage[row])
    return first, last
