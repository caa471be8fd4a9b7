"""The matrix form and the equation form."""

import json
import unicodedata

import jsonschema
import numpy as np
import pytest
import yaml
from conftest import HOME_BATTERY, ROOT

from pld_cli import InputError, build, load, solve
from pld_cli.experiments.generators import FAMILIES, Recipe
from pld_cli.experiments.tasks import problem_hash
from pld_cli.formats.problems import save

SMALL = "horizon: 3\nstates: 1\ncontrols: 2\nA: [[1]]\nB: [[1, -1]]\n"
SCHEMA = jsonschema.Draft202012Validator(
    json.loads((ROOT / "problems/problem.schema.json").read_text("utf-8"))
)


def test_the_two_forms_give_one_model(write):
    matrix = write(
        "horizon: 4\nstates: [level]\ncontrols: [charge, discharge, grid]\nconstraints: [balance]\n"
        "A: [[1]]\nB: [[0.8, -1, 0]]\nD: [[-1, 1, 1]]\nf: 2\nd: [0, 0, {stages: [10, 40, 10, "
        "50]}]\n"
        "x_max: 4\nu_max: [3, 3, inf]\n",
        "matrix.yaml",
    )
    assert problem_hash(load(matrix)) == problem_hash(load(write(HOME_BATTERY)))
    assert solve(load(matrix)).objective == pytest.approx(90)


def test_series_at_every_level(write):
    write("a\n1\n2\n3\n", "s.csv")
    problem = load(
        write(
            "horizon: 3\nstates: 1\ncontrols: 2\nA: {cycle: [[[1]], [[2]]]}\n"
            "B: [[{csv: s.csv, column: a, scale: 1e-3}, {cycle: [5, 6]}]]\n"
            "d: {stages: [[1, 2], 3, [4, 5]]}\nu_min: [-inf, -.inf]\nu_max: 1e30\n"
        )
    )
    assert problem.series("A").ravel().tolist() == [1, 2, 1]
    assert problem.series("B")[:, 0].tolist() == [[1e-3, 5], [2e-3, 6], [3e-3, 5]]
    assert problem.series("d").tolist() == [[1, 2], [3, 3], [4, 5]]
    assert np.isinf(problem.u_min).all() and np.isinf(problem.u_max).all()


def test_a_shorter_horizon_moves_the_final_bounds(write):
    path = write(SMALL + "d: [{stages: [3, 2, 1]}, 0]\nx_final_min: 5\n")
    assert [solve(load(path, horizon=T)).objective for T in (1, 2, 3)] == [15, 10, 5]
    with pytest.raises(InputError, match="between 1 and 3"):
        load(path, horizon=4)


def test_names_stay_names(write):
    problem = load(
        write(
            "name: 007\nhorizon: 1\nstates: 0\ncontrols: [no, on, 2030, 1.10, null]\ntime: "
            "[2030-01-01]\n"
        )
    )
    assert (problem.name, problem.controls, problem.time) == (
        "007",
        ("no", "on", "2030", "1.10", "null"),
        ("2030-01-01",),
    )
    text = HOME_BATTERY.replace("level", "nível").replace("grid", "no").replace("demand", "2030")
    assert solve(load(write(text))).objective == pytest.approx(90)


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(write, encoding, ending):
    text = HOME_BATTERY.replace("level", "nível").replace("\n", ending)
    assert load(write(text.encode(encoding))).states == ("nível",)


def test_accents_match_however_they_are_composed(write):
    text = HOME_BATTERY.replace("level:", "nível:").replace(
        "level +", unicodedata.normalize("NFD", "nível +")
    )
    assert load(write(text)).cycle("A").item() == 1


def test_expressions(write):
    problem = load(
        write(
            "horizon: 2\ndata: {a: {cycle: [2, 4]}, b: a / 2 + 1}\n"
            "states:\n  x: {next: -(u - x) / a * 2 + 1e1 - -b, min: -inf, final_max: 3 * a, "
            "cost: -b}\n"
            "controls:\n  u:\nconstraints:\n  band: 1 <= x + 2*u + 1 <= a\n  floor: "
            "2 * (x - 1) ≥ u\n"
        )
    )
    assert problem.cycle("A").ravel().tolist() == [1, 0.5] == (-problem.cycle("B")).ravel().tolist()
    assert (problem.e.ravel().tolist(), problem.c.ravel().tolist(), problem.x_final_max[0]) == (
        [12, 13],
        [-2, -3],
        12,
    )
    assert (problem.cycle("C").ravel().tolist(), problem.cycle("D").ravel().tolist()) == (
        [1, 2],
        [2, -1],
    )
    assert (problem.f_min.tolist(), problem.f_max.tolist()) == (
        [[0, 2]],
        [[1, np.inf], [3, np.inf]],
    )


def battery_with(old, new):
    assert old in HOME_BATTERY
    return HOME_BATTERY.replace(old, new)


BOMB = "a0: &a0 [1, 1, 1, 1, 1, 1, 1, 1, 1]\n" + "".join(
    f"a{k}: &a{k} [{f'*a{k - 1}, ' * 9}]\n" for k in range(1, 12)
)
MISTAKES = [
    (SMALL + "x_mx: 3\n", "line 6: `x_mx`: unknown key. Did you mean `x_max`?"),
    (SMALL + "A: [[2]]\n", "line 6: `A`: repeated key; it first appears on line 4"),
    (SMALL + "d: [1, 2, 3]\n", "line 6: `d`: expected a list of 2, found a list of 3"),
    (SMALL + "d: [1, .nan]\n", "line 6: `d`: expected a number, found `.nan`"),
    (SMALL + "d: [1, inf]\n", "line 6: `d`: expected a finite number"),
    (SMALL + "d: {stages: [1, 2]}\n", "line 6: `d.stages`: expected 3 entries"),
    (SMALL + "d: {stage: [1, 2, 3]}\n", "Did you mean `stages`?"),
    (
        SMALL + "u_min: 3\nu_max: {cycle: [4, 2]}\n",
        "line 6: `u_min`: `u1` has min 3 and max 2 in stage 2",
    ),
    (SMALL + "x_max: 3\nx_final_min: 4\n", "line 7: `x_final_min`"),
    (SMALL + "x0: {cycle: [1]}\n", "cannot change with time"),
    (SMALL + "constraints: 1\n", "constraints need `f`"),
    (SMALL + "f: 1\n", "line 6: `f`: this needs `constraints`"),
    (SMALL + "sense: maximum\n", "Did you mean `maximi"),
    (SMALL + "format: 2\nnew_key: 1\n", "needs a newer pld"),
    (SMALL.replace("[[1, -1]]", "[[1, -1], [1, 1]]"), "line 5: `B`: expected a 1×2 matrix"),
    (SMALL.replace("A: [[1]]\n", ""), "`A` is required"),
    (SMALL.replace("horizon: 3", "horizon: 2.5"), "line 1: `horizon`: expected a whole number"),
    (SMALL.replace("horizon: 3", "horizon: 1e12"), "beyond the limit"),
    (SMALL.replace("controls: 2", "controls: 1000000000"), "beyond the limit"),
    (SMALL.replace("controls: 2", "controls: [a, a]"), "the name `a` is repeated"),
    (SMALL + "d: " + "[" * 40 + "]" * 40, "nesting is beyond the limit"),
    (SMALL + "d: " + "[" * 100_000, "nesting"),
    (SMALL + "d: &a [*a]", "no finished anchor"),
    (BOMB, "aliases expand beyond the limit"),
    ("", "the file is empty"),
    ("a: [1,\nb: 2\n", "not valid YAML"),
    ("- 1\n", "expected a mapping"),
    (
        battery_with("* charge", "* chrage"),
        "line 11: `states.level.next`: unknown name `chrage`. Did you mean `charge`?",
    ),
    (
        battery_with("efficiency * charge", "level * charge"),
        "line 11: `states.level.next`: `level * charge` is not linear",
    ),
    (battery_with("efficiency * charge", "1 / charge"), "`1 / charge` is not linear"),
    (battery_with("efficiency * charge", "charge ** 2"), "`charge ** 2` is not linear"),
    (battery_with("efficiency * charge", "charge / (demand - 2)"), "divides by zero"),
    (battery_with("efficiency * charge", "__import__('os')"), "is a function"),
    (battery_with("efficiency * charge", "2 charge"), "found `charge`"),
    (battery_with("efficiency * charge", "(" * 60 + "1" + ")" * 60), "beyond the limit"),
    (battery_with("efficiency * charge", "1+" * 60_000 + "1"), "beyond the limit"),
    (battery_with("= demand", "< demand"), "expected `<=`"),
    (battery_with(" = demand", ""), "expected one `=`"),
    (battery_with("max: 4", "max: grid"), "only numbers and `data` may appear here"),
    (battery_with("max: 4", "max: -1"), "line 8: `states.level`: `level` has min 0 and max -1"),
    (battery_with("  grid:", "  level:"), "already a state or a control"),
    (battery_with("0.8", "0,8"), "Numbers take a decimal point"),
]


@pytest.mark.parametrize(
    ("text", "message"), MISTAKES, ids=[message[:40] for _, message in MISTAKES]
)
def test_mistakes_get_one_message(pld, write, text, message):
    done = pld("check", write(text), status=2)
    assert message in done.err
    assert "model.yaml" in done.err
    assert done.err.count("\n") == 1 and not done.out


@pytest.mark.parametrize("path", sorted(ROOT.glob("problems/*.yaml")), ids=lambda path: path.stem)
def test_shipped_problems_fit_the_schema_and_survive_saving(path, tmp_path):
    SCHEMA.validate(yaml.safe_load(path.read_text("utf-8")))
    problem = load(path.stem)
    if path.stem in ("valley", "trading"):  # the docs train these, and a history is not saved
        return
    assert solve(problem).status == "optimal"
    again = load(save(problem, tmp_path / "copy.yaml")[0])
    assert (problem_hash(again), again.time) == (problem_hash(problem), problem.time)


@pytest.mark.parametrize(
    "path",
    sorted(ROOT.glob("tests/cases/[clmpstu]*/*.yaml")),
    ids=lambda path: path.stem,
)
def test_the_cases_fit_the_schema(path):
    SCHEMA.validate(yaml.safe_load(path.read_text("utf-8")))


def test_the_schema_refuses_mistakes():
    for text in (
        SMALL + "x_mx: 3\n",
        SMALL + "d: {stage: [1]}\n",
        SMALL + "d: abc\n",
        battery_with("next", "nxt"),
        HOME_BATTERY + "decisions: {size: {each: month}}\n",
        HOME_BATTERY.replace("demand: 2", "demand: {file: a.csv, column: b, combine: max}"),
    ):
        assert not SCHEMA.is_valid(yaml.safe_load(text))


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("horizon", [1, 7, 200])
def test_generated_files_hold_the_generated_problem(pld, tmp_path, family, horizon):
    pld("generate", family, "--horizon", horizon, "--seed", 3, "--output", "g.yaml")
    problem = load("g.yaml")
    assert problem_hash(problem) == problem_hash(Recipe(family, horizon, seed=3).generate())
    assert problem_hash(problem) != problem_hash(Recipe(family, horizon, seed=4).generate())
    assert (tmp_path / "g.csv").exists() == (horizon > 48)
    SCHEMA.validate(yaml.safe_load((tmp_path / "g.yaml").read_text()))
    assert solve(problem, "highs").status == "optimal"


def test_generating_spares_an_unrelated_csv(pld, write):
    mine = write("my data", "g.csv")
    pld("generate", "random", "--horizon", 100, "--output", "g.yaml", status=2)
    assert mine.read_text() == "my data"


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"d": [1, 2, 3]}, "shape"),
        ({"d": np.nan}, "NaN"),
        ({"umax": 1}, "u_max"),
        ({"e": np.ones((2, 1))}, "shape"),
    ],
)
def test_arrays_are_checked_too(data, message):
    with pytest.raises(InputError, match=message):
        build(3, A=[[1]], B=[[1, 1]], **data)
