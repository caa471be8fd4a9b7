"""One test that every back end of the barrier's linear algebra passes."""

import numpy as np
import pytest
from support.capacity import energy_model

from pld_cli.experiments.generators import Recipe
from pld_cli.linalg.normal_system import plan_system
from pld_cli.linalg.sparse_system import SparseSystem
from pld_cli.linalg.team import Team
from pld_cli.linalg.tile_system import TileSystem
from pld_cli.model.errors import TooDense
from pld_cli.model.steps import in_stages

PROBLEMS = {
    "narrow": lambda: Recipe("storage", 37).generate(),
    "dense": lambda: Recipe("random", 40, 45).generate(),
    "wide": lambda: Recipe("inventory", 12, 300).generate(),
    "capacities": lambda: energy_model(1500, plants=30, cap=0.3),
    "daily peaks": lambda: energy_model(600, period=24),
}


def staged(name):
    problem = PROBLEMS[name]()
    return in_stages(problem.staircase(), problem.structure())[0]


@pytest.mark.parametrize(
    ("name", "back_end"),
    [(name, "sparse") for name in PROBLEMS] + [("narrow", "tiles"), ("dense", "tiles")],
)
def test_products_and_solves(name, back_end):
    problem, rng, answers = staged(name), np.random.default_rng(0), []
    G = problem.matrix.to_sparse()
    theta, r = 10 ** rng.uniform(-2, 2, G.shape[1]), rng.normal(size=G.shape[0])
    w = rng.normal(size=G.shape[1])
    for threads in (1, 3):
        team = Team(threads, lambda: None)
        system = (
            TileSystem(problem, team)
            if back_end == "tiles"
            else SparseSystem(problem, team, np.inf)
        )
        rows, columns = system.rows, system.columns
        x, pulled = np.zeros(rows.length), np.zeros(columns.length)
        system.residual(columns.pad(w), rows.pad(r), x)
        assert rows.strip(x) == pytest.approx(r - G @ w)
        system.pull(rows.pad(r), pulled)
        assert columns.strip(pulled) == pytest.approx(G.T @ r)
        system.factor(columns.pad(theta), 1e-15)
        system.solve(columns.pad(w), rows.pad(r), x, pulled)
        answers.append(rows.strip(x))
        assert columns.strip(pulled) == pytest.approx(G.T @ answers[-1], abs=1e-7)
        assert G @ (theta * columns.strip(pulled)) == pytest.approx(r - G @ w, abs=1e-7)
    assert np.array_equal(*answers)


def test_the_back_end_with_less_work_is_chosen():
    team = Team(1, lambda: None)
    chosen = {name: plan_system(staged(name), team, np.inf).name for name in PROBLEMS}
    assert [name for name in chosen if chosen[name] == "tiles"] == ["narrow", "dense"]
    with pytest.raises(TooDense):
        plan_system(staged("dense"), team, 1000)


def test_a_wide_sparse_stage_costs_what_its_nonzeros_cost():
    problem = staged("wide")
    assert (
        plan_system(problem, Team(1, lambda: None), np.inf).factor_work
        < 40 * problem.matrix.nonzeros
    )
