"""Any input gives a model or a clean message."""

import json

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
def damaged(draw, *texts):
    text = draw(st.sampled_from(texts))
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, len(text)))
        text = text[:at] + draw(st.sampled_from(PIECES)) + text[at + draw(st.integers(0, 6)) :]
    return text


def model_or_message(path, read=load):
    try:
        model = read(path)
    except InputError as error:
        assert path.name in str(error)
        return None
    return model


@given(
    st.one_of(damaged(HOME_BATTERY, MATRIX), damaged(HOME_BATTERY, MATRIX), st.binary(max_size=60))
)
def test_problem_files(write, content):
    if problem := model_or_message(write(content)):
        staircase = problem.staircase()
        assert np.isfinite([*staircase.cost, *staircase.rhs, *staircase.matrix.data]).all()
        assert (staircase.lower <= staircase.upper).all()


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


@given(damaged((ROOT / "tests/samples/ranges.mps").read_text()))
def test_mps_files(write, content):
    if problem := model_or_message(write(content, "model.mps")):
        assert np.isfinite(problem.staircase().rhs).all()


MODELS = [
    (ROOT / "tests/cases/models" / name).read_text()
    for name in ("financing.yaml", "allowance.yaml", "workforce.yaml")
]
WORDS = [
    "x", "a", "<=", "**", "^", "(t-1)", "(t+1)", "total(", "sum(", "min(", "abs(", " per 2", " over s",
    "v", "v.p", "size", "stage", ")", "2",
]  # fmt: skip


def with_definition(text):
    return f"""
horizon: 3
sets: {{s: [p, q]}}
data: {{a: 3}}
decisions: {{size: {{max: 1}}}}
controls: {{x: {{min: 7, max: 7}}, v: {{over: s}}}}
define: {{e: {json.dumps(text)}}}
"""


@given(damaged(*MODELS))
def test_the_whole_language(write, content):
    if problem := model_or_message(write(content)):
        staircase = problem.staircase()
        assert np.isfinite([*staircase.cost, *staircase.rhs, *staircase.matrix.data]).all()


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
