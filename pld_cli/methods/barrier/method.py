"""The barrier method: predictor-corrector iterations on a scaled problem."""

from contextlib import closing

import numpy as np

from ...base.arrays import TINY
from ...linalg.cholesky.normal_system import plan_system
from ...lp.staircase import Staircase
from ...native.threads import ThreadPool
from ..options import Options
from ..protocol import Candidate, Monitor, Stop, Stopped
from . import tuning
from .iterate import Errors, Iterate
from .newton import Newton
from .passes import StepLengths
from .termination import Termination

_UNPOLISHED = "Polishing did not settle, so the plan is only near the bounds that hold."


@np.errstate(all="ignore")
def solve(problem: Staircase, options: Options, monitor: Monitor) -> Candidate:
    runs = _runs(problem)
    with closing(ThreadPool(options.threads, monitor.check)) as pool:
        settings, most_work = runs[monitor.careful], monitor.allowance / tuning.USUAL_ITERATIONS
        system = plan_system(problem, pool, most_work, settings.augmented, monitor.orders)
        iterate = Iterate(problem, system, pool, settings)
        errors = iterate.start(monitor.near)
        newton, termination = Newton(iterate), Termination(iterate, options, monitor)
        try:
            stop = _follow_path(newton, termination, errors, monitor.tolerance, not monitor.careful)
            for projected in tuning.PROJECTED_AFTER_JAMS:
                if termination.is_jammed:
                    termination.begin_again()
                    errors = iterate.start(near=iterate.snapshot())
                    stop = _follow_path(newton, termination, errors, monitor.tolerance, projected)
        except Stopped as stopped:
            stop = stopped.stop
    counts, notes = {"iterations": termination.iterations}, []
    if polish := termination.polish:
        counts["polish_rounds"] = polish.rounds
        notes += [_UNPOLISHED] * (stop in ("converged", "stalled") and not termination.is_polished)
    return Candidate(
        stop,
        *termination.best,
        counts=counts,
        notes=tuple(notes),
        details={
            "linear_algebra": system.name,
            "gain_on_16_threads": round(newton.counted_gain(16), 1),
        },
        ray=termination.ray,
        error=termination.best_error,
        work=newton.work,
        could_take_care=monitor.careful + 1 < len(runs),
        row_order=system.row_order,
    )


def _follow_path(
    newton: Newton, termination: Termination, errors: Errors, tolerance: float, projected: bool
) -> Stop:
    while not (stop := termination.reason(errors, newton.work)):
        may_project = projected and termination.is_gaining
        lengths = find_step(newton, errors, tolerance, projected=may_project)
        errors = newton.iterate.take_step(lengths)
        termination.note_step(lengths)
    return stop


def _runs(problem: Staircase) -> tuple[tuning.Settings, ...]:
    """The settings of the first run, and of each careful one."""
    usual = tuning.LARGE if problem.width >= tuning.LARGE_FROM else tuning.USUAL
    return usual, *(tuning.CAREFUL_WITH_SQUARES if problem.objective.squares else [tuning.CAREFUL])


def find_step(
    newton: Newton, errors: Errors, tolerance: float, least_mu: float = 0.0, projected: bool = False
) -> StepLengths:
    """Find the direction, and return how far to follow it.

    With a `least_mu`, the steps lead to that point of the central path, and not to its end.
    """
    iterate, mu = newton.iterate, errors.mu
    crossing = int(tuning.CROSSING[0] * iterate.blocks), int(tuning.CROSSING[1] * iterate.blocks)
    projected &= crossing[0] > 0

    # 1. Factor G Θ Gᵀ. 2. Predict: how far could the products fall?
    newton.factor()
    affine = newton.predict()
    affine_mu = max(0.0, mu + affine.product_change() / iterate.bounds)
    sigma = min(1.0, affine_mu / max(mu, TINY)) ** tuning.CENTERING_POWER
    target = max(least_mu, mu * (min(sigma, tuning.PROJECTED_CENTERING) if projected else sigma))

    # 3. Correct. After a short predictor, its second-order term is more noise than guide.
    trust = tuning.FULL_SECOND_ORDER * min(affine.primal, affine.dual)
    weight = 1.0 if projected else min(1.0, trust)
    test = newton.correct(target, weight * (mu > tuning.NEAR_LEAST_MU * least_mu))
    if test.product_change() > tuning.MOST_GROWTH * mu * iterate.bounds:  # it misled: do without
        iterate.linearize()
        newton.predict()
        test = newton.correct(target, weight=0.0)

    # 4. Lengthen the step by centrality correctors.
    for _ in range(newton.correctors):
        is_full = min(test.primal, test.dual) > tuning.FULL_STEP
        if is_full or not (longer := newton.recenter(test, target)):
            break
        test = longer

    # 5. Refine. 6. Choose the lengths.
    miss = min(tuning.MOST_PROJECTED_MISS, tuning.PROJECTED_MISS * errors.gap) if projected else 0.0
    test = newton.refine(test, enough=max(tuning.MISS_OF_TOLERANCE * tolerance, miss))
    share = max(tuning.LEAST_STEP_SHARE, 1 - max(errors.gap, tuning.LEAST_SHORTFALL))
    safe = _share_of((test.primal, test.dual), share)
    if projected and errors.gap > tuning.PROJECTED_UNTIL:
        further = _share_of(test.past(crossing), tuning.PROJECTED_LENGTH)
        if sum(further) > sum(safe):
            return StepLengths(*further, tuning.PROJECTED_FRACTION)
    return StepLengths(min(safe), min(safe)) if iterate.settings.one_length else StepLengths(*safe)


def _share_of(longest: tuple[float, float], share: float) -> tuple[float, float]:
    return min(1.0, share * longest[0]), min(1.0, share * longest[1])
