"""Certifying a stored result again."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import orjson

from ..base.arrays import Floats, largest
from ..base.errors import shortened
from ..certify.certificate import Residuals, certify, gap_to_bound
from ..certify.discrete import certify_discrete, discrete_residual, obeys_along_ray
from ..certify.tuning import DEFAULT_TOLERANCE
from ..formats.money import months_record
from ..formats.results import Record, described, first_mismatch, stored_values, to_json
from ..formats.uncertain_results import uncertain_keys
from ..lp.name_map import NameMap
from ..lp.staircase import Staircase
from ..methods.registry import SDDP
from ..model.dynamic import DynamicLP
from ..model.general import GeneralLP
from ..model.result import Problem, Result
from ..model.tree import TreeLP, require_tree_fits
from ..model.uncertain import UncertainLP
from ..model.values import decision_prices, pack_columns, pack_rows, readings, unpack_columns
from ..transform.scaling import equilibrate
from . import tuning
from .certified import check_settings
from .discrete_notes import whose_search
from .proofs import infeasibility_proof, proof_from_elastic, unboundedness_proof
from .solve import solve
from .stochastic.whole_tree import from_tree


@dataclass(frozen=True)
class Recheck:
    holds: bool
    message: str
    residuals: Residuals | None = None


def recheck(
    problem: Problem | UncertainLP, record: Record, tolerance: float = DEFAULT_TOLERANCE
) -> Recheck:
    """Trusts only the record's plan, prices and ray, and only for the problem as it is given."""
    check_settings("auto", tolerance, None, {})
    try:
        _require_same_problem(problem, record)
        if isinstance(problem, UncertainLP):
            return _judge_tree(problem, record, tolerance)
        return _judge(problem, record, tolerance)
    except LookupError as error:
        return Recheck(False, str(error))


def _require_same_problem(problem: Problem | UncertainLP, record: Record) -> None:
    horizon = record.get("horizon")
    if record.get("method") == SDDP:
        raise LookupError("a policy has no certificate. To try it, use pld simulate")
    if isinstance(problem, UncertainLP) and "tree" not in record:
        raise LookupError(
            "the result is of a certain plan. If that is on the means, add --expected"
        )
    if "windows" in record and record["status"] != "feasible":
        raise LookupError(f"the rolled run ended {shortened(record['status'])}, not feasible")
    if (
        not isinstance(problem, GeneralLP)
        and type(horizon) is int
        and 0 < horizon < problem.horizon
    ):
        raise LookupError(
            f"the result covers only the first {horizon} of the {problem.horizon} stages. "
            f"To check it as that, add --horizon {horizon}"
        )
    for key, ours in described(problem).items():
        theirs = record.get(key, ours)
        if key != "time" and (theirs != ours or type(theirs) is not type(ours)):
            raise LookupError(
                f"the result has the {key} {shortened(str(theirs))}, "
                f"but the problem has {shortened(str(ours))}"
            )


def _judge_tree(problem: UncertainLP, record: Record, tolerance: float) -> Recheck:
    """As any LP. What the record says by node must then follow from that LP's plan and prices."""
    require_tree_fits(problem, "So no result can be of that tree")
    tree = TreeLP.of(problem).with_names()

    def named(stored: Any) -> Record | None:
        if not isinstance(stored, dict):
            return None
        axes = {"columns": tree.columns, "rows": tree.rows}
        return {
            key: dict(zip(names, stored[key], strict=True))
            for key, names in axes.items()
            if isinstance(stored.get(key), list) and len(stored[key]) == len(names)
        }

    plain = record | (named(record["tree"]) or {}) | {"ray": named(record.get("ray"))}
    verdict = _judge(tree, plain, tolerance)
    if not verdict.holds or record["status"] in ("infeasible", "unbounded"):
        return verdict
    values = stored_values(plain, tree.names.columns) | stored_values(plain, tree.names.rows)
    result = Result(tree, "", "optimal", tolerance, record["objective"], None, {}, values=values)
    derived = orjson.loads(to_json(uncertain_keys(from_tree(result))))
    for key in ("nodes", "now", "decisions", "simulated", "risk", "costs"):
        if not _agrees(record.get(key, {} if key == "costs" else None), derived[key], tolerance):
            return Recheck(False, f"`{key}` is not what the tree's plan gives", verdict.residuals)
    return verdict


def _agrees(theirs: Any, ours: Any, tolerance: float) -> bool:
    if isinstance(ours, dict):
        is_alike = isinstance(theirs, dict) and theirs.keys() == ours.keys()
        return is_alike and all(_agrees(theirs[key], ours[key], tolerance) for key in ours)
    if isinstance(ours, list):
        is_alike = isinstance(theirs, list) and len(theirs) == len(ours)
        return is_alike and all(map(partial(_agrees, tolerance=tolerance), theirs, ours))
    if type(ours) is float and type(theirs) in (int, float):
        return bool(abs(theirs - ours) <= tolerance * abs(ours) + tuning.STORED_ROUNDING)
    return bool(theirs == ours)


def _disproves(problem: Staircase, ray: Floats) -> bool:
    """A stored ray may have noise, which can be removed, but the proof must then be exact."""
    if infeasibility_proof(problem, ray):
        return True
    scaling = equilibrate(problem)[1]
    return proof_from_elastic(problem, scaling.scale_multipliers(ray), scaling) is not None


@np.errstate(all="ignore")
def _judge(problem: Problem, record: Record, tolerance: float) -> Recheck:
    staircase, status = problem.staircase(), record["status"]
    names, discrete = problem.names, problem.discrete
    if status == "infeasible" and discrete and record.get("ray") is None:
        holds = solve(problem, tol=tolerance).status == "infeasible"
        found = "also finds" if holds else "does not find"
        return Recheck(
            holds, f"there is no ray; solved again, a search {found} the problem infeasible"
        )
    if status == "infeasible":
        ray = pack_rows(names, stored_values(record.get("ray"), names.rows))
        return _ray_verdict(_disproves(staircase, ray), status)

    values = stored_values(record, names.columns)
    w = pack_columns(names, staircase, values)
    if names.start and not np.allclose(
        values["x"][0], names.start(w, False), rtol=tuning.STORED_ROUNDING, atol=0
    ):
        return Recheck(False, "x(0) is not the problem's x0")
    if mismatch := _wrong_definition(problem, staircase, record, w, tolerance):
        return Recheck(False, mismatch)
    if status == "unbounded":
        direction = stored_values(record.get("ray"), names.columns)
        ray = pack_columns(names, staircase, direction, ray=True)
        proof = unboundedness_proof(staircase, w, ray, tolerance)
        return _ray_verdict(
            bool(proof) and obeys_along_ray(staircase, discrete, w, ray, tolerance), status
        )

    y = pack_rows(names, stored_values(record, names.rows))
    if status == "feasible":  # a rolled plan claims no more
        primal = discrete_residual(staircase, discrete, w)
        residuals, claim, basis = Residuals(primal, np.nan, np.nan), "feasible", ""
    else:
        claim, (residuals, basis) = "optimal", _optimality(problem, staircase, record, (w, y))
    objective = staircase.objective(w) * problem.sign
    if not (residuals.worst if claim == "optimal" else residuals.primal) <= tolerance:
        return Recheck(False, f"the result ({status}) is not {claim} to {tolerance:g}", residuals)
    stated: Any = record.get("objective")
    least = 0.0 if staircase.objective.is_constant else tolerance * staircase.sizes.objective
    size = max(abs(objective), least)
    if not (type(stated) in (int, float) and abs(stated - objective) <= tolerance * size):
        message = f"the objective says {stated}, but the plan gives {objective:.12g}"
        return Recheck(False, message, residuals)
    if mismatch := _wrong_price(problem, staircase, record, (w, y), tolerance):
        return Recheck(False, mismatch, residuals)
    if record.get("months") and isinstance(problem, DynamicLP):
        months = months_record(problem, unpack_columns(names, staircase, w))
        if not _agrees(record["months"], months, tolerance):
            return Recheck(False, "`months` is not what the plan gives", residuals)
    return Recheck(
        True,
        f"the result is {claim} to {tolerance:g}, with objective {objective:.12g}{basis}",
        residuals,
    )


def _optimality(
    problem: Problem, staircase: Staircase, record: Record, point: tuple[Floats, Floats]
) -> tuple[Residuals, str]:
    """The errors, and a clause on what they take on trust."""
    discrete, bound = problem.discrete, record.get("bound")
    if not discrete:
        return certify(staircase, *point), ""
    if not isinstance(bound, int | float):
        primal = discrete_residual(staircase, discrete, point[0])
        return replace(certify(staircase, *point), primal=primal), ""
    residuals, objective = (
        certify_discrete(staircase, discrete, *point),
        staircase.objective(point[0]),
    )
    gap = gap_to_bound(staircase, objective, bound * problem.sign)
    residuals = replace(residuals, gap=max(residuals.gap, gap))
    whose = whose_search(record.get("details"))
    return residuals, f", if {whose} bound of {bound:.12g} holds, which only a solve can check"


def _wrong_definition(
    problem: Problem, staircase: Staircase, record: Record, w: Floats, tolerance: float
) -> str | None:
    for key, values in readings(problem.names, staircase, w).items():
        if key in record:
            sizes = np.abs(values).max(axis=0, initial=0.0, where=np.isfinite(values))
            slack = tolerance * np.abs(values) + tuning.STORED_ROUNDING * (sizes + largest(w))
            if mismatch := first_mismatch(problem, record, key, values, slack):
                return mismatch
    return None


def _wrong_price(
    problem: Problem,
    staircase: Staircase,
    record: Record,
    point: tuple[Floats, Floats],
    tolerance: float,
) -> str | None:
    key, names = "decision_prices", problem.names
    if key not in record or not names.by_name(key):
        return None
    costs = staircase.objective.gradient(point[0])
    rounding = tuning.STORED_ROUNDING * (largest(point[1]) + largest(costs))

    def mismatch(names: NameMap) -> str | None:
        prices = decision_prices(names, staircase, *point)[key]
        return first_mismatch(problem, record, key, prices, tolerance * np.abs(prices) + rounding)

    found = mismatch(names)
    # Some records of format 1 have 0 for a bound that holds another decision.
    return found if found and mismatch(replace(names, held_bounds=())) else None


def _ray_verdict(proved: bool, status: str) -> Recheck:
    return Recheck(
        proved, f"the ray {'proves' if proved else 'does not prove'} the problem {status}"
    )
