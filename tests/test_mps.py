"""MPS and LP files."""

import highspy
import numpy as np
import pulp
import pytest
from conftest import HOME_BATTERY, METHODS, ROOT
from scipy import sparse

from pld_cli import GeneralLP, InputError, load, solve
from pld_cli.experiments.generators import Recipe
from pld_cli.formats.mps_output import as_general

RANGES = (ROOT / "tests/samples/ranges.mps").read_text()


def highs_optimum(path):
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.run()
    return highs.getObjectiveValue()


@pytest.mark.parametrize("method", METHODS)
def test_ranges_free_rows_sense_and_offset(pld, write, method):
    # Maximize 10 + 3a - b with 6 <= a + b <= 8 and a <= 4: a = 4, b = 2.
    path = write(RANGES, "m.mps")
    record = pld("solve", path, "--method", method, "--format", "json", "--output", "out").json()
    assert record["objective"] == pytest.approx(20)
    assert record["columns"] == pytest.approx({"a": 4, "b": 2, "c": 4}, abs=1e-5)
    assert record["rows"] == pytest.approx({"band": -1, "link": 0, "report": 0}, abs=1e-5)
    assert "x" not in record and record["counts"]["stages"] == 2
    pld("check", path, "out/result.json")


@pytest.mark.parametrize("target", ["m.mps", "m.lp", "m.mps.gz", "M.LP.GZ"])
@pytest.mark.parametrize("source", ["pt1", "production", "appendix3", "names", "ranges"])
def test_converted_files_keep_the_optimum(pld, write, source, target):
    if source == "names":
        text = (
            HOME_BATTERY.replace("level", "inflow").replace("grid", "é").replace("discharge", "e")
        )
        source = write(
            text.replace("balance:", "free a+b: 1 <= charge + 1 <= 3\n  st:") + "sense: maximize\n"
        )
    elif source == "ranges":
        source = write(RANGES, "ranges.mps")
    pld("convert", source, target)
    expected = solve(load(source)).objective
    assert solve(load(target)).objective == pytest.approx(expected, rel=1e-9)
    if not target.lower().endswith(".gz"):
        assert highs_optimum(target) == pytest.approx(expected, rel=1e-9)


def test_converted_names_are_readable(pld):
    pld("convert", "battery", "b.mps")
    model = load("b.mps")
    assert model.columns[:4] == ("charge_1", "discharge_1", "grid_1", "level_1")
    assert model.rows[-2:] == ("balance_24", "next_level_24")


def test_stages_are_found_in_any_order():
    model, rng = as_general(Recipe("random", 200, 3).generate()), np.random.default_rng(0)
    i, j = rng.permutation(len(model.rows)), rng.permutation(len(model.columns))
    shuffled = GeneralLP(
        "shuffled", model.columns, model.rows, sparse.csc_array(model.A[i][:, j]),
        model.cost[j], model.lower[j], model.upper[j], model.row_lower[i], model.row_upper[i],
    )  # fmt: skip
    result = solve(shuffled)
    assert (result.method, result.counts["stages"]) == ("barrier", 200)
    assert result.objective == pytest.approx(solve(model, "highs").objective)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize(("cyclic", "kind"), [(False, "mps"), (True, "mps"), (True, "lp")])
def test_a_long_storage_model_exported_by_pulp(pld, cyclic, kind):
    T = 2000
    price = 50 + 30 * np.sin(np.arange(T) / 4) + np.random.default_rng(0).normal(0, 5, T)
    model = pulp.LpProblem("storage", pulp.LpMaximize)
    level, buy, sell = (
        pulp.LpVariable.dicts(n, range(T), 0, top)
        for n, top in (("level", 10), ("buy", 3), ("sell", 3))
    )
    model += pulp.lpSum(price[t] * (sell[t] - buy[t]) for t in range(T))
    for t in range(T):
        model += (
            level[t] == (level[(t - 1) % T] if t or cyclic else 0) + 0.9 * buy[t] - sell[t],
            f"balance_{t}",
        )
    model.writeMPS("m.mps")
    model.writeLP("m.lp")
    record = pld("solve", f"m.{kind}", "--format", "json", "--plot", "m.png").json()
    assert (record["method"], record["notes"]) == ("barrier", [])
    assert record["counts"]["stages"] == (T // 2 + 1 if cyclic else T)
    assert record["objective"] == pytest.approx(highs_optimum("m.lp"), rel=1e-9)
    assert "level_1999" in record["columns"]


def test_auto_says_why_it_uses_highs(pld, write):
    done = pld("solve", write(RANGES, "m.mps"))
    assert "method     highs" in done.out and "no useful staircase" in done.out


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("m.lp", "min\n x\nst\n c: x >= 0.5\ngeneral\n x\nend\n", "`x` is an integer"),
        ("m.lp", "min\n x + [x^2]/2\nst\n c: x >= 1\nend\n", "quadratic"),
        ("m.lp", "this is no model", "no variables|not a valid LP"),
        ("m.mps", RANGES.replace("ENDATA", ""), "no ENDATA"),
        (
            "m.mps",
            RANGES.replace("profit 3", "profit 3,5"),
            "line 10: expected a number, found `3,5`",
        ),
        ("m.mps", RANGES.replace("b profit -1 band", "b profit -1 bnad"), "bnad"),
        ("m.mps", RANGES.replace(" FR bnd c", " LO bnd a 5"), "`a` has min 5 above its max 4"),
        ("m.mps", RANGES.replace(" FR bnd c", " BV bnd c"), "`c` is an integer"),
    ],
)
def test_refusals(write, name, text, message):
    with pytest.raises(InputError, match=message):
        load(write(text, name))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_encodings(write, encoding):
    assert solve(
        load(write(RANGES.replace("\n", "\r\n").encode(encoding), "m.mps"))
    ).objective == pytest.approx(20)
