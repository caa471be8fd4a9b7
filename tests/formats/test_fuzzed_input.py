"""Any input gives a model or a clean message."""

import json
from functools import partial

import numpy as np
import pytest
from conftest import HOME_BATTERY, ROOT
from hypothesis import given
from hypothesis import strategies as st

from pld_cli import InputError, load, solve
from pld_cli.experiments.config import read_config

PIECES = [
    *"[]{},:-#&*!|>'\"\n\t \0\\=()/+", "", "0", "-1", "1e999", "1e308", "nan", "inf", "-inf", "é", "²", "٣", "<<: ",
    "&a ", "*a", "[]", "{}", "null", "{cycle: []}", "{stages: 1}", "{csv: ., column: a}", "99999999999999999999",
    "\n---\n", "level", "states: ", "A: ", "controls: ", "\n  ",
]  # fmt: skip
MATRIX = "constraints: 1\nD: [[1, {cycle: [0, 1]}]]\nf_max: {stages: [1, 2]}\nhorizon: 2\nstates: [s]\ncontrols: 2\nA: [[1]]\nB: [[1, -1]]\nx0: 1\ntime: [a, b]\n"


@st.composite
def damaged(draw, *texts, pieces=()):
    text = draw(st.sampled_from(texts))
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, len(text)))
        text = (
            text[:at]
            + draw(st.sampled_from([*pieces, *pieces, *PIECES]))
            + text[at + draw(st.integers(0, 6)) :]
        )
    return text


def model_or_message(path, read=load):
    try:
        model = read(path)
    except InputError as error:
        assert path.name in str(error) and "\n" not in str(error)
        return None
    return model


@given(
    st.one_of(damaged(HOME_BATTERY, MATRIX), damaged(HOME_BATTERY, MATRIX), st.binary(max_size=60))
)
def test_problem_files(write, content):
    finite_model_or_message(write(content))


@given(
    st.one_of(damaged("t,a\nx,1.5\ny,2\n", 'Title\nt;a\n"x";1,5\ny;2\n'), st.binary(max_size=30))
)
def test_csv_files(write, content):
    write(content, "s.csv")
    text = "horizon: 2\nstates: 0\ncontrols: 1\nd: {csv: s.csv, column: a}\ntime: {csv: s.csv, column: t}"
    if problem := model_or_message(write(text)):
        assert np.isfinite(problem.d).all() and len(problem.time) == 2


@given(
    damaged(
        *(
            (ROOT / "configs" / name).read_text()
            for name in ("chapter6.yaml", "appendices.yaml", "scaling.yaml")
        )
    )
)
def test_configs(write, content):
    if config := model_or_message(write(content), read_config):
        assert config.studies


MPS = (ROOT / "tests/samples/ranges.mps").read_text()
MPS_PIECES = [
    "\nNAME x\n", "\nOBJSENSE\n", " MAX", "\nOBJNAME\n", "\nROWS\n", "\nRHS\n", "\nRANGES\n", "\nBOUNDS\n",
    "\nENDATA\n", "\n N ", "\n E ", "\n UP ", "\n FR ", "\n BV ", "\n MI ", " $", " $x", "\n M 'MARKER' 'INTORG'\n",
    " a ", " band ", " 1e30", " 1D2", "\n*",
]  # fmt: skip
LP = """\\ a comment
Maximize
 gain: 3 a - b + 10
Subject To
 band: a + b <= 8
 link: a - 2.5e0 c = 0
 - b + 3 >= -7
Bounds
 -inf <= c <= 9
 a <= 4
 b free
General
 c
End
"""
LP_PIECES = [
    "\nMinimize\n", "\nst\n", "\nBounds\n", "\nBinary\n", "\nsos\n", "\nEnd\n", "<=", ">=", "=<", "->", " a", " c ",
    " free", " 1e30", "infinity", " x:", "::", "[ a ^ 2 ]", "\\*", "*\\", ".", "e", " 2 3",
]  # fmt: skip


def finite_model_or_message(path):
    if problem := model_or_message(path, partial(load, relax=True)):
        staircase = problem.staircase()
        assert np.isfinite(
            [*staircase.objective.linear, *staircase.rhs, *staircase.matrix.data]
        ).all()
        assert (staircase.lower <= staircase.upper).all()


def soup(pieces):
    return st.lists(st.sampled_from(3 * pieces + PIECES), max_size=14).map("".join)


@given(st.one_of(damaged(MPS, pieces=MPS_PIECES), soup(MPS_PIECES), st.binary(max_size=30)))
def test_mps_files(write, content):
    finite_model_or_message(write(content, "model.mps"))


@given(st.one_of(damaged(LP, pieces=LP_PIECES), soup(LP_PIECES), st.binary(max_size=30)))
def test_lp_files(write, content):
    finite_model_or_message(write(content, "model.lp"))


def test_the_models_that_get_damaged_are_whole(write):
    assert solve(load(write(LP, "model.lp"), relax=True)).status == "unbounded"
    assert solve(load(write(MPS, "model.mps"))).status == "optimal"


DATED = [
    "t (CET/CEST),p\n26.10.2025 01:00 - 02:00,1\n26.10.2025 02:00 - 03:00,2\n26.10.2025 02:00 - 03:00,3\n",
    "t (CET/CEST),p\n2025-10-26T00:00:00+01:00,1\n2025-10-26T01:00:00Z,\n26 Oct 2025 3:00 AM CET,3\n",
    "t (CET/CEST),p\n2025-09-30,1\n2025-10-31,2\n2025-11-30,3\n",
]
TIMES = [
    "time: {start: 2025-10-26 01:00, end: 2025-10-26 03:00, step: 30min, zone: Europe/Berlin}",
    "time: {start: 2025-10, step: 1month}\nhorizon: 2",
    "time: {file: s.csv, column: 1, sort: true, stamps: end}",
    "time: [2025-10-26 01:00]",
]
DATE_PIECES = [
    "24:00",
    "9999",
    "0001",
    " PM",
    " UTC+99",
    " CST",
    "-06:00",
    " - ",
    "Z",
    "31",
    "00",
    ".5",
    " End",
]


@given(
    st.one_of(st.sampled_from(DATED), damaged(*DATED, pieces=DATE_PIECES)),
    st.one_of(st.sampled_from(TIMES), damaged(*TIMES, pieces=DATE_PIECES)),
    st.sampled_from(["combine: sum", "combine: mean, missing: skip", "stamps: end, missing: 0"]),
)
def test_dates(write, content, time, keys):
    write(content, "s.csv")
    series = f"{{file: s.csv, column: p, time: 1, {keys}}}"
    finite_model_or_message(
        write(f"{time}\ncontrols: {{u: {{cost: {series}}}, v: {{cost: dt + time.day}}}}")
    )


MODELS = [
    (ROOT / "tests/cases/models" / name).read_text()
    for name in ("financing.yaml", "allowance.yaml", "workforce.yaml")
] + [
    (ROOT / "tests/cases/language" / f"{name}.yaml").read_text()
    for name in ("cyclic-river", "next-by-member", "unused-datum", "two-sided-totals")
]
WORDS = [
    "x", "a", "<=", "**", "^", "(t-1)", "(t+1)", "total(", "sum(", "min(", "abs(", " per 2", " over s",
    "<", "!=", "exp(", "log(", "sqrt(", "dt", "time.hour", " per day", " over stage", "(t-a)", "d",
    "v", "v.p", "size", "stage", ")", "2",
]  # fmt: skip


def with_definition(text):
    return f"""
horizon: 3
time: {{start: 2025-01-01, step: 12h}}
sets: {{s: [p, q]}}
data: {{a: 3, d: {{stages: [0, inf, -1]}}}}
decisions: {{size: {{max: 1}}}}
controls: {{x: {{min: 7, max: 7}}, v: {{over: s}}}}
define: {{e: {json.dumps(text)}}}
"""


@given(damaged(*MODELS, pieces=WORDS))
def test_the_whole_language(write, content):
    if problem := model_or_message(write(content)):
        staircase = problem.staircase()
        assert np.isfinite(
            [*staircase.objective.linear, *staircase.rhs, *staircase.matrix.data]
        ).all()


@given(st.lists(st.sampled_from(PIECES + 3 * WORDS), max_size=8).map("".join))
def test_any_expression(write, text):
    if problem := model_or_message(write(with_definition(text))):
        assert not any(np.isnan(cycle).any() for cycle in problem.defined.constants)


@given(
    st.recursive(
        st.sampled_from(["x", "a", "2", "0.5", "1e1"]),
        lambda inner: st.tuples(
            st.sampled_from(["{} + {}", "{} - {}", "{} * {}", "{} / {}", "-({}) * ({})"]),
            inner,
            inner,
        ).map(lambda parts: parts[0].format(*parts[1:])),
        max_leaves=6,
    )
)
def test_expressions_mean_what_python_means(write, text):
    try:
        problem = load(write(with_definition(text)))
    except InputError as error:
        assert "not linear" in str(error) or "divides by zero" in str(error)
    else:
        assert solve(problem).defined["e"][0] == pytest.approx(eval(text, {"x": 7, "a": 3}))
