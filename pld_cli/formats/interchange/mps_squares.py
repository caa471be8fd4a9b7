"""The Q of an MPS file's objective, ½ xᵀQ x.

QUADOBJ and QSECTION list one triangle of Q, and QMATRIX lists all of it. Readers differ on a file
that does otherwise, by a factor of two, so that is refused.
"""

import numpy as np
from scipy import sparse

from ...base.arrays import ROUNDING, Ints
from ...lp.squares import Squares
from .mps_sections import Lines
from .name_table import NameTable
from .parts import finite_numbers
from .words import repeats


def read_squares(section: str, lines: Lines, columns: NameTable) -> Squares:
    """Each line has a column, and then one or two pairs of a column and a number."""
    words, (line, places) = lines.words, lines.pairs()
    i, j = (
        columns.require(words, k, "`{}` is not in COLUMNS") for k in (lines.first[line], places)
    )
    values, width = finite_numbers(words, places + 1, words.numbers(places + 1)), len(columns)

    def refuse_repeats(first: Ints, second: Ints, message: str) -> None:
        words.refuse(places[repeats(first * width + second)], message)

    refuse_repeats(i, j, f"this entry of {section}, for `{{}}`, comes twice")
    Q = sparse.csr_array((values, (i, j)), (width, width))
    if section != "QMATRIX":
        message = f"{section} lists one triangle, but has this entry for `{{}}` in both. "
        refuse_repeats(np.minimum(i, j), np.maximum(i, j), message + "All of Q goes under QMATRIX")
        return Squares.of(Q + Q.T - sparse.diags_array(Q.diagonal()))
    differs = np.abs(Q[j, i] - values) > ROUNDING * np.abs(values)
    message = "QMATRIX lists all of Q, but this entry for `{}` has no equal across the diagonal. "
    words.refuse(places[differs], message + "One triangle goes under QUADOBJ")
    return Squares.of(Q)
