"""Which simplex a roll's windows get, and that neither is taken at its word."""

import numpy as np
import pytest
from conftest import HOME_BATTERY

from pld_cli import load, roll
from pld_cli.methods.simplex.highs import HighsSimplex
from pld_cli.methods.simplex.own import DualSimplex
from pld_cli.solving import tuning


def test_only_many_small_windows_under_auto_get_our_simplex():
    long, short = (load("backtest", horizon=T, relax=True) for T in (1000, 999))
    ours, theirs = roll(long, 12), roll(long, 12, method="highs")
    assert (ours.method, theirs.method, roll(short, 12).method) == ("simplex", "highs", "highs")
    assert ours.objective == pytest.approx(theirs.objective, rel=1e-9)
    assert roll(long, tuning.LARGEST_DENSE // 3 + 1).method == "highs"


def test_a_shifted_basis_needs_few_pivots(monkeypatch):
    made = DualSimplex()
    monkeypatch.setattr("pld_cli.solving.rolling.roll._our_simplex", lambda: made)
    assert roll(load("backtest", horizon=1000, relax=True), 48).method == "simplex"
    assert 0 < made.pivots < 4 * 1000 and made.refactorings == 0


def test_ctrl_c_while_its_kernels_compile(monkeypatch):
    def compile_them():
        raise KeyboardInterrupt

    monkeypatch.setattr("pld_cli.solving.rolling.roll._our_simplex", compile_them)
    assert roll(load("backtest", horizon=1000), 12).status == "interrupted"


def idle(simplex, v):
    """The grid meets the demand, and the battery stays empty: a plan, but not the best."""
    return np.resize([0, 0, v[2] + v[1] - v[0], 0], len(v))


LIES = {
    "a broken row": ("point", lambda simplex, v: v + (np.arange(len(v)) == 2) * 1e-4),
    "a worse plan": ("point", idle),
    "no numbers": ("point", lambda simplex, v: v * np.nan),
    "wrong prices": ("prices", lambda simplex, y: 1.001 * y),
}


@pytest.mark.parametrize("lie", LIES)
@pytest.mark.parametrize("liar", [HighsSimplex, DualSimplex])
def test_a_wrong_answer_is_not_kept(write, monkeypatch, liar, lie):
    problem = load(write(HOME_BATTERY))
    truth, (name, bend) = roll(problem, 2, 2), LIES[lie]
    honest = getattr(liar, name)
    monkeypatch.setattr(liar, name, lambda simplex: bend(simplex, honest(simplex)))
    monkeypatch.setattr(tuning, "WORTH_OUR_SIMPLEX", 0 if liar is DualSimplex else 1000)
    result = roll(problem, 2, 2)
    assert (result.status, result.method) == ("feasible", "highs")
    assert result.objective == pytest.approx(90) and result.u == pytest.approx(truth.u)
    assert result.lambda_ == pytest.approx(truth.lambda_)
