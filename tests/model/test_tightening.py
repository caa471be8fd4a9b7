"""The coefficients of integers, made as small as the rows allow."""

import numpy as np
import pytest

from pld_cli import load
from pld_cli.model.tightening import implied_bounds, with_tight_links


@pytest.mark.parametrize(
    ("row", "coefficient", "limit"),
    [("x - 1e9 n <= 0", -4, 0), ("x + 1e9 n <= 1000000001", 3, 4), ("-x + 1e9 n >= -1", 3, -1)],
)
def test_tightening_worked_out_on_paper(write, row, coefficient, limit):
    text = f"min\n x + n\nst\n {row}\n x + y <= 4\nbinary\n n\nend"
    lp = load(write(text, "m.lp"))
    tight = with_tight_links(lp, implied_bounds(lp, lp.discrete.groups), np.ones(2))
    side = tight.row_lower if ">=" in row else tight.row_upper
    assert (tight.A[0, 1], side[0]) == pytest.approx((coefficient, limit), abs=1e-4)
