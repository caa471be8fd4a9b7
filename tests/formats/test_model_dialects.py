"""MPS and LP files as other solvers write them: odd names, pools of rows, and two sides."""

import numpy as np
import pytest

from pld_cli import InputError, load, solve
from pld_cli.formats.interchange import lp_sections

INF = np.inf
GUROBI = "\\ LP format - for model browsing. Use MPS format to capture full model detail.\n"


@pytest.fixture
def lp(write):
    def lp(rows, more="", cost="x + 2 y", head=""):
        return load(write(f"{head}min\n {cost}\nst\n {rows}\n{more}\nend\n", "m.lp"))

    return lp


@pytest.fixture
def mps(write):
    def mps(bounds="", rows="", column="", rhs=""):
        text = f"NAME m\nROWS\n N o\n L r\n{rows}\nCOLUMNS\n x o -1 r 1\n{column}\nRHS\n b r 9\n"
        return load(write(f"{text}{rhs}\nBOUNDS\n{bounds}\nENDATA\n", "m.mps"))

    return mps


def limits(model):
    return list(zip(model.row_lower.tolist(), model.row_upper.tolist(), strict=True))


@pytest.mark.parametrize(
    "name", ["p[gas-a]", "p(a+b,n)", "p[2025-01-01T00:00]", "p[x<1][a*b^2]", "p{a=b}", "é[(a-1),2]"]
)
@pytest.mark.parametrize("gap", [" ", ""])
def test_operators_within_the_brackets_of_a_name(lp, name, gap):
    row = gap.join([f"c{name}:", "2", name, "-", "y", ">=", "4"])
    model = lp(row, f"bounds\n {name} <= 7\ngeneral\n {name}", f"{name}{gap}+{gap}y")
    assert (model.columns, model.rows) == ((name, "y"), (f"c{name}",))
    assert model.A.toarray().tolist() == [[2, -1]] and model.upper.tolist() == [7, INF]


def test_a_bare_hyphen_is_a_minus_unless_gurobi_wrote_the_file(lp, caplog):
    assert lp("c: x-y >= 1e-1").columns == ("x", "y") and not caplog.text
    assert lp("c: wind-farm + x >= 1").columns == ("x", "y", "wind", "farm")
    assert "line 4: `wind-farm` is read as a difference" in caplog.text
    model = lp("c-1: wind-farm - 1e-1 unit-1 >= -1e+1", head=GUROBI)
    assert (model.columns, model.rows) == (("x", "y", "wind-farm", "unit-1"), ("c-1",))
    assert model.A.toarray().tolist() == [[0, 0, 1, -0.1]] and limits(model) == [(-10, INF)]


@pytest.mark.parametrize("piece", [1, 1 << 20])
def test_rows_with_two_sides(lp, monkeypatch, piece):
    monkeypatch.setattr(lp_sections, "PIECE", piece)
    model = lp(
        "6 <= x + y <= 8\n 0 >= -1\n -1 <= 2 x\n - y + 1 <= 3\n b: 5 >= x\n + y >= -inf\n"
        " 3 <= 4\n - 2 <= - x <= 2\n x <= 9"
    )
    assert limits(model) == [(6, 8), (-1, INF), (-2, 2), (-INF, 5), (-INF, 1), (-2, 2), (-INF, 9)]
    rows = [[1, 1], [0, 0], [2, -1], [1, 1], [0, 0], [-1, 0], [1, 0]]
    assert model.A.toarray().tolist() == rows


def test_rows_of_one_name_are_told_apart(lp, caplog):
    model = lp("c: x >= 1\n c: y >= 2\n c_2: x <= 5\n c: y <= 6\n x <= 7")
    assert model.rows == ("c", "c_3", "c_2", "c_4", "HiGHS_R4")
    assert "The second `c` is called `c_3`" in caplog.text


def test_lazy_constraints_are_rows_and_user_cuts_are_not(lp, mps, caplog):
    pools = "Lazy Constraints\n d: x <= 1\nUser Cuts\n e: y >= 9\nLazy Constraints 2\n 2 y >= 3"
    model = lp("c: x + y >= 2", pools)
    assert model.rows == ("c", "d", "HiGHS_R2") and solve(model).objective == pytest.approx(3.5)
    pools = "LAZYCONS\n L d\nUSERCUTS\n L e\nLAZYCONS 3\n L f"
    model = mps(rows=pools, column=" x d 1 e 1\n x f 2", rhs=" b d 5 e 1\n b f 8")
    assert model.rows == ("r", "d", "f") and solve(model).objective == pytest.approx(-4)
    assert caplog.text.count("user cuts are skipped") == 2


@pytest.mark.parametrize(
    "bounds",
    [" UP b x 0\n BV b x", " UP b x 3\n UP b x 4", " FR b x\n UP b x 4", " LO b x 1\n FX b x 2"],
)
def test_a_bound_with_two_values_is_refused(mps, bounds):
    with pytest.raises(InputError, match=r"line 14: `x` has another \w+ bound on line 13"):
        mps(bounds)


def test_a_bound_may_be_said_again(mps):
    assert mps(" BV b x\n UP b x 1\n LO b x 0").upper.tolist() == [1]


def test_crossed_bounds_are_an_infeasible_model(lp, mps, caplog):
    for model in (
        lp("x + y >= 1", "bounds\n 3 <= x <= 2"),
        lp("x + y >= 1", "bounds\n x >= 2\nbinary\n x"),
        lp("x + y >= 1", "bounds\n x >= inf"),
        lp("c: 3 <= x + y <= 2"),
        mps(" LO b x 5\n UP b x 4"),
    ):
        assert solve(model).status == "infeasible"
    assert "`x` has min 3 and max 2, so the model is infeasible" in caplog.text


def test_the_proof_for_crossed_bounds_can_be_checked(pld, write):
    path = write("min\n x\nst\n c: x + y >= 1\nbounds\n 3 <= x <= 2\nend\n", "m.lp")
    assert "x_max" in pld("solve", path, "--output", "out", status=1).out
    pld("check", path, "out/result.json")
