"""The thesis's own suggestions: a growing q, loose minimizations, and an interior-point master."""

import numpy as np
import pytest
from support.awkward import KINDS, awkward_problem, disagreement, truth

from pld_cli import InputError, load, solve
from pld_cli.experiments.generators import Recipe
from pld_cli.methods.protocol import Monitor
from pld_cli.methods.tangential.stabilized import StabilizedPlanes

THESIS = ["pt1", "pt2", "pt3", "pt4", "pt5"]


def optimum(problem):
    return pytest.approx(solve(problem, "highs").objective, rel=1e-6)


def test_q_grows_after_each_update():
    steps = []
    result = solve(load("pt3"), "auglag", q=0.1, q_growth=1.5, progress=steps.append)
    assert result.objective == optimum(load("pt3"))
    assert [step.figures["q"] for step in steps[:8]] == pytest.approx(0.1 * 1.5 ** np.arange(8))


def test_a_growth_of_one_is_the_published_method():
    plain, grown = (solve(load("pt2"), "auglag", q=0.5, **more) for more in ({}, {"q_growth": 1}))
    assert plain.counts == grown.counts


@pytest.mark.parametrize("name", THESIS[:4])
@pytest.mark.parametrize("q", [0.5, None])
def test_loose_minimizations_take_fewer_steps_and_still_end_certified(name, q):
    problem = load(name)
    first = [solve(problem, "auglag", q=q, inner_tol=e, iteration_limit=1) for e in (0.5, 1e-7)]
    assert first[0].counts["level1_steps"] < first[1].counts["level1_steps"]
    result = solve(problem, "auglag", q=q, inner_tol=0.1)
    assert result.status == "optimal" and result.objective == optimum(problem)


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("auglag", {"q_growth": 2}, "needs a `q`"),
        ("auglag", {"inner_tol": 0}, "above 0"),
        ("tangential", {"master": "interior", "relax_every": 5}, "need the master simplex"),
    ],
)
def test_options_that_make_no_sense(method, options, message):
    with pytest.raises(InputError, match=message):
        solve(load("pt1"), method, **options)


@pytest.mark.parametrize("name", [*THESIS, "sizing"])
def test_the_interior_master_ends_at_a_vertex(name):
    result = solve(load(name), "tangential", master="interior")
    assert result.objective == optimum(load(name))
    assert (result.status, result.notes) == ("optimal", ()) and result.counts["subsystems"] >= 1


def test_the_stabilized_phase_1_maximizes_the_dual_by_itself():
    problem = load("pt4").staircase()
    planes = StabilizedPlanes(problem, np.full(len(problem.rhs), 0.1), Monitor(1e-7))
    outcome = planes.run(10_000, 1.0)
    z = problem.reduced_costs(outcome.y)
    dual_value = outcome.y @ problem.rhs + np.minimum(z * problem.lower, z * problem.upper).sum()
    assert outcome.stop == "converged" and dual_value == optimum(load("pt4"))
    assert outcome.counts["box_moves"] >= 1


def test_stabilizing_saves_cuts_and_reaches_further():
    plain, stable = (solve(load("pt5"), "tangential", master=m) for m in ("simplex", "interior"))
    assert stable.counts["hyperplanes"] < plain.counts["hyperplanes"] / 3
    long = Recipe("random", 600).generate()
    assert solve(long, "tangential", master="interior").objective == optimum(long)


def test_the_interior_master_keeps_the_limit_on_cuts():
    result = solve(load("pt5"), "tangential", master="interior", iteration_limit=50)
    assert (result.status, result.counts["hyperplanes"]) == ("iteration_limit", 50)


@pytest.mark.parametrize("kind", KINDS)
def test_the_interior_master_on_awkward_problems(kind):
    for seed in range(3):
        problem, tame = awkward_problem(kind, seed, 6)
        assert not disagreement(solve(problem, "tangential", master="interior"), truth(tame))
