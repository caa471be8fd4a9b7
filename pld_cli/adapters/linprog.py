"""SciPy's `linprog`, with pld behind it."""

import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import OptimizeResult, OptimizeWarning

from ..base.arrays import Floats, Ints
from ..base.errors import InputError
from .arrays import beyond_pld, general_lp
from .log import Destinations, console
from .options import translated
from .running import Plan, best_bound, sentence, solve_lp

_STATUSES = {
    "optimal": 0, "iteration_limit": 1, "time_limit": 1, "infeasible": 2, "unbounded": 3,
    "numerical_error": 4,
}  # fmt: skip
_SCIPY_METHODS: dict[str, dict[str, Any]] = {
    **{name: {"method": "highs"} for name in ("highs-ds", "simplex", "revised simplex")},
    "highs-ipm": {"method": "highs", "solver": "ipx"},
    "interior-point": {"method": "barrier"},
}
_TOLERANCES = ("primal_feasibility_tolerance", "dual_feasibility_tolerance", "tol")


def linprog(
    c: Any,
    A_ub: Any = None,
    b_ub: Any = None,
    A_eq: Any = None,
    b_eq: Any = None,
    bounds: Any = (0, None),
    method: str = "auto",
    callback: Callable[..., Any] | None = None,
    options: Mapping[str, Any] | None = None,
    x0: Any = None,
    integrality: Any = None,
) -> OptimizeResult:
    """Minimize c·x with A_ub x <= b_ub and A_eq x = b_eq, as `scipy.optimize.linprog` does.

    `method` and `options` may also be those of `solve`.
    """
    if callback is not None:
        raise NotImplementedError("linprog takes no callback; `solve` has `progress`")
    if x0 is not None:
        warnings.warn("x0 is not used", OptimizeWarning, stacklevel=2)
    cost = _vector("c", c)
    if not len(cost):
        raise InputError("`c` must have at least one entry")
    A_ub, b_ub = _rows("ub", A_ub, b_ub, len(cost))
    A_eq, b_eq = _rows("eq", A_eq, b_eq, len(cost))
    lower, upper = _bounds(bounds, len(cost))
    problem = general_lp(
        "linprog",
        cost,
        sparse.vstack([A_ub, A_eq]),
        (lower, upper),
        (np.append(np.full(len(b_ub), -np.inf), b_eq), np.append(b_ub, b_eq)),
        ("x[{}]".format, lambda i: f"A_ub[{i}]" if i < len(b_ub) else f"A_eq[{i - len(b_ub)}]"),
        integers=_integers(integrality, len(cost)),
    )
    chosen = _SCIPY_METHODS.get(method.lower(), {"method": method.lower()})
    log_to = Destinations(console((options or {}).get("disp")))
    result, plan = solve_lp(
        problem, {"warm_start": False} | chosen | _settings(options or {}), log_to
    )
    if result.status == "interrupted":
        raise KeyboardInterrupt
    solved = result.status == "optimal"
    has_plan = solved or bool(plan and result.problem.discrete)
    search = {
        "mip_node_count": result.counts.get("nodes", 0),
        "mip_dual_bound": best_bound(result) if problem.discrete else 0.0,
        "mip_gap": result.gap or 0.0,
    }
    return OptimizeResult(
        _fields(plan if has_plan else None, b_ub, b_eq, lower, upper),
        fun=result.objective if has_plan else None,
        status=_STATUSES[result.status],
        success=solved,
        message=sentence(result),
        nit=result.counts.get("iterations", 0),
        crossover_nit=result.counts.get("phase2_steps", 0),
        **search if has_plan else {},
    )


def _integers(integrality: Any, columns: int) -> Ints:
    kinds = _vector("integrality", 0 if integrality is None else integrality)
    if len(kinds) not in (1, columns):
        raise InputError(f"`integrality` has {len(kinds)} entries; expected 1 or {columns}")
    if not np.isin(kinds, (0, 1)).all():
        raise beyond_pld("`integrality` asks for semi-continuous variables")
    return np.flatnonzero(np.broadcast_to(kinds, columns))


def _fields(
    plan: Plan | None, b_ub: Floats, b_eq: Floats, lower: Floats, upper: Floats
) -> dict[str, Any]:
    sides: dict[str, Any] = dict.fromkeys(("ineqlin", "eqlin", "lower", "upper"), (None, None))
    if plan:
        x, z, m = plan.values, plan.reduced_costs, len(b_ub)
        sides = {
            "ineqlin": (b_ub - plan.activities[:m], plan.duals[:m]),
            "eqlin": (b_eq - plan.activities[m:], plan.duals[m:]),
            "lower": (x - lower, np.maximum(z, 0) * np.isfinite(lower)),
            "upper": (upper - x, np.minimum(z, 0) * np.isfinite(upper)),
        }
    return {"x": plan and plan.values, "slack": sides["ineqlin"][0], "con": sides["eqlin"][0]} | {
        key: OptimizeResult(residual=residual, marginals=marginals)
        for key, (residual, marginals) in sides.items()
    }


def _settings(options: Mapping[str, Any]) -> dict[str, Any]:
    given = {key: value for key, value in options.items() if value is not None and key != "disp"}
    tolerances = [given.pop(key) for key in _TOLERANCES if key in given]
    settings = {"tol": min(tolerances)} if tolerances else {}
    if "maxiter" in given:
        settings["iteration_limit"] = given.pop("maxiter")
    ours, others = translated(given)
    if others:
        warnings.warn(f"Unrecognized options detected: {others}", OptimizeWarning, stacklevel=3)
    return {key: value for key, value in (settings | ours).items() if value != np.inf}


def _numbers(key: str, value: Any) -> Floats:
    try:
        return np.array(value, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"`{key}` is not an array of numbers: {error}") from None


def _vector(key: str, value: Any) -> Floats:
    vector = np.atleast_1d(_numbers(key, [] if value is None else value).squeeze())
    if vector.ndim > 1 or not np.isfinite(vector).all():
        raise InputError(f"`{key}` must be a vector of finite numbers")
    return vector


def _rows(kind: str, A: Any, b: Any, columns: int) -> tuple[sparse.csr_array, Floats]:
    limits = _vector(f"b_{kind}", b)
    if not sparse.issparse(A):
        A = np.zeros((0, columns)) if A is None else _numbers(f"A_{kind}", A)
    if A.shape != (len(limits), columns):
        raise InputError(
            f"`A_{kind}` has the shape {A.shape}; `b_{kind}` and `c` need {(len(limits), columns)}"
        )
    return sparse.csr_array(A), limits


def _bounds(bounds: Any, columns: int) -> tuple[Floats, Floats]:
    """None, which numpy reads as NaN, is no bound."""
    if hasattr(bounds, "lb"):
        bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
    pairs = _numbers("bounds", [] if bounds is None else bounds)
    pairs = pairs if pairs.size else np.array([0, np.inf])
    if pairs.shape not in ((2,), (1, 2), (2, 1), (columns, 2)):
        raise InputError(f"`bounds` has the shape {pairs.shape}; expected (2,) or ({columns}, 2)")
    low, high = np.broadcast_to(pairs.reshape(-1, 2), (columns, 2)).T
    return np.where(np.isnan(low), -np.inf, low), np.where(np.isnan(high), np.inf, high)
