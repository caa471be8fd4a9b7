"""What the certificate, and `pld check`, must not believe."""

import json
import os
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from conftest import HOME_BATTERY, METHODS, PLD, ROOT, run_process, shared
from support.capacity import energy_model, reference

from pld_cli import build, load, solve
from pld_cli.certify.certificate import certify, proves_infeasible, proves_unbounded

ANSWERS = ROOT / "tests/cases/answers"


@pytest.mark.parametrize("huge", [1e9, 1e13, 1e18, 1e300])
def test_huge_values_that_cancel_hide_nothing(pld, write, huge):
    record = json.loads((ANSWERS / "loop-wrong-result.json").read_text()) | {"u": [[huge, huge, 0]]}
    assert (
        "NOT certified"
        in pld("check", ANSWERS / "loop.yaml", write(json.dumps(record), "r.json"), status=1).out
    )


@pytest.mark.parametrize("unit", [1e-12, 1e-6, 1, 1e9])
def test_the_same_error_in_any_unit(unit):
    problem = build(
        1, D=[[1, 1]], f=10 * unit, d=[1 / unit, 2 / unit], u_max=[4 * unit, np.inf]
    ).staircase()
    right, y = np.array([4.0, 6]) * unit, np.array([2 / unit])
    assert certify(problem, right, y).worst < 1e-15
    assert certify(problem, right - [0, 0.3 * unit], y).primal == pytest.approx(0.3 / 29.7)
    assert certify(problem, right + np.array([-1, 1]) * unit, y).gap == pytest.approx(1 / 17)


def compounding(growth, T):
    return build(T, A=[[growth]], B=[[-1]], x0=100, u_max=0.5, d=1, sense="maximize")


def test_a_ray_may_not_lean_on_a_missing_bound():
    assert not proves_infeasible(compounding(1.05, 900).staircase(), 1.05 ** -np.arange(900.0))
    capped = replace(compounding(1.05, 900), x_final_max=np.array([1e9]))
    assert proves_infeasible(capped.staircase(), 1.05 ** -np.arange(900.0))
    # Backwards, the same chain looks like a direction that earns for ever.
    shrinking = build(900, A=[[1 / 1.05]], B=[[0]], c=-1).staircase()
    ray = np.column_stack([np.zeros(900), 1.05 ** np.arange(900.0) / 1e19]).ravel()
    assert not proves_unbounded(shrinking, np.zeros(1800), ray, 1e-7)


@pytest.mark.parametrize("method", ["auto", "barrier", "highs"])
def test_compound_growth_is_solved_or_explained(method):
    assert solve(compounding(1.05, 433), method).objective == pytest.approx(216.5)
    beyond = solve(compounding(1.05, 1000), method)
    if beyond.method == "highs" and beyond.status == "optimal":  # as the presolve of 1.15 finds it
        assert beyond.objective == pytest.approx(0.5 * 1000)
    else:
        assert beyond.status == "numerical_error" and "multiply a value by 1e21" in beyond.notes[-1]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sense": "maximize"}, "sense"),
        ({"horizon": True}, "horizon"),
        ({"horizon": "4"}, "horizon"),
        (
            {
                "names": {
                    "states": ["level"],
                    "controls": ["discharge", "charge", "grid"],
                    "constraints": ["balance"],
                }
            },
            "names",
        ),
        ({"objective": True}, "objective"),
    ],
)
def test_a_record_of_another_problem(pld, write, change, message):
    record = pld("solve", write(HOME_BATTERY), "--format", "json").json() | change
    done = pld("check", "model.yaml", write(json.dumps(record), "r.json"), status=1)
    assert done.out.startswith("NOT certified") and message in done.out


def test_a_shorter_horizon_is_no_verdict_on_the_whole(pld, write):
    pld("solve", write(HOME_BATTERY), "--horizon", 2, "--output", ".")
    assert "first 2 of the 4 stages" in pld("check", "model.yaml", "result.json", status=1).out
    assert pld("check", "model.yaml", "result.json", "--horizon", 2).out.startswith("certified")


@pytest.mark.parametrize("tol", ["inf", "nan", "1", "0", "-1"])
def test_a_tolerance_that_means_nothing(pld, tol):
    pld("solve", "pt1", "--output", ".")
    assert "`tol`" in pld("check", "pt1", "result.json", "--tol", tol, status=2).err


def conflict_alone(model, conflict):
    """The model with only the rows and the bounds that the conflict lists."""
    sides = {(member["kind"], member["name"], member["side"]) for member in conflict}

    def kept(kind, names, bounds, side, infinity):
        listed = [(kind, name, side) in sides or (kind, name, "equal") in sides for name in names]
        return np.where(listed, bounds, infinity)

    return replace(
        model,
        objective=model.objective.times(0),
        lower=kept("column", model.columns, model.lower, "min", -np.inf),
        upper=kept("column", model.columns, model.upper, "max", np.inf),
        row_lower=kept("constraint", model.rows, model.row_lower, "min", -np.inf),
        row_upper=kept("constraint", model.rows, model.row_upper, "max", np.inf),
    )


@pytest.mark.parametrize("method", ["barrier", "highs"])
@pytest.mark.parametrize(
    "name", ["sc105", "scagr7", "scfxm1", "sctap1", "grow7", "stocfor1", "scrs8", "stair"]
)
def test_the_conflict_is_infeasible_by_itself(name, method):
    from scipy import sparse

    model = load(shared(f"netlib/{name}.mps.gz"))
    best = solve(model).objective
    too_good = replace(
        model,
        rows=(*model.rows, "too_good"),
        A=sparse.vstack(
            [model.A, sparse.csc_array(model.stated_objective.linear[None])], format="csc"
        ),
        row_lower=np.append(model.row_lower, -np.inf),
        row_upper=np.append(model.row_upper, best - 0.05 * abs(best)),
    )
    conflict = solve(too_good, method).explanation["conflict"]
    assert reference(conflict_alone(too_good, conflict))[0] == "infeasible"


def test_a_large_conflict_is_told_by_family():
    model = energy_model(400, plants=0, cap=0.9)
    why = solve(model).explanation
    assert (
        len(why["conflict"]) > 400
        and reference(conflict_alone(model, why["conflict"]))[0] == "infeasible"
    )
    assert "`balance` (400 of them, in stages 1-" in why["message"] and len(why["message"]) < 500


def test_a_file_name_in_another_encoding(tmp_path):
    path = os.fsdecode(os.fsencode(tmp_path) + b"/caf\xe9.yaml")
    with open(path, "w") as file:
        file.write(HOME_BATTERY.replace("name: home-battery\n", ""))
    done = run_process(
        "solve", path, "--format", "json", "--output", tmp_path, "--plot", tmp_path / "p.svg"
    )
    assert json.loads(done.stdout)["problem"] == "café"


@pytest.mark.parametrize("closed", ["2>&-", "<&- 2>&-"])
def test_a_closed_standard_error(closed):
    for arguments, status in (("pt1 --verbose --format json", 0), ("nothing.yaml", 2)):
        done = subprocess.run(
            f"{' '.join(PLD)} solve {arguments} {closed}", shell=True, capture_output=True
        )
        assert (
            done.returncode == status
            and (status or json.loads(done.stdout))
            and not (status and done.stdout)
        )


@pytest.mark.parametrize("method", METHODS)
def test_a_tiny_datum_beside_ordinary_ones(method):
    demand = np.abs(np.sin(np.pi * np.arange(8)[:, None] / 2))  # 1.2e-16 where 0 is meant
    problem = build(8, A=[[1]], B=[[1]], e=-demand, d=1 + np.arange(8)[:, None] % 3, x_max=5)
    assert solve(problem, method).objective == pytest.approx(4)
