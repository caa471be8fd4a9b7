"""A link that only means "no limit" must not hide an error in its row."""

import numpy as np
import pytest

from pld_cli import load
from pld_cli.certify.discrete import discrete_residual


@pytest.mark.parametrize("link", ["buy - 1e12 run <= 0", "buy + 1e12 idle <= 1e12"])
def test_a_large_link_does_not_size_its_row(write, link):
    text = f"min\n -buy\nst\n {link}\n run + idle = 1\n buy - sell = 0\nbounds\n sell <= 4\nbinary\n run idle\nend"
    model = load(write(text, "m.lp"))
    values = {"buy": 4, "sell": 4, "run": 0, "idle": 1}
    w = np.array([*(values[name] for name in model.columns), model.row_upper[0]])
    assert discrete_residual(model.staircase(), model.discrete, w) > 1e-4
