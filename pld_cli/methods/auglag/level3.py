"""Level 3: the method of multipliers (II.4)."""

from itertools import count

import numpy as np

from ...base.arrays import Floats, dot, largest
from ...certify.certificate import certify
from ...certify.rays import farkas_ray, is_nearly_a_ray
from ...lp.staircase import Staircase
from ...transform.scaling import NO_SCALING, Scaling, equilibrate
from ..options import AuglagOptions
from ..protocol import Candidate, Monitor, Stop
from . import tuning
from .level2 import AugmentedLagrangian
from .limits import make_limits
from .penalty import AdaptivePenalty, GivenPenalty, InnerTolerance


def _nearness(scaled: Staircase, scaling: Scaling, w: Floats, y: Floats) -> float:
    """The error on the scale of the whole problem, which is all that a penalty can make small."""
    w, y = scaling.scale_point(w), scaling.scale_multipliers(y)
    z = scaled.reduced_costs(y) / max(1.0, largest(y))
    moved = w - np.clip(w - z * max(1.0, largest(w)), scaled.lower, scaled.upper)
    return max(largest(scaled.G.times(w) - scaled.rhs), largest(moved)) / max(1.0, largest(w))


def _counts(iteration: int, inner: AugmentedLagrangian) -> dict[str, int]:
    return {
        "iterations": iteration,
        "level2_iterations": inner.level2_iterations,
        "level1_steps": inner.level1_steps,
    }


@np.errstate(all="ignore")
def solve(problem: Staircase, options: AuglagOptions, monitor: Monitor) -> Candidate:
    penalty: AdaptivePenalty | GivenPenalty
    if options.q is None:
        scaled, scaling = equilibrate(problem)
        penalty = AdaptivePenalty(monitor.tolerance, len(problem.rhs))
    else:
        scaled, scaling = problem, NO_SCALING
        penalty = GivenPenalty(
            float(options.q),
            options.q_growth or 1.0,
            monitor.tolerance,
            largest(problem.objective.linear),
        )
    limits = make_limits(problem, options)
    inner = AugmentedLagrangian(scaled, limits, monitor)
    y = np.zeros_like(scaled.rhs)
    best, best_error, mark, idle = scaling.restore(inner.w, y), np.inf, np.inf, 0
    loose, loose_counts = InnerTolerance(options.inner_tol), {}
    stop: Stop | None = None
    for iteration in count(1):
        # 1. Minimize the augmented Lagrangian (levels 2 and 1). 2. Update the multipliers.
        ending = inner.minimize(y, penalty.q, loose.applied_to(penalty.goal(best_error)))
        y = y - penalty.q * inner.excess
        if loose.size:
            loose_counts = {f"loose_{key}": n for key, n in _counts(iteration, inner).items()}
            loose.update(largest(inner.excess))
            idle = 0

        # 3. Stop at a certified answer, at a limit, or where there is no optimum to find.
        answer = scaling.restore(inner.w, y)
        errors = certify(problem, *answer, follow=False)
        monitor.report(iteration, errors.worst, primal=errors.primal, gap=errors.gap, q=penalty.q)
        rows_met = errors.primal <= tuning.WELL_MET * monitor.tolerance
        idle += rows_met or options.q is None  # under a small fixed q, long plateaus are normal
        if errors.worst < best_error:
            best, best_error = answer, errors.worst
        if errors.worst < (tuning.GAIN if options.q is None else 1.0) * mark:
            mark, idle = errors.worst, 0
        if iteration >= limits.steps["level3"]:
            limits.record("level3")
        converged = best_error <= monitor.tolerance and monitor.accepts(
            Candidate("converged", *best)
        )
        stop = "converged" if converged else monitor.must_stop() or limits.stop
        # Without a feasible point, the rows' excess settles on a Farkas ray.
        is_due = iteration % tuning.RAY_EVERY == 0
        doubtful = is_due and not rows_met and is_nearly_a_ray(scaled, -inner.excess)
        ray = farkas_ray(scaled, -inner.excess) if doubtful else None
        if inner.abandoned or ray is not None or (doubtful and not monitor.careful):
            stop = stop or "diverged"
        if stop or idle > tuning.PATIENCE:
            break
        gap_from_rows = dot(np.abs(y), np.abs(inner.excess)) / max(
            1, abs(scaled.objective(inner.w))
        )
        from_rows = max(errors.primal, gap_from_rows)
        blurred = ending == "rounding" and errors.worst > tuning.ROWS_LEAD * from_rows
        penalty.update(largest(inner.excess), ending, rows_lead=rows_met or blurred)

    counts = _counts(iteration, inner) | loose_counts
    limit = limits.fatal if stop == "iteration_limit" else None
    details = {"q": penalty.q, "limit": limit, "limits_hit": limits.hit}
    notes = (f"Stopped at the {limit} limit of {limits.steps[limit]:,} steps.",) if limit else ()
    return Candidate(
        *(stop or "stalled", *best, counts, details, notes),
        ray=None if ray is None else scaling.restore_multipliers(ray),
        error=_nearness(scaled, scaling, *best) if options.q is None and not stop else np.inf,
        could_take_care=stop == "diverged" and not monitor.careful,
    )
