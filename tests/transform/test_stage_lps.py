"""An LP cut into stages: what each hands on, on paper, and that the stages add up to the whole."""

import os

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from support.capacity import energy_model
from support.random_equations import Model, loaded

from pld_cli import load, solve
from pld_cli.methods.auglag.split import column_groups
from pld_cli.transform.carry import Carried
from pld_cli.transform.stage_lps import Kind, StageLPs

# An order stands in no row of its own stage. It arrives two stages later.
DEPOT = """\
horizon: 6
data: {demand: {stages: [0, 1, 4, 2, 5, 3]}}
decisions: {peak: {per: 3, cost: 2}}
states: {stock: {initial: 2, cost: 0.1, next: stock + order(t-2) + rush - demand}}
controls: {order: {max: 3, cost: 1}, rush: {max: peak, cost: 3}}
constraints: {budget: total(rush + 1 per 3) <= 7}
"""


def handed_on(problem):
    """By stage: the kind, the name, and the stage in which it was chosen or opened."""
    stages, names = problem.stage_lps(), problem.names
    carried = Carried(stages)

    def described(kind, k):
        if kind == Kind.TOTAL:
            return f"TOTAL {names.rows.label(k).name} {stages.rows.first[k]}"
        name = names.columns.label(stages.form.kept[k]).name
        return f"{Kind(kind).name} {name} {stages.columns.first[k]}"

    by_stage = (carried.stage(t).handovers for t in range(problem.horizon))
    return [set(map(described, own.kind, own.source)) for own in by_stage]


def test_what_each_stage_hands_on(write):
    assert handed_on(load(write(DEPOT))) == [
        {"STATE stock 0", "LAG order 0", "DECISION peak 0", "TOTAL budget 0"},
        {"STATE stock 1", "LAG order 0", "LAG order 1", "DECISION peak 0", "TOTAL budget 0"},
        {"STATE stock 2", "LAG order 1", "LAG order 2"},
        {"STATE stock 3", "LAG order 2", "LAG order 3", "DECISION peak 3", "TOTAL budget 3"},
        {"STATE stock 4", "LAG order 3", "DECISION peak 3", "TOTAL budget 3"},
        {"STATE stock 5"},
    ]


def test_an_old_state_is_a_lag_and_the_end_of_a_cycle_is_decided_first(write):
    text = "horizon: 3\nstates: {x: {cyclic: true, next: x + u}, y: {next: y(t-1) + u}}\ncontrols: {u: {}}"
    assert handed_on(load(write(text))) == [
        {"STATE x 0", "STATE y 0", "DECISION x 0"},
        {"STATE x 1", "STATE y 1", "DECISION x 0", "LAG y 0"},
        {"STATE x 0", "STATE y 2"},
    ]


def test_a_column_is_chosen_and_paid_for_in_its_own_stage(write):
    problem = load(write(DEPOT))
    stages = problem.stage_lps()
    first = Carried(stages).stage(0)
    own = first.columns[first.columns < stages.lp.width]
    names = [problem.names.columns.label(j).name for j in stages.form.kept[own]]
    costs = dict(zip(names, first.lp.objective.linear, strict=False))
    assert costs == {"order": 1, "rush": 3, "stock": 0.1, "peak": 2}


def glued(stages):
    """The least cost of the stage LPs, where each takes in what the one before hands on."""
    parts = list(map(Carried(stages).stage, range(stages.structure.stages)))
    lps = [part.lp for part in parts]
    start = np.cumsum([0, *(lp.width for lp in lps)])
    same = sparse.eye_array(start[-1], format="csr")
    rows = [LinearConstraint(sparse.block_diag([lp.A for lp in lps]), *joined(lps, "row_"))]
    for t, part in enumerate(parts[:-1]):
        incoming = np.arange(start[t + 1] + len(parts[t + 1].columns), start[t + 2])
        rows.append(LinearConstraint(same[start[t] + part.outgoing] - same[incoming], 0, 0))
    cost = np.concatenate([lp.objective.linear for lp in lps])
    found = milp(cost, bounds=Bounds(*joined(lps, "")), constraints=rows)
    return found.fun + sum(lp.objective.constant for lp in lps) if found.success else None


def joined(lps, prefix):
    return (np.concatenate([getattr(lp, prefix + s) for lp in lps]) for s in ("lower", "upper"))


@pytest.mark.parametrize("batch", range(50 if os.environ.get("PLD_ALL_SEEDS") else 3))
def test_the_stages_add_up_to_the_whole(write, batch):
    kinds = set()
    for seed in range(40 * batch, 40 * batch + 40):
        problem = loaded(Model(seed), seed, write)
        best = solve(problem, "highs")
        expected = pytest.approx(problem.sign * best.objective, abs=1e-6) if best.status == "optimal" else None  # fmt: skip
        stated = problem.stage_lps()
        as_carried = StageLPs.with_slacks(problem.staircase(), problem.structure())
        assert glued(stated) == expected and glued(as_carried) == expected, seed
        kinds |= set(stated.handovers.kind.tolist())
    assert kinds == set(Kind)


def test_so_do_stages_that_were_found():
    model = energy_model(40, plants=2, cap=0.6)
    stages = StageLPs.with_slacks(model.staircase(), model.structure())
    assert glued(stages) == pytest.approx(solve(model, "highs").objective)
    assert {Kind.STATE, Kind.DECISION, Kind.TOTAL} == set(stages.handovers.kind.tolist())


def test_the_thesis_groups_a_state_with_the_stage_that_it_feeds(write):
    text = "horizon: 2\nstates: {x: {next: u}}\ncontrols: {u: {}}"
    assert column_groups(load(write(text)).staircase()).tolist() == [0, 1, 1, 2]
