"""An LP's stages, and its border: the rows and columns that span many of them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..base.arrays import Flags, Ints
from ..base.compressed import Compressed
from ..native.jit import late_kernel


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
    first, last = np.full(A.shape[1], row_stage.max(initial=0)), np.full(A.shape[1], -1)
    _widen_spans(Compressed.of(A), row_stage, counted, first, last)
    return first, last


@late_kernel
def _widen_spans(A: Compressed, row_stage: Ints, counted: Flags, first: Ints, last: Ints) -> None:
    for i in range(len(row_stage)):
        for k in range(A.start[i], A.start[i + 1] if counted[i] else 0):
            j = A.places[k]
            first[j], last[j] = min(first[j], row_stage[i]), max(last[j], row_stage[i])
