"""Seeded uncertain models against the plain oracle. PLD_ALL_SEEDS=1 (make test-all) runs 2,000."""

import os

import pytest
from support.tree_oracle import optimum
from support.uncertain_models import as_text, uncertain_model

from pld_cli import InputError, load, solve

BATCHES, SEEDS = 200 if os.environ.get("PLD_ALL_SEEDS") else 10, 10


def seeds(batch):
    return range(batch * SEEDS, (batch + 1) * SEEDS)


def assert_right(result, truth, seed):
    if isinstance(truth, str):
        assert result.status == truth, seed
    else:
        assert result.status == "optimal", seed
        assert result.objective == pytest.approx(truth, rel=1e-6, abs=1e-6), seed


def assert_trained(problem, truth, seed):
    try:
        result = solve(problem, "sddp", compare=0)
    except InputError as refusal:
        assert truth == "unbounded" and "finds no bound" in str(refusal), seed
        return
    assert result.status == (truth if isinstance(truth, str) else "converged"), seed
    if result.status == "converged":
        size = max(1, abs(truth))
        assert -1e-9 <= problem.sign * (truth - result.bound) / size <= 1e-4, seed
        assert -1e-6 <= problem.sign * (result.objective - truth) / size <= 1e-4, seed


@pytest.mark.parametrize("batch", range(BATCHES))
def test_the_tree_and_sddp_agree_with_the_oracle(write, batch):
    for seed in seeds(batch):
        model = uncertain_model(seed)
        problem, truth = load(write(as_text(model))), optimum(model)
        assert_right(solve(problem, "barrier" if seed % 2 else "auto", compare=0), truth, seed)
        assert_trained(problem, truth, seed)


@pytest.mark.parametrize("batch", range(BATCHES // 10))
def test_a_tree_with_integers_agrees_with_the_oracle(write, batch):
    for seed in seeds(batch):
        model = uncertain_model(seed, outcomes=(1, 2), integers=True)
        assert_right(solve(load(write(as_text(model))), compare=0), optimum(model), seed)


@pytest.mark.parametrize("batch", range(BATCHES // 5))
def test_one_outcome_is_the_certain_plan(write, batch):
    for seed in seeds(batch):
        path = write(as_text(uncertain_model(seed, outcomes=(1,))))
        certain = solve(load(path, expected=True))
        truth = certain.objective if certain.status == "optimal" else certain.status
        assert_right(solve(load(path)), truth, seed)
        assert_trained(load(path), truth, seed)


@pytest.mark.parametrize("batch", range(BATCHES // 5))
def test_no_way_of_acting_beats_foresight_and_none_that_is_blind_beats_the_tree(write, batch):
    for seed in seeds(batch):
        model = uncertain_model(seed)
        model.pop("risk", None)
        result = solve(problem := load(write(as_text(model))), compare=100)
        if result.status != "optimal":
            continue
        means, foresight = map(result.comparisons.get, ("means", "foresight"))
        slack = 1e-6 * max(1, abs(result.objective))
        assert result.simulated.mean == pytest.approx(result.objective, abs=slack), seed
        assert not foresight or problem.sign * foresight.difference.mean <= slack, seed
        if means and not means.objective.failed:
            assert problem.sign * means.difference.mean >= -slack, seed
