"""Errors that are small in each row, and add up. PLD_ALL_SEEDS=1 runs more chains, and longer."""

import os
from dataclasses import replace

import numpy as np
import pytest
from support.capacity import energy_model
from support.chains import FORMS, Chain

from pld_cli import build, load, solve
from pld_cli.certify.certificate import certify, primal_residual
from pld_cli.certify.following import followed
from pld_cli.model.values import pack_columns

ALL = bool(os.environ.get("PLD_ALL_SEEDS"))


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    "options", [{}, {"vertex": False}, {"method": "highs"}], ids=["auto", "interior", "highs"]
)
def test_long_chains_on_both_sides_of_the_edge(tmp_path, form, options):
    for seed in range(FORMS.index(form), 200 if ALL else 10, len(FORMS)):
        chain = Chain.seeded(seed, 4000 if ALL else 2000)
        result = solve(load(chain.written(form, tmp_path)), **options)
        status, optimum = chain.truth()
        assert result.status == status, chain
        if status == "optimal":
            assert result.objective == pytest.approx(optimum, rel=1e-6), chain
            reached = chain.follow(chain.fills(result))[-1]
            assert reached >= chain.goal - 2e-7 * abs(chain.goal), chain


def point(problem, fill, store):
    if hasattr(problem, "columns"):
        named = {f"{name}{t}": v for name, values in (("fill", fill), ("store", store)) for t, v in enumerate(values)}  # fmt: skip
        values = {"columns": np.array([named[name] for name in problem.columns])}
    elif problem.states:
        values = {"u": fill[:, None], "x": store[:, None]}
    else:
        values = {"u": np.column_stack([fill, store]), "x": np.zeros((len(fill), 0))}
    empty = problem.names.columns.unpack(np.zeros(problem.staircase().width))
    return pack_columns(problem.names, problem.staircase(), empty | values)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("keep", "lag"), [(1, 0), (1, 3), (0.9998, 0), (1.001, 1)])
def test_a_plan_that_gains_a_little_in_each_stage_is_seen_through(tmp_path, form, keep, lag):
    chain = Chain(3000, keep, lag, most=1.0, draw=0.5, cost=0.0, margin=1e-6)
    problem, fill = load(chain.written(form, tmp_path)), np.ones(chain.T)
    forged = point(problem, fill, chain.follow(fill * (1 + 1.01e-6)))
    staircase, y = problem.staircase(), np.zeros(chain.T)
    assert primal_residual(staircase, forged) > 1e-7
    if form == "inequalities":  # their violations never cancel
        return
    # Errors pass where they do not add up.
    easier = load(replace(chain, margin=0.0).written(form, tmp_path))
    wobbling = chain.follow(fill) + 5e-8 * (np.arange(chain.T) % 2)
    assert 1e-12 < certify(easier.staircase(), point(easier, fill, wobbling), y).worst < 1e-7


def level_plan(T, error, **changes):
    """A store of 1 that stays as it is, by the plan. In truth it gains `error` in each stage."""
    problem = build(T, A=[[1]], B=[[1]], e=-1, x0=1, u_max=2, **changes)
    return problem.staircase(), np.tile([1 + error, 1.0], T)


def test_each_kind_of_limit_is_checked_where_the_controls_lead():
    assert primal_residual(*level_plan(1000, 1e-8, x_max=2)) < 1e-8
    assert primal_residual(*level_plan(1000, 1e-8, x_max=1)) == pytest.approx(1e-5 / 2, rel=1e-3)
    assert primal_residual(*level_plan(1000, -1e-8, x_final_min=1)) > 1e-6
    for sides, passes in (({"f_max": 1}, False), ({"f_max": 1.5}, True), ({"f": 1}, False)):
        problem = build(1000, A=[[1]], B=[[1]], e=-1, x0=1, C=[[1]], D=[[0]], **sides).staircase()
        stage = [1 + 1e-8, *[1.0] * (problem.width // 1000 - 1)]
        w = np.tile(stage, 1000)
        w[1] *= "f" in sides or (problem.rhs[0] == -1)  # the first slack holds what x0 gives
        assert certify(problem, w, 0 * problem.rhs, follow=False).primal < 1e-8
        assert (primal_residual(problem, w) < 1e-7) == passes


def test_the_objective_is_that_of_the_followed_plan():
    problem, w = level_plan(1000, 1e-8, c=1)
    y = np.zeros(1000)
    assert certify(problem, w, y).gap - certify(problem, w, y, follow=False).gap == pytest.approx(
        1e-8 * 1001 / 2, rel=1e-3
    )


def test_a_cycle_must_close(write):
    text = "horizon: 1000\nstates: {s: {cyclic: true, next: s + u - 1}}\ncontrols: {u: {}}"
    problem = load(write(text)).staircase()
    assert primal_residual(problem, np.tile([1.0, 1.0], 1000)) == 0
    assert primal_residual(problem, np.tile([1 + 1e-8, 1.0], 1000)) > 1e-6


def test_unstable_dynamics_are_followed_to_a_gain_of_ten_thousand():
    def residual(error):
        """The first state is held at 1 and doubles any error. The second only adds them up."""
        problem = build(2000, A=np.diag([2, 1]), B=np.eye(2), e=[-2, -1], x0=1, x_max=1)
        return primal_residual(problem.staircase(), np.tile([*1 + np.array(error), 1, 1], 2000))

    assert residual([1e-13, 0]) < 1e-8
    assert residual([1e-9, 0]) > 1e-6
    assert residual([1e-13, 1e-9]) > 5e-7


def test_the_stores_of_a_model_without_stages_are_found():
    model = energy_model(300, plants=3, period=24, cap=0.3)
    (chains,) = model.staircase().recurrences
    names = [model.columns[j] for j in chains.columns]
    assert names == [f"level_{t}" for t in range(299)]


@pytest.mark.parametrize("order", ["by stage", "by store", "sorted"])
@pytest.mark.parametrize("goal", ["", "a_goal", "z_goal"])
def test_stores_that_a_transfer_or_a_goal_joins_are_each_followed_forwards(write, order, goal):
    rows = {
        f"{store}{t}": f"{store}_{t}" + f" - 0.9 {store}_{t - 1}" * (t > 0) + f" {moved} = 1"
        for t in range(120)
        for store, moved in (("high", f"+ down_{t}"), ("low", f"- down_{t}" * (not goal)))
    } | ({goal: "high_119 + low_119 >= 1"} if goal else {})
    keys = {"by stage": lambda name: name != "a_goal", "by store": lambda name: name[0]}
    lines = [f"{name}: {rows[name]}" for name in sorted(rows, key=keys.get(order))]
    model = load(write("\n".join(["min", "down_0", "st", *lines, "end"]), "m.lp"))
    (chains,) = model.staircase().recurrences
    given = [model.columns[j].replace("_", "") for j in chains.columns]
    assert given == [model.rows[i] for i in chains.rows] and len(given) >= 2 * 117


def test_the_rounding_of_a_long_cap_starts_no_search_for_states():
    problem = energy_model(300, plants=3, period=24, cap=0.3).staircase()
    w, excess = np.ones(problem.width), np.zeros(len(problem.rhs))
    (cap,) = problem.long_limits
    excess[cap] = 1e-9 * problem.sizes.rows[cap]
    assert not list(followed(problem, w, excess, 0 * excess))
    assert list(followed(problem, w, np.roll(excess, 1), 0 * excess))
