"""The stages that a run has kept, as the values of its result."""

from dataclasses import replace

import numpy as np

from ...base.arrays import Floats
from ...certify.certificate import Residuals
from ...certify.discrete import discrete_residual
from ...formats.money import months_record
from ...lp.staircase import Staircase
from ...model.dynamic import DynamicLP
from ...model.result import Result
from ...model.stacking import Places
from ...model.values import (
    decision_prices,
    pack_columns,
    unpack_columns,
    unpack_rows,
    with_least_helpers,
)
from .ledger import Ledger


def with_kept_plan(result: Result, ledger: Ledger, kept: int) -> Result:
    """A whole plan is checked against the problem. A part is the plan of the problem cut short."""
    problem, staircase = ledger.problem, ledger.form.problem
    if not (is_whole := kept == problem.horizon):
        problem = problem.without_its_end().first_stages(kept)
        staircase = problem.staircase()
    (w, y), names = _point(ledger, problem, staircase), problem.names
    values = unpack_columns(names, staircase, w) | unpack_rows(names, y)
    values |= decision_prices(names, staircase, w, y)
    objective = staircase.objective(w) * problem.sign + 0.0
    months = months_record(problem, values)
    result = replace(result, problem=problem, objective=objective, values=values, months=months)
    if not is_whole:
        return result
    error = discrete_residual(staircase, problem.discrete, w)
    result = replace(result, residuals=Residuals(error, np.nan, np.nan))
    if error <= result.tolerance:
        return result
    note = f"The kept plan misses the whole problem's rows or bounds by {error:.1e}."
    return replace(result, status="numerical_error", notes=(note,))


def _point(ledger: Ledger, problem: DynamicLP, staircase: Staircase) -> tuple[Floats, Floats]:
    """The values, with their slacks, and the prices."""
    whole, own, names = ledger.problem.stacking, problem.stacking, problem.names
    w = np.zeros(whole.columns.count)
    w[ledger.form.kept], y = ledger.scaling.restore(ledger.values, ledger.prices)
    w = _cut(w, whole.columns, own.columns, own.r + own.n + len(problem.extra_columns))
    y = _cut(y, whole.rows, own.rows, own.height + len(problem.extra_rows))
    w = with_least_helpers(names, staircase, w)
    return pack_columns(names, staircase, names.columns.unpack(w)), y


def _cut(vector: Floats, whole: Places, shorter: Places, slots: int) -> Floats:
    """The values of the first `slots`, at their places in a problem with fewer stages."""
    cut, chosen = np.zeros(shorter.count), (np.arange(slots), np.arange(shorter.horizon))
    cut[shorter.of(*chosen)] = vector[whole.of(*chosen)]
    return cut
