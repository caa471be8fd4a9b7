"""Seeded quadratic programs whose answer is known, since they are built around its proof."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from pld_cli import GeneralLP
from pld_cli.lp.objective import Objective
from pld_cli.lp.squares import Squares


class Planted(NamedTuple):
    problem: GeneralLP
    status: str
    optimum: float | None
    turnover: float  # the size of the objective's terms


def planted(seed):
    """Q = FᵀF is mostly singular. Every other problem is in units that differ by up to 1e8."""
    rng = np.random.default_rng(seed)
    status = ("optimal", "optimal", "optimal", "infeasible", "unbounded")[seed % 5]
    A, F = _matrices(rng)
    ray = None
    if status == "unbounded":  # a further column undoes what a direction does to rows and squares
        ray = rng.integers(-2, 3, A.shape[1]) * (rng.random(A.shape[1]) < 3 / A.shape[1])
        A, F, ray = np.c_[A, -A @ ray], np.c_[F, -F @ ray], np.append(ray, 1)
    x = rng.integers(-9, 10, A.shape[1]) / 2
    (lower, upper, z), (low, high, y) = _limits(rng, x, 0.03), _limits(rng, A @ x, 0.5)
    Q = F.T @ F
    cost = A.T @ y + z - Q @ x
    if ray is not None:
        lower[ray < 0], upper[ray > 0] = -np.inf, np.inf
        cost[-1] -= cost @ ray + rng.choice([0.01, 1, 20])
    if status == "infeasible":  # some rows at their limits add up to one that is asked to be less
        weights = np.sign(y) * rng.integers(0, 3, len(y))
        A, low = np.vstack([A, weights @ A]), np.append(low, -np.inf)
        high = np.append(high, A[-1] @ x - rng.choice([0.01, 1, 20]))

    spread = 4 * (seed // 5 % 2)
    row, column, money = (10 ** rng.uniform(-spread, spread, n) for n in (*A.shape, None))
    squares = Squares.of(sparse.csr_array(Q))
    problem = GeneralLP(
        name=f"planted-{seed}",
        columns=[f"x{j}" for j in range(len(x))],
        rows=[f"r{i}" for i in range(len(A))],
        A=sparse.csc_array(row[:, None] * A * column),
        objective=Objective(cost, 0.0, squares).scaled(column, money),
        lower=lower / column,
        upper=upper / column,
        row_lower=low * row,
        row_upper=high * row,
    )
    optimum = money * (cost @ x + x @ Q @ x / 2) if status == "optimal" else None
    return Planted(problem, status, optimum, money * (1 + abs(cost) @ abs(x)))


def _matrices(rng):
    """A is a staircase or is scattered. F gives a diagonal, a band, or a Q of low rank."""
    stages, height = rng.choice([1, 3, 12, 30]), rng.integers(1, 5)
    width = height + rng.integers(0, 5)
    rows, columns = stages * height, stages * width
    lag = np.arange(rows)[:, None] // height - np.arange(columns) // width
    share = np.where((lag == 0) | (lag == 1), 0.5, 0) if rng.random() < 0.7 else 3 / columns
    A = _whole_numbers(rng, (rows, columns), share)
    own = np.diag(_whole_numbers(rng, columns, rng.choice([0.2, 0.6, 1])))
    band = own + np.diag(_whole_numbers(rng, columns - 1, 0.6), 1)
    few = _whole_numbers(rng, (rng.integers(1, 4), columns), min(1, 6 / columns))
    return A, (own, own, band, few)[rng.integers(4)]


def _whole_numbers(rng, shape, share):
    return rng.choice([-3.0, -2, -1, 1, 2, 3], shape) * (rng.random(shape) < share)


def _limits(rng, values, equal_share):
    """Limits that the values meet, and multipliers that fit. Some that hold have none."""
    count = len(values)
    room = rng.choice([0, 0.5, 3, 1e6, np.inf], (2, count), p=[0.25, 0.1, 0.25, 0.05, 0.35])
    room[:, rng.random(count) < equal_share] = 0
    pulls = rng.choice([0, 0.1, 1, 7], (2, count)) * (room == 0)
    return values - room[0], values + room[1], pulls[0] - pulls[1]
