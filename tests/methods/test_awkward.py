"""Seeded awkward problems against HiGHS. PLD_ALL_SEEDS=1 (make test-all) runs many more."""

import os

import numpy as np
import pytest
from conftest import METHODS
from support.awkward import KINDS, awkward_problem, disagreement, truth

from pld_cli import build, solve

ALL = bool(os.environ.get("PLD_ALL_SEEDS"))
# Where HiGHS is wrong, by `glpsol --exact`.
SETTLED = {("tied-14", 60): ("optimal", 504)}


def failures(kind, seeds, longest, method, **options):
    found = []
    for seed in range(seeds):
        problem, tame = awkward_problem(kind, seed, longest)
        result = solve(problem, method, **options)
        found.append(disagreement(result, SETTLED.get((problem.name, longest)) or truth(tame)))
        found += [f"{problem.name}: {note}" for note in result.notes]
        if result.status == "optimal" and method == "barrier" and options["vertex"]:
            assert result.counts["subsystems"] >= 1
        assert result.method == method
        assert (result.ray is not None) == (result.status in ("infeasible", "unbounded"))
    return list(filter(None, found))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("method", ["auglag", "tangential", "highs"])
def test_small_problems(method, kind):
    assert failures(kind, 40 if ALL else 8, 6, method) == []


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("vertex", [True, False])
def test_barrier_without_any_fallback(kind, vertex):
    assert failures(kind, 100 if ALL else 12, 60, "barrier", vertex=vertex) == []


def test_the_kinds_are_what_they_say():
    assert {truth(awkward_problem("unbounded", seed)[1])[0] for seed in range(8)} == {"unbounded"}
    assert (
        sum(truth(awkward_problem("infeasible", seed)[1])[0] == "infeasible" for seed in range(8))
        >= 4
    )
    for seed in range(8):
        G = awkward_problem("rank_deficient", seed)[0].staircase().matrix.to_sparse().toarray()
        assert np.linalg.matrix_rank(G) < len(G)


EDGES = {
    "no rows": (build(3, controls=2, d=[1, -1], u_max=2), "optimal", -6),
    "no rows, unbounded": (build(3, controls=1, d=-1), "unbounded", None),
    "no controls": (build(3, A=[[0.5]], x0=8, c=1), "optimal", 7),
    "no costs": (build(3, A=[[1]], B=[[1]], e=-1), "optimal", 0),
    "all fixed": (
        build(2, A=[[1]], B=[[1]], u_min=1, u_max=1, x_min=[[1], [2]], x_max=[[1], [2]], d=3),
        "optimal",
        6,
    ),
    "empty row": (build(2, D=[[0]], f=0, d=1), "optimal", 0),
    "empty row, infeasible": (build(2, D=[[0]], f=1, d=1), "infeasible", None),
    "rounding in x0": (build(1, A=[[1]], B=[[1]], C=[[3]], x0=0.1, f=0.3, c=1), "optimal", 0.1),
    "far bounds": (
        build(3, A=[[1]], B=[[1]], e=-2, d=[[3], [1], [2]], x_max=1e9, u_max=1e9),
        "optimal",
        10,
    ),
    "tiny costs": (build(3, A=[[1]], B=[[1]], e=-2, d=[[3e-9], [1e-9], [2e-9]]), "optimal", 1e-8),
    "infeasible and unbounded": (build(2, D=[[1, 0]], f=-1, d=[0, -1]), "infeasible", None),
    "barely infeasible": (
        build(4, A=[[1]], B=[[1]], u_max=1, x_final_min=4.0001),
        "infeasible",
        None,
    ),
    "a free line": (build(2, D=[[1, -1]], f=1, d=[1, -1], u_min=-np.inf), "optimal", 2),
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("case", EDGES)
def test_edges_worked_out_on_paper(case, method):
    problem, status, objective = EDGES[case]
    result = solve(problem, method)
    assert result.status == status
    assert result.objective == (objective and pytest.approx(objective, rel=1e-6, abs=0))


def test_a_plan_forced_along_an_unstable_recursion():
    # x(t+1) = u(t) = 1.7 x(t) - 1.4 stays at 2, and multiplies any error by 1.7 in each stage.
    problem = build(80, A=[[0]], B=[[1]], C=[[1.7]], D=[[-1]], f=1.4, x0=2, d=1, x_max=10, u_max=10)
    result = solve(problem, "barrier")
    assert (result.status, result.notes, result.counts["subsystems"]) == ("optimal", (), 1)
    assert np.abs(result.p).max() < 10


def test_a_row_lost_in_undoing_the_presolve_needs_no_pivots():
    problem, tame = awkward_problem("tied", 60, 60)
    result = solve(problem, "barrier", vertex=False)
    assert not disagreement(result, truth(tame)) and not result.notes
