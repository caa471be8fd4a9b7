"""What users call the numbers that one subproblem hands to the next."""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, first_true
from ...lp.random_lp import stages_known
from ...model.dynamic import DynamicLP
from ...model.general import distinct
from ...model.uncertain import UncertainLP
from ...transform.random_forms import COST_SO_FAR, THRESHOLD
from ...transform.stage_lps import Kind
from ...transform.subproblems import Subproblem

THRESHOLD_NAME = "threshold(risk)"


class NamedStates(NamedTuple):
    names: tuple[str, ...]
    units: Floats  # one scaled unit of each, in the file's. Negative where the LP has its opposite


NO_STATES = NamedStates((), np.zeros(0))


def handed_on(problem: UncertainLP, sub: Subproblem) -> NamedStates:
    """As seen from the stage that comes next, or that is under way."""
    t, names, signs = stages_known(sub.moment), [], []
    for kind, source in zip(
        sub.handovers.kind.tolist(), sub.handovers.source.tolist(), strict=True
    ):
        if kind == Kind.TOTAL:
            name, sign = _total(problem, source)
        else:
            name = column_name(problem, source, t)
            sign = problem.sign if name == THRESHOLD_NAME else 1.0
        names.append(name)
        signs.append(sign)
    return NamedStates(distinct(names), np.array(signs) * sub.state_units)


def column_name(problem: UncertainLP, j: int, t: int) -> str:
    """As an expression of stage t would have it."""
    label, stage = problem.lp.columns.labels[j], int(problem.lp.columns.stage[j])
    later = stage - t + (label.kind == "state")
    if label == THRESHOLD:
        return THRESHOLD_NAME
    if label.kind == "column":
        return label.name
    if label.kind == "state" and later > 0 and stage == problem.horizon - 1:
        return f"{label.name}(start)"
    if label.kind == "decision" and later < 0:  # it holds until the next is chosen
        named = problem.named_columns
        following = first_true(named.places[stage + 1 : t + 1, named.labels.index(label)] >= 0)
        later = 0 if following is None else stage + following - t
    return f"{label.name}(t{later:+})" if later else label.name


def _total(problem: UncertainLP, i: int) -> tuple[str, float]:
    label, core = problem.lp.rows.labels[i], problem.core
    if label == COST_SO_FAR:
        return "total(objective)", problem.sign
    assert isinstance(core, DynamicLP)
    extra = core.extra_rows[int(core.stacking.rows.extra_start.searchsorted(i, side="right")) - 1]
    if extra.role == "piece":
        return f"total({extra.name})", -1.0  # its row is the helper less the total
    is_taken = extra.key in (*core.states, *core.controls, *core.decisions)
    return f"total({extra.key})" if is_taken else extra.key, -1.0 if extra.is_negated else 1.0
