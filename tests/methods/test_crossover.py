"""Crossover from points whose bases are hard to find."""

import numpy as np
import pytest
from support.capacity import Writer

from pld_cli.methods.protocol import Monitor
from pld_cli.methods.vertex.basis import CrossoverBasis
from pld_cli.methods.vertex.recover import recover_vertex
from pld_cli.transform.scaling import equilibrate


def basis_of(problem, w):
    basis = CrossoverBasis(problem, Monitor(1e-7), None)
    basis.factor(offered=basis.classify(np.array(w), np.zeros(len(problem.rhs))))
    return basis


def test_a_minute_entry_is_no_pivot_even_where_it_is_the_only_one_offered():
    m = Writer()
    size, used = m.variables("size", 1, 0), m.variables("used", 1, 1)
    m.constraints("limit", [(1e-10, size), (1, used)], 1e-10, 1e-10)
    assert basis_of(m.model().staircase(), [1.0, 0.0]).factors.basis.tolist() == [2]


def test_a_basis_that_turns_rounding_into_huge_values_is_mended():
    """x(t+1) = 2 x(t) - 1 rests at 1, and only its last value can pin it."""
    m = Writer()
    x = m.variables("x", 61, 0, upper=10)
    m.constraints("next", [(1, x[1:]), (-2, x[:-1])], -1, -1)
    basis = basis_of(m.model().staircase(), np.append(1 + 1e-12, np.ones(60)))
    basis.solution.basic[:61] = np.arange(61) > 0
    basis.factor()
    assert basis.mark_unstable()
    basis.push(dual=True)
    assert basis.solution.basic[0] and not basis.mark_unstable()


@pytest.mark.parametrize(("miss", "stop"), [(5e-9, "converged"), (1e-6, "diverged")])
def test_dependent_rows_may_disagree_by_the_rounding_of_their_data(miss, stop):
    m = Writer()
    a, b = m.variables("a", 1, 1), m.variables("b", 1, 2)
    m.constraints("once", [(1, a), (1, b)], 1, 1)
    m.constraints("again", [(1, a), (1, b)], 1 + miss, 1 + miss)
    found = recover_vertex(
        m.model().staircase(), np.full(2, 0.5), Monitor(1e-7), np.array([1.0, 0])
    )
    assert found.stop == stop


def test_a_minute_entry_has_no_say_in_the_scaling():
    m = Writer()
    x, size = m.variables("x", 40, 1), m.variables("size", 1, 1)
    for k in range(1, 9):
        m.constraints(f"mix{k}", [(1, x), (1, np.roll(x, k)), (1 if k > 1 else 1e-10, size)], 1, 1)
    entries = np.abs(equilibrate(m.model().staircase())[0].matrix.data)
    assert set(entries[entries > 1e-5]) == {1}
