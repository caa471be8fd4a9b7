"""Random equation models against an interpreter that writes the LP out term by term.

PLD_ALL_SEEDS=1 (make test-all) runs 10,000 seeds.
"""

import json
import os

import numpy as np
import pytest
from support.interpreter import SETS, at_point, least_cost
from support.random_equations import Model, loaded

from pld_cli import solve
from pld_cli.formats.results import result_record, to_json
from pld_cli.solving.recheck import recheck

BATCHES, SEEDS = 500 if os.environ.get("PLD_ALL_SEEDS") else 15, 20


def plan_of(model, interpreter, problem, result):
    """The result, by the interpreter's variables."""
    point = {}
    for variable in model.variables:
        for member in SETS[variable.over]:
            name = f"{variable.name}.{member}" if member else variable.name
            stages = range(problem.horizon)
            if variable.kind == "decision":
                stages = dict.fromkeys(interpreter.period(variable.per, t) for t in stages)
                values = np.atleast_1d(result.decisions[name])
            elif variable.kind == "state":
                values = result.x[1:, problem.states.index(name)]
            else:
                values = result.u[:, problem.controls.index(name)]
            point |= {(variable.name, member, t): x for t, x in zip(stages, values, strict=True)}
    return point


def compare(seed, write):
    model = Model(seed)
    problem, interpreter = loaded(model, seed, write), model.interpreter(model.cut)
    result = solve(problem, "highs")
    expected = least_cost(*interpreter.written_out(model.variables, model.constraints))
    assert result.status == ("infeasible" if expected is None else "optimal")
    assert recheck(problem, json.loads(to_json(result_record(result)))).holds
    if expected is not None:
        assert result.objective == pytest.approx(expected, rel=1e-7, abs=1e-6)
        point = plan_of(model, interpreter, problem, result)
        for k, expression in enumerate(model.reported):
            values = [interpreter.value(expression, t, None) for t in range(problem.horizon)]
            there = [at_point(value, point) for value in values]
            assert result.defined[f"e{k}"] == pytest.approx(there, rel=1e-7, abs=1e-6)
    return result.status


@pytest.mark.parametrize("batch", range(BATCHES))
def test_a_model_means_what_its_terms_say(write, batch):
    statuses = []
    for seed in range(batch * SEEDS, (batch + 1) * SEEDS):
        try:
            statuses.append(compare(seed, write))
        except Exception as error:
            error.add_note(f"seed {seed}")
            raise
    assert statuses.count("optimal") > SEEDS / 2
