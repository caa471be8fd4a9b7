"""One set of tests for both back ends. The judges are SciPy's status and the conditions on paper."""

import os
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from pld_cli.lp.objective import Objective
from pld_cli.lp.row_lp import RowLP
from pld_cli.methods.protocol import Monitor
from pld_cli.methods.simplex.highs import HighsSimplex
from pld_cli.methods.simplex.interface import AT_LOWER, AT_UPPER, BASIC, Basis
from pld_cli.methods.simplex.own import DualSimplex

SEEDS = 5000 if os.environ.get("PLD_ALL_SEEDS") else 150
MONITOR, CLOSE = Monitor(1e-7), 1e-7
BACK_ENDS = {
    "ours": DualSimplex,
    "ours as in the thesis": lambda: DualSimplex(as_in_thesis=True),
    "highs": lambda: HighsSimplex(1e-9),
}


@pytest.fixture(params=BACK_ENDS)
def simplex(request):
    return BACK_ENDS[request.param]()


def row_lp(A, cost, bounds, sides):
    (lower, upper), (low, high) = (np.array(own, float).reshape(2, -1) for own in (bounds, sides))
    return RowLP(
        A=sparse.csc_array(np.array(A, float).reshape(len(low), len(lower))),
        objective=Objective(np.array(cost, float)),
        lower=lower,
        upper=upper,
        row_lower=low,
        row_upper=high,
    )


# 3x + 5y is greatest at (2, 6), where the rows are worth 0, 1.5 and 1.
WORKSHOP = row_lp([[1, 0], [0, 2], [3, 2]], [-3, -5], [[0, 0], [np.inf] * 2], [[-np.inf] * 3, [4, 12, 18]])  # fmt: skip


def test_each_change_on_paper(simplex):
    def solved():
        assert simplex.solve(MONITOR) == "optimal"
        return pytest.approx([*simplex.point(), *simplex.prices()])

    simplex.load(WORKSHOP)
    assert solved() == [2, 6, 0, -1.5, -1]
    assert [own.tolist() for own in simplex.basis()] == [[BASIC] * 2, [BASIC, AT_UPPER, AT_UPPER]]
    simplex.set_sides(np.array([2]), np.array([21.0]), np.array([21.0]))
    assert solved() == [3, 6, 0, -1.5, -1]
    simplex.set_costs(np.array([0]), np.array([-9.0]))
    assert solved() == [4, 4.5, -1.5, 0, -2.5]
    simplex.add_row(np.array([0.0, 1]), 5.25, np.inf)
    assert solved() == [3.5, 5.25, 0, 0, -3, 1]
    simplex.drop_rows(np.array([True, False, False, True]))
    assert solved() == [7, 0, 0, -3]
    simplex.set_bounds(np.array([1]), np.array([3.0]), np.array([9.0]))
    assert solved() == [5, 3, 0, -3] and simplex.basis().columns.tolist() == [BASIC, AT_LOWER]


def test_entries_change_on_paper(simplex):
    """3x + 2y <= 18 becomes 2x + 2y <= 18, and 2y <= 12 becomes x + 2y <= 12."""
    simplex.load(WORKSHOP)
    assert simplex.solve(MONITOR) == "optimal"
    simplex.set_entries(np.array([2, 1]), np.array([0, 0]), np.array([2.0, 1]))
    assert simplex.solve(MONITOR) == "optimal"
    assert [*simplex.point(), *simplex.prices()] == pytest.approx([4, 4, -0.5, -2.5, 0])
    simplex.set_entries(np.array([0, 1]), np.array([0, 0]), np.zeros(2))
    assert simplex.solve(MONITOR) == "optimal" and simplex.point() == pytest.approx([3, 6])


def test_a_stop_is_heeded_and_loses_nothing(simplex):
    simplex.load(WORKSHOP)
    assert simplex.solve(Monitor(1e-7, deadline=0)) == "failed"
    assert simplex.solve(MONITOR) == "optimal" and simplex.point() == pytest.approx([2, 6])


def numbers(rng, *shape):
    """Small whole ones make ties, and dependent rows."""
    return rng.integers(-3, 4, shape) * 1.0 if rng.random() < 0.6 else rng.normal(size=shape)


def limits(rng, middle):
    """Boxes, half-lines, equations and free ones."""
    room = rng.choice([0, 1, 2.5, np.inf], (2, len(middle)), p=[0.2, 0.3, 0.25, 0.25])
    return middle - room[0], middle + room[1]


def random_lp(rng):
    height, width = rng.integers(0, 9), rng.integers(1, 12)
    A, inside = (
        numbers(rng, height, width) * (rng.random((height, width)) < 0.6),
        numbers(rng, width),
    )
    return row_lp(A, numbers(rng, width), limits(rng, inside), limits(rng, A @ inside))


def changed(rng, lp, simplex):
    """One change, made to both."""
    A, cost, kind = lp.A.toarray(), lp.objective.linear.copy(), rng.integers(5)
    bounds, sides = np.array([lp.lower, lp.upper]), np.array([lp.row_lower, lp.row_upper])
    j, i = (np.flatnonzero(rng.random(count) < 0.3) for count in (lp.width, lp.height))
    if kind == 0:
        cost[j] = numbers(rng, len(j))
        simplex.set_costs(j, cost[j])
    elif kind == 1:
        bounds[:, j] = limits(rng, numbers(rng, len(j)))
        simplex.set_bounds(j, bounds[0, j], bounds[1, j])
    elif kind == 2:
        sides[:, i] = limits(rng, numbers(rng, len(i)))
        simplex.set_sides(i, sides[0, i], sides[1, i])
    elif kind == 3:
        A = np.vstack([A, numbers(rng, lp.width)])
        sides = np.hstack([sides, limits(rng, numbers(rng, 1))])
        simplex.add_row(A[-1], *sides[:, -1])
    else:
        A, sides = np.delete(A, i, axis=0), np.delete(sides, i, axis=1)
        simplex.drop_rows(np.isin(np.arange(lp.height), i))
    return row_lp(A, cost, bounds, sides)


def least(weights, low, high):
    """Of weights·x, for x between the two."""
    used = np.abs(weights) > CLOSE
    return weights[used] @ np.where(weights > 0, low, high)[used]


def is_between(x, low, high):
    return ((low - CLOSE <= x) & (x <= high + CLOSE)).all()


def checked_status(simplex, lp):
    """Each status comes with its proof."""
    status, cost = simplex.solve(MONITOR), lp.objective.linear
    bounds, sides = (lp.lower, lp.upper), (lp.row_lower, lp.row_upper)
    if status == "optimal":
        v, y, basis = simplex.point(), simplex.prices(), simplex.basis()
        assert is_between(v, *bounds) and is_between(lp.A @ v, *sides)
        dual_value = least(y, *sides) + least(cost - lp.A.T @ y, *bounds)
        assert cost @ v == pytest.approx(dual_value, abs=1e-6)
        assert (basis.columns == BASIC).sum() == (basis.rows != BASIC).sum()
        for places, x, (low, high) in zip(basis, (v, lp.A @ v), (bounds, sides), strict=True):
            bound = np.where(places == AT_UPPER, high, low)
            on = (places != BASIC) & (np.isfinite(low) | np.isfinite(high))
            assert x[on] == pytest.approx(bound[on], abs=CLOSE)
        return status
    ray = simplex.ray() / np.abs(simplex.ray()).max()
    if status == "infeasible":
        assert least(ray, *sides) + least(-lp.A.T @ ray, *bounds) > CLOSE
        return status
    assert status == "unbounded" and cost @ ray < -CLOSE
    for x, own in ((ray, bounds), (lp.A @ ray, sides)):
        assert is_between(x, *(np.where(np.isinf(side), side, 0) for side in own))
    assert milp(
        0 * cost, bounds=Bounds(*bounds), constraints=LinearConstraint(lp.A, *sides)
    ).success
    return status


def test_chains_of_changes(simplex):
    seen = set()
    for seed in range(SEEDS):
        rng = np.random.default_rng(seed)
        simplex.load(lp := random_lp(rng))
        for _ in range(8):
            if rng.random() < 0.8:
                seen.add(checked_status(simplex, lp))
            lp = changed(rng, lp, simplex)
    assert seen == {"optimal", "infeasible", "unbounded"}


def test_any_guess_at_a_basis_will_do(simplex):
    for seed in range(SEEDS):
        rng = np.random.default_rng(seed)
        lp = random_lp(rng)
        simplex.load(lp, Basis(*(rng.integers(-1, 2, count) for count in (lp.width, lp.height))))
        checked_status(simplex, changed(rng, lp, simplex) if seed % 2 else lp)


def test_the_basis_is_kept_and_can_be_given_back(simplex):
    rng = np.random.default_rng(0)
    lp = row_lp(rng.normal(size=(30, 60)), rng.normal(size=60), [[0] * 60, [1] * 60], [[-1] * 30, [1] * 30])  # fmt: skip
    simplex.load(lp)
    assert checked_status(simplex, lp) == "optimal" and simplex.pivots > 30
    cold, basis, nudged = simplex.pivots, simplex.basis(), lp.row_upper + 1e-6
    simplex.set_sides(np.arange(30), lp.row_lower, nudged)
    checked_status(simplex, replace(lp, row_upper=nudged))
    simplex.load(lp, basis)
    assert checked_status(simplex, lp) == "optimal" and simplex.pivots == cold


def test_long_steps_flip_the_bounds_that_the_thesis_pivots_on():
    """Twenty plants of 1, in order of cost, meet a load of 15.5."""
    pivots = []
    for simplex in (DualSimplex(), DualSimplex(as_in_thesis=True)):
        simplex.load(row_lp([1] * 20, np.arange(1, 21), [[0] * 20, [1] * 20], [15.5, 15.5]))
        assert simplex.solve(MONITOR) == "optimal" and simplex.prices().tolist() == [16]
        pivots.append(simplex.pivots)
    assert pivots == [1, 16]
