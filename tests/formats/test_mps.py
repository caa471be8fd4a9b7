"""MPS and LP files."""

import highspy
import numpy as np
import pulp
import pytest
from conftest import HOME_BATTERY, METHODS, ROOT
from planning.problems import make
from scipy import sparse
from support.general import general

from pld_cli import InputError, build, load, solve
from pld_cli.experiments.generators import Recipe
from pld_cli.formats.interchange.writing import as_general
from pld_cli.formats.problems import save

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
    shuffled = general(
        "shuffled", model.columns, model.rows, sparse.csc_array(model.A[i][:, j]),
        model.objective.linear[j], model.lower[j], model.upper[j], model.row_lower[i], model.row_upper[i],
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
        ("m.lp", "this is no model", "line 1: not a valid LP"),
        ("m.mps", RANGES.replace("ENDATA", ""), "no ENDATA"),
        (
            "m.mps",
            RANGES.replace("profit 3", "profit 3,5"),
            "line 10: expected a number, found `3,5`",
        ),
        ("m.mps", RANGES.replace("b profit -1 band", "b profit -1 bnad"), "bnad"),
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


def lp_text(constraints="c: x + y >= 2", bounds="", objective="x + 2 y"):
    return f"minimize\n obj: {objective}\nsubject to\n {constraints}\nbounds\n {bounds}\nend\n"


@pytest.mark.parametrize(
    ("text", "optimum"),
    [
        (lp_text("c:x+y>=2", "x<=.5", "x+2y"), 3.5),
        (lp_text("c : - x - -1e0 y - 2 * y =< -2", "1.5 >= x"), 2.5),
        (lp_text("x + y + 3 => 7\n - x > -1"), 7),
        (lp_text("c: x + y == 2 \\ a comment\n d: 0 x >= -1", objective="x + 2 y - 5 + x + x"), -1),
        (lp_text("c: x - y >= 2", "x FREE\n -INF <= y <= 1\n y >= -4"), -10),
        (lp_text(bounds="x <= 9\n x <= 1\n y = 3"), 6),
        (
            lp_text(
                "gen + bin + end >= 2\n st - gen = 0",
                "gen <= 1\n bin free\n bin >= 0",
                "gen + 2 bin + 3 end",
            ),
            3,
        ),
        (
            lp_text("c(1,2): p[3,17] + größe >= 2", objective="2 p[3,17] + 3 größe").replace(
                "end", "general\nbinary\nEND"
            ),
            4,
        ),
    ],
)
def test_lp_spellings(write, text, optimum):
    assert solve(load(write(text, "m.lp"))).objective == pytest.approx(optimum)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (lp_text("c: x y >= 2"), "line 4: expected `.` or `-` before `y`"),
        (lp_text("c: x >= y"), "line 4: expected a number .* found `y`"),
        (lp_text("x >= 2 + y\n - x <= 3"), "line 4: `y` .* variables go left"),
        (lp_text("c: x + y\n d: x >= 1"), "line 5: the constraint before `d:` has no comparison"),
        (lp_text("c: 1,5 x >= 2"), "line 4: .* decimal point"),
        (lp_text("c: x + >= 2"), "line 4: expected a number or a name after"),
        (lp_text("c: x * y >= 2"), "line 4"),
        (lp_text("c: 1e25 x >= 2"), "line 4: .* finite"),
        (lp_text("c: 1 <= x + y >= 2"), "line 4: a row with two sides has `<=` twice"),
        (lp_text("c: 1 = x + y = 1"), "line 4: a row with two sides"),
        (lp_text("c: 1 <= x + y"), "line 4: expected a number"),
        (lp_text("c: 1 <= x\n d: y <= 2"), "line 5: the constraint before `d:`"),
        (lp_text("c: 1 <= x <= y <= 2"), "line 4: expected a number"),
        (lp_text("c: 2 (x + y) >= 2"), "line 4: .* a bracket holds a space or a sum"),
        (lp_text("c: 2(x+y) >= 2"), "line 4: .* a bracket holds"),
        (lp_text("c: p[gas - a] >= 2"), "line 4: .* a bracket holds"),
        (lp_text(bounds="x <= -2"), "line 6: `x` has min 0 above its max -2"),
        (lp_text(bounds="- x <= 2"), "line 6: expected a bound"),
        (lp_text(bounds="x <= 2 3"), "line 6: expected a bound"),
        (lp_text().replace("end", "sos\n s: S1:: x:1 y:2\nend"), "line 8: `sos` is not part"),
        (lp_text().replace("end\n", ""), "no `end` line"),
        (lp_text() + "x >= 4\n", "line 8: `x` comes after `end`"),
    ],
)
def test_lp_refusals(write, text, message):
    with pytest.raises(InputError, match=message):
        load(write(text, "m.lp"))


def mps_text(rhs=" b r 2", more="", rows=" N o\n G r", columns=" x o 1 r 1"):
    return f"NAME m\nROWS\n{rows}\nCOLUMNS\n{columns}\nRHS\n{rhs}\n{more}\nENDATA\n"


@pytest.mark.parametrize(
    ("kind", "width", "limits"),
    [("G", -3, (2, 5)), ("L", 3, (-1, 2)), ("E", 3, (2, 5)), ("E", -3, (-1, 2))],
)
def test_mps_ranges(write, kind, width, limits):
    model = load(write(mps_text(" r 2", f"RANGES\n r {width}", f" N o\n {kind} r"), "m.mps"))
    assert (model.row_lower[0], model.row_upper[0]) == limits


@pytest.mark.parametrize(
    ("bounds", "limits"),
    [
        (" UP x 1.5D1", (0, 15)), (" MI b x\n UP b x -2", (-np.inf, -2)), (" FR x", (-np.inf, np.inf)),
        (" UP b x -2\n LO b x -7", (-7, -2)), (" LO b x 3\n PL b x", (3, np.inf)), (" FR b x 0\n UP b x 1e30", (-np.inf, np.inf)),
    ],
)  # fmt: skip
def test_mps_bounds(write, bounds, limits):
    model = load(write(mps_text(more="BOUNDS\n" + bounds), "m.mps"))
    assert (model.lower[0], model.upper[0]) == limits


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (mps_text(" b r 2\n c o 3"), "line 9: `c` is a second set of RHS"),
        (mps_text(" b r 2 r 3"), "line 8: the row `r` comes twice"),
        (mps_text(more="BOUNDS\n UP b y 2"), "line 10: `y` is not in COLUMNS"),
        (mps_text(more="BOUNDS\n UP b x -2"), "line 10: .* negative upper bound"),
        (mps_text(more="BOUNDS\n XX b x 2"), "line 10: `XX` is not a kind of bound"),
        (mps_text(more="OBJSENSE\n BEST"), "line 10: the sense is MIN or MAX"),
        (mps_text(more="OBJNAME r"), "line 9: the objective `r` must be a row of type N"),
        (mps_text(columns=" x o 1\n y r 1\n x r 1"), "line 8: the column `x` comes again"),
        (mps_text(columns=" x o 1 r"), "line 6: a line of COLUMNS has 3 or 5 fields"),
        (mps_text(columns=" x o nan"), "line 6: expected a number, found `nan`"),
    ],
)
def test_mps_refusals(write, text, message):
    with pytest.raises(InputError, match=message):
        load(write(text, "m.mps"))


def row_limits(model):
    """Each row's coefficients with one limit, however the file splits a range."""
    A = model.A.toarray()
    sides = (("min", model.row_lower), ("max", model.row_upper))
    return sorted(
        (side, limit, *row)
        for side, limits in sides
        for limit, row in zip(limits, A, strict=True)
        if np.isfinite(limit)
    )


@pytest.mark.parametrize("kind", ["mps", "lp"])
@pytest.mark.parametrize("seed", range(40))
def test_the_round_trip_is_exact(tmp_path, seed, kind):
    rng, (m, n) = np.random.default_rng(seed), np.random.default_rng(seed).integers(1, 8, 2)

    def numbers(*shape):
        return (
            rng.normal(size=shape)
            * 10.0 ** rng.integers(-17, 17, shape)
            * (rng.random(shape) < 0.6)
        )

    def limits(count):
        low, high = np.sort(numbers(2, count), axis=0)
        return np.where(rng.random(count) < 0.3, -np.inf, low), np.where(
            rng.random(count) < 0.3, np.inf, high
        )

    names = rng.permutation(
        ["name", "RHS", "st", "e1", "inf", "2x", "a b", "a_b", "é", "free"]
    ).tolist()
    model = general(
        "m", tuple(names[:n]), tuple(names[-m:]), sparse.csc_array(numbers(m, n)), numbers(n),
        *limits(n), *limits(m), offset=float(numbers(1)[0]), maximize=seed % 2 == 1,
    )  # fmt: skip
    back = load(save(model, tmp_path / f"m.{kind}")[0])
    assert all(map(np.array_equal, back.objective.parts(), model.objective.parts()))
    for key in ("lower", "upper", "maximize"):
        assert np.array_equal(getattr(back, key), getattr(model, key)), key
    assert row_limits(back) == row_limits(model)


@pytest.mark.parametrize("seed", range(0, 400, 17))
def test_the_round_trip_through_yaml_is_exact(tmp_path, seed):
    problem = build(**make(seed))
    ours, back = problem.staircase(), load(save(problem, tmp_path / "m.yaml")[0]).staircase()
    assert (ours.matrix.to_sparse() != back.matrix.to_sparse()).nnz == 0
    assert all(map(np.array_equal, back.objective.parts(), ours.objective.parts()))
    for key in ("rhs", "lower", "upper"):
        assert np.array_equal(getattr(ours, key), getattr(back, key))


@pytest.mark.parametrize("kind", ["mps", "lp"])
def test_tiny_coefficients_survive_conversion(pld, kind):
    pld("convert", ROOT / "tests/cases/answers/joules.yaml", f"j.{kind}")
    assert solve(load(f"j.{kind}")).objective == pytest.approx(7200)


@pytest.mark.parametrize("options", [{}, {"with_objsense": True}, {"rename": True}])
def test_mps_files_as_pulp_writes_them(tmp_path, options):
    model = pulp.LpProblem("two_words", pulp.LpMaximize)
    x, y = pulp.LpVariable("x", 0, 4), pulp.LpVariable("y", -1)
    model += 3 * x + y
    model += x + 2 * y <= 10
    model.writeMPS(str(tmp_path / "m.mps"), **options)
    assert solve(load(tmp_path / "m.mps")).objective == pytest.approx(15)


COMMENTED = """\
OBJSENSE MAX $the sense
NAME a b
$a line of its own
ROWS
 N $gain $what is earned
 L cap   $limit 5
COLUMNS
    $x $gain 3 $per 2
    $x cap 1
    y $gain 1 cap 2 $ and more
RHS
    $rhs cap 10 $cap 99
BOUNDS
 UP $set $x 4 $4 is enough
 MI $set y $free
ENDATA
"""


def test_a_dollar_opens_a_comment_unless_it_opens_a_name(write):
    result = solve(load(write(COMMENTED, "m.mps")))
    assert result.columns == pytest.approx({"$x": 4, "y": 3})


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("m.lp", "min\n y + x\nst\n c: x >= 0.5\ngeneral\n x\nend\n"),
        ("m.lp", "min\n y + x\nst\n c: x >= 0.5\nbinary\n x\nend\n"),
        *(
            ("m.mps", f"NAME m\nROWS\n N o\n G r\nCOLUMNS\n y o 1\n{x}RHS\n b r 0.5\n{end}ENDATA\n")
            for x, end in [
                (" m 'MARKER' 'INTORG'\n x o 1 r 1\n m 'MARKER' 'INTEND'\n", ""),
                (" x o 1 r 1\n", "BOUNDS\n BV b x\n"),
                (" x o 1 r 1\n", "BOUNDS\n UI b x 4\n"),
                (" x o 1 r 1\n", "BOUNDS\n LI b x 0\n"),
            ]
        ),
    ],
)
def test_every_way_to_declare_an_integer(write, name, text):
    assert load(write(text, name)).integers.tolist() == [1]
    assert [solve(load(write(text, name), relax=r)).objective for r in (False, True)] == [1, 0.5]
