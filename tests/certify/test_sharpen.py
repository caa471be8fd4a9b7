"""Rays that are known to a few digits only."""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse import linalg

from pld_cli.certify.sharpen import sharpened


@pytest.mark.parametrize("stages", [50, 6000])
def test_a_budget_in_every_sum_is_sharpened_with_sparse_factors(stages, monkeypatch):
    """The sums y(t+1) - y(t) - price(t) × budget vanish where y adds up the prices."""
    rng = np.random.default_rng(0)
    price = rng.uniform(1, 2, stages)
    steps = sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(stages, stages + 1))
    M = sparse.hstack([steps, sparse.csc_array(-price[:, None])], format="csr")
    true = np.concatenate([np.cumsum([1.0, *price]), [1.0]])
    rough = true * (1 + rng.uniform(-1e-9, 1e-9, len(true)))

    factors, splu = [], linalg.splu

    def recording(*arguments, **options):
        factors.append(splu(*arguments, **options))
        return factors[-1]

    monkeypatch.setattr(linalg, "splu", recording)
    exact = sharpened(M, rough)
    assert exact == pytest.approx(true, rel=1e-7)
    assert (abs(M @ exact) <= 1e-14 * (abs(M) @ exact)).all()
    assert factors[0].nnz < 100 * stages
