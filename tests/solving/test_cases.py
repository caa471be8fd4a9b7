"""Small inputs, each with its right result in cases/expected.csv."""

import csv
import os
import resource

import pytest
from conftest import METHODS, ROOT, run_process
from support.capacity import is_vertex

from pld_cli import load, solve

CASES = ROOT / "tests/cases"
EXPECTED = {
    row["file"]: row for row in csv.DictReader((CASES / "expected.csv").read_text().splitlines())
}


@pytest.mark.parametrize("name", [name for name in EXPECTED if "too-large" not in name])
def test_the_expected_result(pld, name):
    expected = EXPECTED[name]
    if expected["status"] == "refused":
        message = pld("solve", CASES / name, status=2).err
        assert expected["message names"] in message and message.count("\n") == 1
        return
    record = pld(
        "solve",
        CASES / name,
        "--format",
        "json",
        "--output",
        ".",
        status=int(expected["status"] not in ("optimal", "converged")),
    ).json()
    assert record["status"] == expected["status"]
    if expected["objective"]:
        assert record["objective"] == pytest.approx(float(expected["objective"]), rel=1e-8)
    if expected["status"] != "converged":  # a policy has no certificate
        pld("check", CASES / name, "result.json")


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "name", [name for name in EXPECTED if name.startswith("answers/") and "compounding" not in name]
)
def test_awkward_units_with_every_method(name, method):
    result, expected = solve(load(CASES / name), method), EXPECTED[name]
    assert result.status == expected["status"]
    assert result.objective == (
        pytest.approx(float(expected["objective"]), rel=1e-6) if expected["objective"] else None
    )


@pytest.mark.parametrize(
    "name",
    [
        name
        for name in EXPECTED
        if name.startswith(("uncertain/", "policy/")) and EXPECTED[name]["status"] != "refused"
    ],
)
def test_an_uncertain_case_by_sddp(pld, name):
    truth, arguments = EXPECTED[name]["objective"], ("--method", "sddp", "--format", "json")
    record = pld("solve", CASES / name, *arguments, status=int(not truth)).json()
    assert record["status"] == ("converged" if truth else EXPECTED[name]["status"])
    if truth:
        assert [record["objective"], record["bound"]] == pytest.approx([float(truth)] * 2, rel=1e-6)


def in_little_memory(*arguments):
    def capped():
        resource.setrlimit(resource.RLIMIT_AS, (3_000_000 << 10,) * 2)

    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    return run_process(*arguments, preexec_fn=capped, env=environment)


@pytest.mark.parametrize(
    "name",
    [
        "files/too-large",
        *(f"language/large-{kind}" for kind in ("blocks", "held-bounds", "lag-chain")),
    ],
)
def test_a_small_file_cannot_exhaust_the_memory(name):
    done = in_little_memory("solve", CASES / f"{name}.yaml")
    assert done.returncode == 2 and "line" in done.stderr and "beyond the limit" in done.stderr


def test_a_total_counts_as_one_row():
    assert "96 totals" in in_little_memory("check", CASES / "language/many-totals.yaml").stdout


def test_merged_columns_come_back_as_a_vertex():
    model = load(CASES / "answers/parallel-vertex.mps")
    result = solve(model, "barrier")
    assert result.status == "optimal" and is_vertex(model, result)
    assert result.columns["x1"] == -4 or result.columns["x2"] == 1


def test_a_bound_that_is_a_trace_of_rounding_does_not_spoil_the_scaling():
    result = solve(load(CASES / "answers/without-presolve.mps"), "barrier", presolve=False)
    assert (result.status, result.notes) == ("optimal", ())
    assert result.objective == pytest.approx(62.1266667, rel=1e-8)
