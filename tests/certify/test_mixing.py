"""Several stores in an LP that does not name them, whose contents each stage mixes."""

import numpy as np
import pytest
from scipy import sparse
from support.general import general

from pld_cli import solve
from pld_cli.certify.certificate import certify, primal_residual

T = 400
KINDS = ("apart", "pair", "even", "random", "ring")


def shares(kind):
    """Where each store's content goes."""
    if kind == "apart":  # only the goal joins these two, and the second leaks
        return np.diag([1, 0.9])
    if kind == "ring":
        return sum(np.roll(np.eye(12), k, axis=0) for k in (-1, 0, 1)) / 3
    n = {"pair": 2, "even": 3, "random": 20}[kind]
    A = np.random.default_rng(0).random((n, n)) if kind == "random" else np.ones((n, n))
    return A / A.sum(axis=0)


def mixed_stores(A, goal, by_name=False):
    """x(t+1) = A (x(t) - 1) + fill(t), from 1 in each. They must end with the goal on average."""
    n = len(A)
    dynamics = sparse.eye_array(n * T) - sparse.kron(sparse.eye_array(T, k=-1), A)
    last = sparse.csr_array(1.0 * (np.arange(n * T) >= n * (T - 1))[None] / n)
    matrix = sparse.block_array([[dynamics, -sparse.kron(sparse.eye_array(T), np.ones((n, 1)))], [last, None]], format="csr")  # fmt: skip
    side = np.r_[np.zeros(n), np.tile(-A.sum(axis=1), T - 1)]
    order = np.r_[np.arange(n * T).reshape(T, n).ravel("F" if by_name else "C"), n * T]
    return general(
        name="mixed",
        columns=[f"x{j}" for j in range(n * T)] + [f"fill{t}" for t in range(T)],
        rows=[f"r{i}" for i in order],
        A=matrix[order].tocsc(),
        cost=np.zeros(n * T + T),
        lower=np.zeros(n * T + T),
        upper=np.r_[np.full(n * T, np.inf), np.ones(T)],
        row_lower=np.r_[side, goal][order],
        row_upper=np.r_[side, np.inf][order],
    )


def plan(A, gain):
    """With every fill at 1, and a gain from nowhere in each stage. Last comes the goal's slack."""
    x = [np.ones(len(A))]
    for t in range(T):
        x.append(A @ (x[-1] - 1) + 1 + gain(t))
    return np.r_[np.ravel(x[1:]), np.ones(T), x[-1].mean()]


@pytest.mark.parametrize("by_name", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_gains_from_nowhere_add_up(kind, by_name):
    A = shares(kind)
    forged, wobbling = plan(A, lambda t: 5e-8), plan(A, lambda t: 5e-8 * (-1) ** t)
    problem = mixed_stores(A, forged[-1], by_name).staircase()
    assert certify(problem, forged, 0 * problem.rhs, follow=False).primal < 1e-7
    assert primal_residual(problem, forged) > 1e-6
    assert primal_residual(mixed_stores(A, 0.9, by_name).staircase(), wobbling) < 1e-7


@pytest.mark.parametrize("kind", ["even", "ring"])
@pytest.mark.parametrize(("goal", "status"), [(1 - 1e-5, "optimal"), (1 + 1e-5, "infeasible")])
def test_both_sides_of_the_edge(kind, goal, status):
    assert solve(mixed_stores(shares(kind), goal), vertex=False).status == status
