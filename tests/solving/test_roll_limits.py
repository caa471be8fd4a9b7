"""Rolls that just reach a bound, past rows that pile up, and a foresight that is refuted."""

import os
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest
from conftest import HOME_BATTERY, ROOT

from pld_cli import load, roll
from pld_cli.solving import tuning
from pld_cli.solving.rolling import ledger
from pld_cli.solving.rolling import roll as rolling

pytestmark = pytest.mark.usefixtures("either_simplex")
ALL = bool(os.environ.get("PLD_ALL_SEEDS"))
TRUST = ROOT / "tests/cases/trust"


@pytest.mark.parametrize("method", ["auto", "barrier", "auglag", "tangential"])
def test_a_stock_that_lasts_exactly(method):
    result = roll(TRUST / "roll-rounding.yaml", 3, method=method)
    assert (result.status, result.objective) == ("feasible", 0)


def just_enough(seed, T, lacking="0"):
    """In decimals, what there is at the start covers T draws exactly. Nothing can be added."""
    rng = np.random.default_rng(seed)
    draw = Decimal(int(rng.integers(1, 100))).scaleb(int(rng.integers(-6, 4)))
    floor = draw * int(rng.choice([0, 0, 3]))
    whole = draw * (T - Decimal(lacking))
    store = (
        "states: {{stock: {{initial: {}, min: {}, max: {}, next: stock {} {:f} {} use}}}}".format
    )
    limit = [
        store(floor + whole, floor, ".inf", "-", draw, "-"),
        store(floor, 0, floor + whole, "+", draw, "+"),
        f"constraints: {{budget: total(use + {draw:f}) <= {whole:f}}}",
    ][seed % 3]
    return f"horizon: {T}\ncontrols: {{use: {{max: {3 * draw:f}, cost: 1}}}}\n{limit}"


@pytest.mark.parametrize("method", ["auto", "barrier"])
def test_rolls_that_just_reach_a_bound(write, monkeypatch, method):
    monkeypatch.setattr(tuning, "LARGEST_WARM", 0)  # as if the windows were large
    for seed in range(150 if ALL else 9):
        T, step = [(3, 1), (12, 2), (40, 7), (30_000, 10_000)][
            seed % 4 if seed % 16 < 4 else seed % 2
        ]
        result = roll(write(just_enough(seed, T)), step + seed % 2, step, method=method)
        assert result.status == "feasible", seed
        assert abs(result.objective) <= 1e-9 * T * result.problem.u_max.max()


@pytest.mark.parametrize("method", ["auto", "barrier"])
@pytest.mark.parametrize("seed", range(3))
def test_a_true_shortfall_still_stops_the_run(write, method, seed):
    result = roll(write(just_enough(seed, 6, lacking="1e-5")), 2, method=method)
    assert result.status == "infeasible" and result.windows == 4


@pytest.mark.parametrize("method", ["highs", "barrier"])
def test_a_shortfall_within_the_handover_is_made_up_over_several_stages(write, monkeypatch, method):
    monkeypatch.setattr(tuning, "LARGEST_WARM", 0)
    result = roll(write(just_enough(0, 6, lacking="2e-8")), 3, 3, method=method)
    assert result.status == "feasible" and 0 < result.residuals.primal < 1e-7


def two_decisions(T, seed=0):
    """Each stage leaves a row in `base` and `peak`, and no two of those rows are parallel."""
    rng = np.random.default_rng(seed)
    load, sun = rng.uniform(1, 5, T) + np.arange(T) / T, rng.uniform(0.1, 2, T)
    return f"""\
data: {{load: {{stages: {load.tolist()}}}, sun: {{stages: {sun.tolist()}}}}}
decisions: {{base: {{per: {T}, cost: 30}}, peak: {{per: {T // 2 if seed else T}, cost: 29}}}}
controls: {{buy: {{cost: 1}}, shed: {{cost: 100 * sun}}}}
constraints: {{need: buy + shed = load, room: buy <= sun * base + peak}}
"""


@pytest.mark.parametrize("seed", range(3))
def test_shelved_rows_still_hold(write, monkeypatch, seed):
    problem = load(write(two_decisions(300, seed)))
    shelved = roll(problem, 6, 3)
    monkeypatch.setattr(tuning, "MOST_PAST_ENTRIES", np.inf)
    plain = roll(problem, 6, 3)
    assert shelved.status == "feasible" and shelved.objective == pytest.approx(plain.objective)
    assert shelved.decisions["peak"] == pytest.approx(plain.decisions["peak"])


@pytest.mark.parametrize(
    "text",
    [(TRUST / "roll-growth.yaml").read_text(), two_decisions(1200)],
    ids=["parallel", "varied"],
)
def test_windows_do_not_grow_with_the_past(write, monkeypatch, text):
    heights, window = [], ledger.Ledger.window

    def watched(self, stages):
        heights.append(len((made := window(self, stages)).rows))
        return made

    monkeypatch.setattr(ledger.Ledger, "window", watched)
    assert roll(load(write(text), horizon=1200), 24, 4).status == "feasible"
    assert max(heights) < 150 and len(heights) < 1.2 * 300


def test_a_window_that_only_shelved_rows_bound(write):
    text = f"""\
data: {{early: {{stages: {[1] * 80 + [0] * 20}}}}}
decisions: {{a: {{per: 100, cost: -1}}, b: {{per: 100, cost: 2}}}}
controls: {{u: {{max: 1, cost: 1}}}}
constraints: {{cap: early * (a - b) <= 5 + u}}
"""
    result = roll(write(text), 2, 2)
    assert result.status == "feasible" and result.objective == pytest.approx(result.foresight)


@pytest.mark.parametrize(
    ("claim", "words"),
    [({"objective": 95.0}, "an optimum of 95,"), ({"status": "infeasible"}, "no plan,")],
)
def test_a_rolled_plan_that_beats_foresight_disproves_it(pld, write, monkeypatch, claim, words):
    solve = rolling.solve
    monkeypatch.setattr(rolling, "solve", lambda *a, **k: replace(solve(*a, **k), **claim))
    out = pld("roll", write(HOME_BATTERY), "--window", 4).out
    assert f"{words} which the rolled plan disproves" in out and "better by" not in out
    assert roll(write(HOME_BATTERY), 4).foresight is None
