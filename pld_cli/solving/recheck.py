"""Certifying a stored result again."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..formats.results import Record, stored_values, value_shapes
from ..model.certificate import (
    DEFAULT_TOLERANCE,
    Residuals,
    certify,
    proves_infeasible,
    proves_unbounded,
)
from ..model.dynamic import DynamicLP
from ..model.result import Problem


@dataclass(frozen=True)
class Recheck:
    holds: bool
    message: str
    residuals: Residuals | None = None


def recheck(problem: Problem, record: Record, tolerance: float = DEFAULT_TOLERANCE) -> Recheck:
    """Trusts only the record's numbers: not its residuals, and not its tolerance."""
    horizon = record.get("horizon")
    prefix = ""
    if (
        isinstance(problem, DynamicLP)
        and isinstance(horizon, int)
        and 0 < horizon < problem.horizon
    ):
        problem, prefix = problem.first_stages(horizon), f"over the first {horizon} stages, "
    try:
        verdict = _judge(problem, record, tolerance)
    except LookupError as error:
        return Recheck(False, str(error))
    return Recheck(verdict.holds, prefix + verdict.message, verdict.residuals)


def _judge(problem: Problem, record: Record, tolerance: float) -> Recheck:
    staircase, status, keys = problem.staircase(), record["status"], list(value_shapes(problem))
    column_keys, row_keys = keys[: len(keys) // 2], keys[len(keys) // 2 :]
    if status == "infeasible":
        ray = problem.pack_rows(stored_values(problem, record.get("ray"), row_keys))
        return _ray_verdict(proves_infeasible(staircase, ray), status)

    values = stored_values(problem, record, column_keys)
    if isinstance(problem, DynamicLP) and not np.allclose(
        values["x"][0], problem.x0, rtol=1e-12, atol=0
    ):
        return Recheck(False, "x(0) is not the problem's x0")
    w = problem.pack_columns(values)
    if status == "unbounded":
        ray = problem.pack_columns(stored_values(problem, record.get("ray"), column_keys), ray=True)
        return _ray_verdict(proves_unbounded(staircase, w, ray, tolerance), status)

    residuals = certify(staircase, w, problem.pack_rows(stored_values(problem, record, row_keys)))
    objective = staircase.objective(w) * problem.sign
    if not residuals.worst <= tolerance:
        return Recheck(False, f"the result ({status}) is not optimal to {tolerance:g}", residuals)
    if not _agrees(record.get("objective"), objective, tolerance):
        message = (
            f"the objective says {record.get('objective')}, but the plan gives {objective:.12g}"
        )
        return Recheck(False, message, residuals)
    return Recheck(
        True, f"the result is optimal to {tolerance:g}, with objective {objective:.12g}", residuals
    )


def _ray_verdict(proved: bool, status: str) -> Recheck:
    return Recheck(
        proved, f"the ray {'proves' if proved else 'does not prove'} the problem {status}"
    )


def _agrees(stated: Any, objective: float, tolerance: float) -> bool:
    return isinstance(stated, int | float) and abs(stated - objective) <= tolerance * max(
        1, abs(objective)
    )
