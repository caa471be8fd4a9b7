"""Squares in MPS and LP files."""

import highspy
import numpy as np
import pytest
from scipy import sparse
from support.planted import planted

from pld_cli import InputError, load, solve
from pld_cli.formats.interchange.writing import model_bytes
from pld_cli.lp.convexity import concave_columns
from pld_cli.lp.squares import Squares

Q = [[2, 1], [1, 4]]


def lp(objective, sense="min", row="x + y <= 5"):
    return f"{sense}\n {objective}\nst\n c: {row}\nend\n"


def mps(sections):
    return (
        f"NAME m\nROWS\n N o\n L r\nCOLUMNS\n x o -3 r 1\n y r 1\nRHS\n b r 5\n{sections}\nENDATA\n"
    )


@pytest.mark.parametrize(
    "text",
    [
        lp("o: - 3 x + [ 2 x ^ 2 + 2 x * y + 4 y ^ 2 ] / 2"),
        lp("-3x+[2x^2+x*y+y*x+4y*y]/2"),
        lp("o: [\n+2 x * x\n+2 x * y\n+ 4e0 * y ^2\n] / 2.0 - 3 x"),
        lp("o:[2 x^2]/2 - 3 x - [ - 2 x * y - 4 y^2 ] / 2 + [ ] / 2"),
        lp("3 x - [ 2 x^2 + 2 x * y + 4 y^2 ] / 2", "max"),
        lp("- 3 x[a-1] + [2 x[a-1]^2 + 2 x[a-1] * y(2) + 4 y(2)^2]/2", row="x[a-1] + y(2) <= 5"),
        lp("- 3 x + [ 2 x^2 + 2 x * y[0] + 4 y[0] * y[0]]/2", row="x + y[0] <= 5"),
        mps("QUADOBJ\n x x 2\n x y 1\n y y 4"),
        mps("QUADOBJ\n x x 2\n y x 1 y 4"),
        mps("QSECTION o\n x x 2\n y x 1\n y y 4"),
        mps("QMATRIX\n x x 2\n x y 1\n y x 1\n y y 4\nBOUNDS\n UP b x 9"),
    ],
)
def test_each_way_to_write_the_same_objective(write, text):
    objective = load(write(text, "m.mps" if "ROWS" in text else "m.lp")).objective
    assert objective.squares.matrix().toarray().tolist() == Q
    assert (objective.linear.tolist(), objective.constant) == ([-3, 0], 0)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (lp("x + [ x^2 ]"), r"line 2: expected `\] / 2`"),
        (lp("x + [ x^2 ] / 4"), r"line 2: expected `\] / 2`"),
        (lp("3 + [ x^2 ] / 2 y"), "then a sign or the end"),
        (lp("x + 0.5 [ x^2 ] / 2"), r"line 2: expected `\+` or `-` before `\["),
        (lp("[ x^2\n + y ] / 2"), "line 3: expected a term"),
        (lp("[ x^2 y^2 ] / 2"), "expected a term"),
        (lp("[ x^25 ] / 2"), "expected a term"),
        (lp("[ 1e30 x^2 ] / 2"), "below 1e20"),
        (lp("x + y ^ 2"), "line 2: .* only in the objective, within"),
        (lp("x", row="[ x^2 ] <= 4"), "line 4: .* only in the objective"),
        (lp("[ x^2 - y^2 ] / 2"), "not convex: the square of `y` has a negative factor"),
        (lp("[ x^2 ] / 2", "max"), "maximizing it is not convex: the square of `x` has a positive"),
        (lp("[ x^2 + 2.001 x * y + y^2 ] / 2"), "not convex: the products of `.` with `.`"),
        (lp("[ x * y ] / 2"), "not convex: the products of `x` with `y`"),
        (mps("QUADOBJ\n x x 2\n x y 1\n y x 1\n y y 4"), "line 13: QUADOBJ lists one triangle"),
        (mps("QMATRIX\n x x 2\n x y 1\n y y 4"), "line 12: QMATRIX lists all of Q"),
        (mps("QMATRIX\n x x 2\n x x 2"), "line 12: .* comes twice"),
        (mps("QUADOBJ\n x z 2"), "line 11: `z` is not in COLUMNS"),
        (mps("QUADOBJ\n x x 2\nQMATRIX\n y y 2"), "both QUADOBJ and QMATRIX"),
        (mps("QSECTION r\n x x 2"), "line 10: `r` is a quadratic constraint"),
        (mps("QCMATRIX r\n x x 2"), "line 10: QCMATRIX is a quadratic constraint"),
        (mps("ENDATA\nNAME m\nQUADOBJ\n x x 2"), "line 12: QUADOBJ comes after ENDATA"),
    ],
)
def test_refusals(write, text, message):
    with pytest.raises(InputError, match=message):
        load(write(text, "m.mps" if "ROWS" in text else "m.lp"))


@pytest.mark.parametrize("name", ["m.lp", "m.mps"])
@pytest.mark.parametrize("seed", [0, 1, 2, 11, 20])
def test_what_we_write_reads_back_here_and_in_highs(tmp_path, name, seed):
    case, path = planted(seed), tmp_path / name
    path.write_bytes(model_bytes(case.problem, path))
    Q = case.problem.objective.squares.matrix().toarray()
    assert (load(path).objective.squares.matrix().toarray() == Q).all()
    assert solve(load(path)).objective == pytest.approx(case.optimum)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path))
    H = highs.getModel().hessian_
    theirs = sparse.csc_array((H.value_, H.index_, H.start_), Q.shape).toarray()
    assert np.tril(theirs) == pytest.approx(np.tril(Q))


def test_convexity_against_eigenvalues():
    rng, verdicts = np.random.default_rng(0), set()
    for _ in range(200):
        F = rng.normal(size=(rng.integers(1, 9), 8)) * (rng.random(8) < 0.8)
        Q, unit = F.T @ F, 10 ** rng.uniform(-6, 6, 8)
        Q -= rng.choice([0, 1e-4, 0.1]) * np.diag(np.diag(Q))
        is_convex = np.linalg.eigvalsh(Q)[0] > -1e-12
        found = concave_columns(Squares.of(sparse.csr_array(Q)).scaled(unit))
        assert (len(found) == 0) == is_convex
        verdicts.add(is_convex)
    assert len(verdicts) == 2
