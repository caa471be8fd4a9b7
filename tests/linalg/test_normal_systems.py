"""One test that every back end of the barrier's linear algebra passes."""

from dataclasses import replace

import numpy as np
import pytest
from support.capacity import energy_model, grid_model

from pld_cli.base.errors import TooDense
from pld_cli.experiments.generators import Recipe
from pld_cli.linalg.cholesky.nodes import Nodes
from pld_cli.linalg.cholesky.normal_system import plan_system
from pld_cli.linalg.cholesky.sparse_system import SparseSystem
from pld_cli.linalg.cholesky.tile_system import TileSystem
from pld_cli.native.threads import ThreadPool
from pld_cli.transform.steps import in_stages

PROBLEMS = {
    "narrow": lambda: Recipe("storage", 37).generate(),
    "dense": lambda: Recipe("random", 40, 45).generate(),
    "wide": lambda: Recipe("inventory", 12, 300).generate(),
    "capacities": lambda: energy_model(1500, plants=30, cap=0.3),
    "many parts": lambda: energy_model(20000, plants=20, period=24, cap=0.3),
    "lines": lambda: grid_model(300, nodes=6),
    "dense top": lambda: Recipe("random", 2, 450).generate(),
    "daily peaks": lambda: energy_model(600, period=24),
}


def agree(found, expected, absolute=None):
    """As `pytest.approx` judges, which takes half a minute on a million numbers."""
    return (
        np.abs(found - expected) <= (absolute or np.maximum(1e-6 * np.abs(expected), 1e-12))
    ).all()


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
        pool = ThreadPool(threads, lambda: None)
        system = (
            TileSystem(problem, pool)
            if back_end == "tiles"
            else SparseSystem(problem, pool, np.inf)
        )
        rows, columns = system.rows, system.columns
        x, Gt_x = np.zeros(rows.length), np.zeros(columns.length)
        system.residual(columns.pad(w), rows.pad(r), x)
        assert agree(rows.strip(x), r - G @ w)
        system.transposed_product(rows.pad(r), Gt_x)
        assert agree(columns.strip(Gt_x), G.T @ r)
        system.factor(columns.pad(theta), 1e-15)
        system.solve(columns.pad(w), rows.pad(r), x, Gt_x)
        answers.append(rows.strip(x))
        assert agree(columns.strip(Gt_x), G.T @ answers[-1], 1e-7)
        assert agree(G @ (theta * columns.strip(Gt_x)), r - G @ w, 1e-7)
    assert np.array_equal(*answers)


def test_the_back_end_with_less_work_is_chosen():
    pool = ThreadPool(1, lambda: None)
    chosen = {name: plan_system(staged(name), pool, np.inf).name for name in PROBLEMS}
    assert [name for name in chosen if chosen[name] == "tiles"] == ["narrow", "dense", "dense top"]
    with pytest.raises(TooDense):
        plan_system(staged("dense"), pool, 1000)


def test_a_wide_sparse_stage_costs_what_its_nonzeros_cost():
    problem = staged("wide")
    assert (
        plan_system(problem, ThreadPool(1, lambda: None), np.inf).factor_work
        < 40 * problem.matrix.nonzeros
    )


def test_a_long_horizon_gives_many_threads_work():
    system = SparseSystem(staged("many parts"), ThreadPool(1, lambda: None), np.inf)
    assert system.factors.parts > 16
    assert system.critical_paths(1)[0] > 4 * system.critical_paths(16)[0]


def test_threads_share_the_panels_of_a_dense_top():
    system = SparseSystem(staged("dense top"), ThreadPool(1, lambda: None), np.inf)
    assert system.critical_paths(1)[0] > 1.3 * system.critical_paths(4)[0]


def test_capacity_rows_keep_their_digits():
    """Columns at their capacities have weights that are 24 digits from their slacks'."""
    problem = staged("lines")
    G = problem.matrix.to_sparse()
    nodes, system = Nodes(problem, G), SparseSystem(problem, ThreadPool(1, lambda: None), np.inf)
    found = nodes.capacity_rows
    assert len(found.row) > 3.5 * 6 * 300
    once = np.bincount(found.columns[0])[found.columns[0]] == 1
    theta, r = np.ones(G.shape[1]), np.random.default_rng(0).normal(size=G.shape[0])
    theta[found.columns[0, once]], theta[found.columns[2, once]] = 1e12, 1e-12
    x, Gt_x = np.zeros(system.rows.length), np.zeros(system.columns.length)
    system.factor(system.columns.pad(theta), 0.0)
    system.solve(Gt_x.copy(), system.rows.pad(r), x, Gt_x)
    assert G @ (theta * system.columns.strip(Gt_x)) == pytest.approx(r, abs=1e-9)


def test_fixed_columns_count_in_the_residual():
    problem = staged("lines")
    problem = replace(
        problem,
        upper=np.where(np.arange(problem.width) % 7, problem.upper, 1.0),
        lower=np.where(np.arange(problem.width) % 7, problem.lower, 1.0),
    )
    system, G = (
        SparseSystem(problem, ThreadPool(1, lambda: None), np.inf),
        problem.matrix.to_sparse(),
    )
    w, out = np.random.default_rng(0).normal(size=G.shape[1]), np.zeros(system.rows.length)
    system.residual(system.columns.pad(w), system.rows.pad(problem.rhs), out)
    assert system.rows.strip(out) == pytest.approx(problem.rhs - G @ w)
