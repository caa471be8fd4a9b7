"""cvxpy with pld, against its own run of HiGHS."""

import cvxpy as cp
import numpy as np
import pytest
from support.stock import AT_ONCE, DEMAND, PRICE

from pld_cli.adapters.cvxpy import PLD


def cvxpy_problem(sense=cp.Minimize, most=6, **kinds):
    buy, stock = cp.Variable(48, "buy", bounds=[0, most], **kinds), cp.Variable(49, "stock")
    room = cp.Parameter(name="room", value=8)
    rows = [
        stock[0] == 2,
        stock[1:] == 0.99 * stock[:-1] + buy - DEMAND,
        stock[1:] <= room,
        stock[1:] >= 0,
    ]
    cost = 7 + PRICE @ buy + 3 * cp.max(buy)
    return cp.Problem(sense(cost if sense is cp.Minimize else -cost), rows)


def figures(problem):
    values = [problem.var_dict[name].value for name in ("buy", "stock")]
    return np.hstack(
        [
            problem.value,
            problem.solution.opt_val,
            *values,
            *(row.dual_value for row in problem.constraints),
        ]
    )


@pytest.mark.parametrize("sense", [cp.Minimize, cp.Maximize])
def test_a_plan_and_a_second_one_after_a_change(sense):
    ours, theirs, solver, seen = (
        cvxpy_problem(sense),
        cvxpy_problem(sense),
        PLD(method="barrier"),
        set(),
    )
    for room in (8, 4):
        ours.param_dict["room"].value = theirs.param_dict["room"].value = room
        seen.add(ours.solve(solver=solver))
        theirs.solve(solver=cp.HIGHS)
        assert ours.status == theirs.status == cp.OPTIMAL
        assert figures(ours) == pytest.approx(figures(theirs), abs=1e-8)
    assert (
        len(seen) == 2
        and ours.solver_stats.solver_name == "PLD"
        and ours.solver_stats.num_iters > 3
    )


def test_a_matrix_of_variables_and_no_constraints():
    target, x = np.arange(6.0).reshape(2, 3), cp.Variable((2, 3))
    assert cp.Problem(cp.Minimize(cp.norm1(x - target))).solve(solver=PLD()) == 0
    assert (x.value == target).all()
    assert cp.Problem(cp.Minimize(cp.Variable(bounds=[2, 3]))).solve(solver=PLD()) == 2


def test_integers_and_booleans():
    ours, theirs = cvxpy_problem(integer=True), cvxpy_problem(integer=True)
    assert ours.solve(solver=PLD()) == pytest.approx(
        theirs.solve(solver=cp.HIGHS, mip_rel_gap=1e-9), rel=1e-7
    )
    assert not (ours.var_dict["buy"].value % 1).any()
    take = cp.Variable(3, boolean=True)
    knapsack = cp.Problem(
        cp.Maximize(np.array([9, 5, 5]) @ take), [np.array([3, 2, 2]) @ take <= 4]
    )
    assert (knapsack.solve(solver=PLD()), knapsack.solve(solver=PLD(relax=True))) == (10, 11.5)


def test_an_infeasible_problem_has_its_reason_and_its_proof():
    x = cp.Variable((2, 3), "make")
    low, high = x >= np.arange(6).reshape(2, 3), cp.sum(x[1]) <= 10
    problem = cp.Problem(cp.Minimize(cp.sum(x)), [low, high])
    for solver in (cp.HIGHS, PLD()):
        assert problem.solve(solver=solver) == np.inf and problem.status == cp.INFEASIBLE
    assert high.dual_value > 0 and (low.dual_value / high.dual_value).tolist() == [
        [0, 0, 0],
        [1, 1, 1],
    ]
    message = problem.solver_stats.extra_stats["message"]
    assert f"`constraint {low.id} (make)[1, 2]`" in message and "by 2 " in message


def test_an_unbounded_problem():
    problem = cp.Problem(cp.Maximize(cp.sum(x := cp.Variable(2, "gift"))), [x[0] <= 1])
    assert problem.solve(solver=cp.HIGHS) == problem.solve(solver=PLD()) == np.inf
    assert (
        problem.status == cp.UNBOUNDED
        and "`gift[1]` grows" in problem.solver_stats.extra_stats["message"]
    )


def test_a_limit_gives_a_plan_or_an_error():
    problem = cvxpy_problem()
    with pytest.raises(cp.SolverError, match=r"time_limit.* violates the constraints by up to"):
        problem.solve(solver=PLD(), time_limit=1e-9)
    assert problem.var_dict["buy"].value is None
    easy = cp.Problem(cp.Maximize(x := cp.Variable(bounds=[1, 9])), [x <= 5])
    with pytest.warns(UserWarning, match="inaccurate"):
        assert easy.solve(solver=PLD(**AT_ONCE)) == 1 and easy.status == cp.USER_LIMIT


def test_the_log(capfd):
    for verbose in (False, True):
        cvxpy_problem().solve(solver=PLD(method="barrier"), verbose=verbose)
        assert ("s  iteration" in capfd.readouterr().out) == verbose


def test_what_is_not_linear_is_refused_and_a_foreign_option_warned_of(caplog):
    with pytest.raises(cp.SolverError, match="PLD cannot solve"):
        cp.Problem(cp.Minimize(cp.norm(cp.Variable(2) - 1))).solve(solver=PLD())
    cvxpy_problem().solve(solver=PLD(), max_iter=5)
    assert "not use `max_iter`" in caplog.text


@pytest.mark.parametrize("sense", [cp.Minimize, cp.Maximize])
def test_squares_against_clarabel(sense):
    def with_squares():
        problem = cvxpy_problem()
        buy, stock = (problem.var_dict[name] for name in ("buy", "stock"))
        cost = problem.objective.expr + cp.sum_squares(cp.diff(buy)) + cp.sum(cp.huber(stock - 4))
        cost += cp.quad_form(buy[:2], np.array([[2, 1], [1, 2]]))
        return cp.Problem(sense(cost if sense is cp.Minimize else -cost), problem.constraints)

    ours, theirs = with_squares(), with_squares()
    ours.solve(solver=PLD())
    theirs.solve(solver=cp.CLARABEL, tol_gap_abs=1e-11, tol_gap_rel=1e-11)
    assert ours.status == cp.OPTIMAL and figures(ours) == pytest.approx(figures(theirs), abs=1e-5)
