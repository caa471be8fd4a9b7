"""Presolve undoes itself on points, prices and rays."""

import numpy as np
import pytest
from scipy import sparse
from support.awkward import awkward_problem, truth
from support.capacity import Writer, energy_model, is_vertex, reference
from support.general import general

from pld_cli import solve
from pld_cli.transform.presolve.rounds import presolve
from pld_cli.transform.steps import LooseLP


def reducible(seed):
    """A small model that is full of what each reduction looks for. Some have no optimum."""
    rng = np.random.default_rng(seed)
    m, n = rng.integers(3, 12), rng.integers(6, 16)
    A = np.zeros((m, n))
    for row in A:
        count = rng.choice([0, 1, 1, 2, 2, 2, 3, 4, 5])
        row[rng.choice(n, count, replace=False)] = rng.choice([-2, -1, 0.5, 1, 3], count)
    cost, twins = rng.integers(-3, 6, n).astype(float), rng.choice(n, 3)
    ratio = rng.choice([-1, 1, 2], 3)
    A, cost = np.hstack([A, A[:, twins] * ratio]), np.append(cost, cost[twins] * ratio)
    A = np.vstack([A, A[rng.choice(m, 3)] * rng.choice([-1, 1, 4], (3, 1))])
    point = rng.integers(-2, 6, n + 3).astype(float)

    def around(centre):
        return (
            centre + sign * rng.choice([0, 0, 1, 4, 4, np.inf], len(centre)) for sign in (-1, 1)
        )

    activity = A @ point + (rng.random(m + 3) < 0.04) * 5
    (lower, upper), (row_lower, row_upper) = around(point), around(activity)
    if seed % 3 == 0:  # a capacity that costs nothing, on two rows of its own
        A = np.block(
            [[A, np.zeros((m + 3, 1))], [rng.integers(0, 3, (2, n + 3)), np.array([[-1], [-0.5]])]]
        )
        cost, lower, upper = np.append(cost, 0), np.append(lower, 1), np.append(upper, np.inf)
        row_lower, row_upper = np.append(row_lower, [-np.inf] * 2), np.append(row_upper, [0, 2])
    rows, columns = (
        tuple(f"{stem}{k}" for k in range(count)) for stem, count in zip("rc", A.shape, strict=True)
    )
    return general(
        f"m{seed}", columns, rows, sparse.csc_array(A), cost, lower, upper, row_lower, row_upper
    )


def reductions(model):
    reduced, steps = presolve(LooseLP.of(model.staircase(), model.structure()))
    return reduced, {type(step).__name__ for step in steps.taken}


@pytest.mark.parametrize("seed", range(150))
def test_the_answer_is_the_original_problems(seed):
    model = reducible(seed)
    result, (status, objective) = solve(model, "barrier"), reference(model)
    assert (result.status, result.notes) == (status, ())
    if status == "optimal":
        assert result.objective == pytest.approx(objective, abs=1e-9)
        assert result.residuals.worst < 1e-12 and is_vertex(model, result)


def test_the_models_exercise_every_reduction_and_status():
    models = [reducible(seed) for seed in range(150)]
    used = set().union(*(reductions(model)[1] for model in models))
    assert used == {
        "Fixed",
        "Doubletons",
        "DuplicateRows",
        "ParallelColumns",
        "FreeCapacity",
        "ImpliedFree",
        "ForcingRows",
        "DominatedColumns",
    }
    assert {reference(model)[0] for model in models} == {"optimal", "infeasible", "unbounded"}


def test_a_bound_written_as_a_row_gets_its_price():
    m = Writer()
    cheap, dear = (
        m.variables(name, 1, cost, lower=-np.inf) for name, cost in (("cheap", 2), ("dear", 5))
    )
    m.constraints("most", [(4, cheap)], upper=12)
    m.constraints("least", [(1, dear)], lower=0)
    m.constraints("load", [(1, cheap), (1, dear)], 10, 10)
    result = solve(m.model(), "barrier")
    assert result.details["presolve"]["rows"] == 0
    assert result.columns == {"cheap_0": 3, "dear_0": 7}
    assert result.rows == {"most_0": -0.75, "least_0": 0, "load_0": 5}


def test_a_limit_of_zero_on_a_sum_gets_the_least_price_that_explains_it():
    m = Writer()
    a, b, c, d = (
        m.variables(name, 1, cost) for name, cost in zip("abcd", (1, 2, 4, 9), strict=True)
    )
    m.constraints("ban", [(1, a), (2, b), (1, c)], upper=0)
    m.constraints("load", [(1, a), (1, b), (1, c), (1, d)], 10, 10)
    assert "ForcingRows" in reductions(m.model())[1]
    assert solve(m.model(), "barrier").rows == {"ban_0": -8, "load_0": 9}


def test_a_plant_that_is_dearer_than_an_endless_one_goes():
    m = Writer()
    endless = m.variables("endless", 1, 5)
    cheap, dear = (
        m.variables(name, 1, cost, upper=4) for name, cost in (("cheap", 2), ("dear", 6))
    )
    m.constraints("load", [(1, endless), (1, cheap), (1, dear)], 3, 3)
    assert "DominatedColumns" in reductions(m.model())[1]
    result = solve(m.model(), "barrier")
    assert (result.objective, result.columns["dear_0"], result.rows) == (6, 0, {"load_0": 2})


def test_a_column_that_costs_nothing_is_not_sent_to_a_far_bound():
    m = Writer()
    make, spare = m.variables("make", 1, 1), m.variables("spare", 1, 0, upper=1e9)
    m.constraints("room", [(1, make), (-1, spare), (1, m.variables("other", 1, 2))], upper=-1)
    assert solve(m.model(), "barrier").columns["spare_0"] == 1


def test_a_name_for_a_short_sum_is_replaced_by_the_sum():
    m = Writer()
    a, b, c = (m.variables(name, 1, cost, upper=9) for name, cost in (("a", 1), ("b", 2), ("c", 7)))
    total = m.variables("total", 1, 0.5)
    m.constraints("sum", [(1, a), (1, b), (-1, total)], 0, 0)
    m.constraints("load", [(2, total), (1, c), (-1, a)], 15, 15)
    reduced, used = reductions(m.model())
    assert "ImpliedFree" in used and reduced.G.shape[0] <= 1
    result = solve(m.model(), "barrier")
    assert (result.objective, result.columns["total_0"]) == pytest.approx((18.75, 7.5))
    assert result.rows == pytest.approx({"sum_0": 2, "load_0": 1.25})


def test_a_chain_of_free_states_is_not_solved_in_its_unstable_direction():
    problem, tame = awkward_problem("free", 20, 60)
    result = solve(problem, "barrier")
    assert result.objective == pytest.approx(truth(tame)[1]) and np.abs(result.x).max() < 1e4


def test_it_can_be_turned_off_and_the_result_says_whose_it_was(pld):
    model = energy_model(48)
    with_it, without = (solve(model, "barrier", presolve=flag) for flag in (True, False))
    assert with_it.details["presolve"]["by"] == "pld" and "presolve" not in without.details
    assert with_it.details["presolve"]["rows"] <= len(model.rows) - 48
    assert with_it.objective == pytest.approx(without.objective, rel=1e-12)
    assert "presolve   HiGHS's own" in pld("solve", "pt1", "--verbose").out
    assert "presolve" not in pld("solve", "pt1", "--no-presolve").out
