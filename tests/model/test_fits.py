"""Fits of a history, against values from paper and against long simulations of them."""

from itertools import pairwise

import numpy as np
import pytest
from support.histories import MONTHS, pond, table

from pld_cli import load, solve


def history(write, keys, horizon=12):
    return load(write(pond(keys, horizon, "2030-01-01"))).randomness.histories[0]


def fitted_paths(own, runs=40_000):
    """By stage, series and run."""
    random, found = np.random.default_rng(0), []
    if own.fit == "markov":
        regimes = random.choice(own.regime_count, runs, p=own.regimes.chances[0])
        for t, centres in enumerate(own.regimes.centres):
            if t:
                regimes = (
                    random.random(runs)[:, None]
                    > own.regimes.transitions[t][regimes].cumsum(axis=1)
                ).sum(axis=1)
            found.append(centres[:, regimes])
        return np.array(found)
    last = own.values[0][:, random.integers(20, size=runs)]
    for base, factor in zip(own.autoregression.base, own.autoregression.factor, strict=True):
        years = random.integers(20, size=runs)
        found.append(last := base[:, years] + factor[:, years] * last)
    return np.array(found)


def figures(paths, k):
    own, other = paths[:, k], paths[:, 1 - k]
    return {
        "mean": own.mean(),
        "sd": own.std(axis=1).mean(),
        "with_previous": np.mean([np.corrcoef(a, b)[0, 1] for a, b in pairwise(own)]),
        "with_others": np.mean([np.corrcoef(a, b)[0, 1] for a, b in zip(own, other, strict=True)]),
    }


@pytest.mark.parametrize("keys", [", fit: autoregressive", ", fit: markov, regimes: 3"])
def test_the_report_has_the_figures_of_the_history_and_of_the_fit(write, rain, keys):
    own = history(write, keys)
    paths = fitted_paths(own)
    assert paths.min() >= 0
    for k, row in enumerate(own.comparison):
        for whose, truth, error in (
            ("history", rain.transpose(1, 2, 0), 1e-9),
            ("fit", paths, 0.02),
        ):
            expected = figures(truth, k)
            assert {key: row[key][whose] for key in expected} == pytest.approx(expected, rel=error)
        assert row["mean"]["fit"] == pytest.approx(row["mean"]["history"], rel=0.03)
        assert row["with_previous"]["fit"] > 0.4


def test_residuals_multiply_only_where_added_ones_could_give_a_negative_flow(write, rain, pld):
    flows = rain.reshape(-1, 2)
    write(table(MONTHS, a=flows[:, 0], b=flows[:, 1] - 4), "rain.csv")
    own = history(write, ", fit: autoregressive")
    assert [row["residuals"] for row in own.comparison] == ["multiplied", "added"]
    assert own.autoregression.base[:, 0].min() >= 0 and own.autoregression.factor[:, 0].min() >= 0
    for month in range(12):
        now, before = flows[month or 12 :: 12, 1], flows[(month or 12) - 1 : -1 : 12, 1]
        assert own.autoregression.factor[month, 1] == pytest.approx(np.polyfit(before, now, 1)[0])
    assert "could take `rain.a` below 0" in pld("check", "model.yaml").out


def test_regimes_on_paper(write):
    """Of five years, a dry January is followed by a dry February in two cases of three."""
    flows = np.zeros((5, 12))
    flows[:, 0], flows[:, 1] = [1, 2, 3, 10, 12], [1, 3, 20, 22, 24]
    write(table(MONTHS[:60], a=flows.ravel(), b=np.ones(60)), "rain.csv")
    regimes = history(write, ", fit: markov, regimes: 2", 3).regimes
    assert regimes.centres[:2, 0].tolist() == [[2, 11], [2, 22]]
    assert regimes.chances[0] == pytest.approx([0.6, 0.4])
    assert regimes.transitions[1] == pytest.approx(np.array([[2 / 3, 1 / 3], [0, 1]]))
    assert regimes.transitions.sum(axis=2) == pytest.approx(1)


@pytest.mark.parametrize("before", ["", ", before: [9, 0.5]"])
def test_an_autoregression_is_the_problem_with_its_equation_written_out(write, rain, before):
    keys = ", fit: autoregressive, hold_out: 1997 to 2009"
    problem = load(write(pond(keys, 4, rain=before.replace("[9, 0.5]", "{values: [9, 0.5]}"))))
    fit = problem.randomness.histories[0].autoregression
    base, factor = fit.base.copy(), fit.factor.copy()
    if not before:
        base[0], factor[0] = rain[:7, 9].T, 0

    def written(numbers):
        rivers = (", ".join(f"{{stages: {own.tolist()}}}" for own in year) for year in numbers.T)
        return f"{{over: [past, river], values: [{', '.join(f'[{own}]' for own in rivers)}]}}"

    lines = pond(horizon=4, more="  fit: rain = base + factor * rain(t-1)").splitlines()
    lines[3] = f"random: {{past: {list(range(7))}}}"
    lines[5] = f"  base: {written(base)}\n  factor: {written(factor)}"
    lines[8] += "\n  rain: {over: river, min: -inf, before: {values: [9, 0.5]}}"
    truth = solve(load(write("\n".join(lines), "plain.yaml")), compare=0).objective
    assert solve(problem, compare=0).objective == pytest.approx(truth)
    assert solve(problem, "sddp", compare=0).bound == pytest.approx(truth, rel=1e-6)


def test_a_fitted_series_can_bound_a_control_and_make_other_data(write, rain):
    text = pond(", fit: autoregressive, hold_out: 1995 to 2009", 3)
    bound = text.replace("states:", "  half: rain.a / 2\nstates:").replace(
        "use: {}", "use: {max: 4 + half}"
    )
    row = text + "  pipe: use <= 4 + rain.a / 2"
    first, second, free = (
        solve(load(write(own)), compare=0).objective for own in (bound, row, text)
    )
    assert first == pytest.approx(second) and first > free


def test_on_the_means_a_fit_is_a_plain_plan(write, rain):
    flows = rain[:, 9:12].mean(axis=0).sum(axis=1)
    for keys in ("", ", fit: markov, regimes: 4", ", fit: autoregressive"):
        text = pond(keys, 3, more="define: {flow: sum(rain)}")
        assert solve(load(write(text), expected=True)).defined["flow"] == pytest.approx(flows)
