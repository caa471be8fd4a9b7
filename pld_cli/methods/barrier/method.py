"""The barrier method: Mehrotra's predictor-corrector iterations, on a scaled problem."""

from contextlib import closing
from dataclasses import replace

import numpy as np

from ...linalg.cholesky.normal_system import plan_system
from ...lp.staircase import Staircase
from ...native.threads import ThreadPool
from ..options import Options
from ..protocol import Candidate, Monitor, Stop, Stopped
from .newton import Errors, Iterate, Settings
from .passes import Lengths
from .watch import Watch

_USUAL = Settings(regularization=1e-14, far=1e3, damping=1e-5)
# Refining is cheap on a small model, and exact. On a large one it would take half the time.
_LARGE = replace(_USUAL, least_damping=2e-7)
_LARGE_FROM = 32_000  # columns
# For rows that are all but dependent, and answers that lie on remote bounds.
_CAREFUL = Settings(regularization=1e-10, far=1e13, damping=0.0)
_USUAL_ITERATIONS = 60
_MOST_GROWTH = 3.0  # of the products, in one step
_MISS = 0.1  # how far a bold direction may miss the rows, beside the gap
_MOST_MISS = 1e-4

# Among a million bounds, some outlier always blocks the step. So a bold step lets these shares of
# the blocks cross, primal and dual, and holds each variable back on its own. What that breaks, the
# next step mends like any other residual.
_CROSSING = 0.002, 0.01
_BOLD_LENGTH, _BOLD_FRACTION = 0.9, 0.7
_BOLD_CENTERING = 0.3  # the most; a short predictor says little where a few outliers stopped it
_BOLD_UNTIL = 1e-5  # the gap. The residuals must be gone before the weights grow extreme


@np.errstate(all="ignore")
def solve(problem: Staircase, options: Options, monitor: Monitor) -> Candidate:
    with closing(ThreadPool(options.threads, monitor.check)) as pool:
        system = plan_system(problem, pool, monitor.allowance / _USUAL_ITERATIONS)
        usual = _LARGE if len(problem.cost) >= _LARGE_FROM else _USUAL
        iterate = Iterate(problem, system, pool, _CAREFUL if monitor.careful else usual)
        errors = iterate.start()
        watch = Watch(iterate, options, monitor)
        stop: Stop | None
        try:
            while not (stop := watch.reason_to_stop(errors)):
                lengths = newton_step(iterate, errors, monitor.tolerance, bold=watch.may_be_bold)
                errors = iterate.advance(lengths)
                watch.iterations += 1
        except Stopped as stopped:
            stop = stopped.stop
    return Candidate(
        stop,
        *watch.best,
        counts={"iterations": watch.iterations},
        details={
            "linear_algebra": system.name,
            "gain_on_16_threads": round(iterate.counted_gain(16), 1),
        },
        ray=watch.ray,
        error=watch.best_error,
        work=iterate.work,
        could_take_care=True,
        row_order=system.row_order,
    )


def newton_step(
    iterate: Iterate, errors: Errors, tolerance: float, least_mu: float = 0.0, bold: bool = False
) -> Lengths:
    """Find the direction, and return how far to follow it.

    With a `least_mu`, the steps lead to that point of the central path, and not to its end.
    """
    crossing = int(_CROSSING[0] * iterate.blocks), int(_CROSSING[1] * iterate.blocks)
    bold &= crossing[0] > 0

    # 1. Factor G Θ Gᵀ. 2. Predict: how far could the products fall?
    iterate.factor()
    affine = iterate.predict()
    affine_mu = max(0.0, errors.mu + affine.product_change() / iterate.bounds)
    centering = min(1.0, affine_mu / max(errors.mu, 1e-300)) ** 3
    target = max(least_mu, errors.mu * (min(centering, _BOLD_CENTERING) if bold else centering))

    # 3. Correct. After a short predictor, its second-order term is more noise than guide.
    weight = 1.0 if bold else min(1.0, 10 * min(affine.primal, affine.dual))
    reach = iterate.correct(target, weight * (errors.mu > 10 * least_mu))
    if reach.product_change() > _MOST_GROWTH * errors.mu * iterate.bounds:  # it misled: do without
        iterate.advance()
        iterate.predict()
        reach = iterate.correct(target, weight=0.0)

    # 4. Lengthen the step by centrality correctors. 5. Refine. 6. Choose the lengths.
    for _ in range(iterate.correctors):
        if min(reach.primal, reach.dual) > 0.9 or not (longer := iterate.recenter(reach, target)):
            break
        reach = longer
    miss = min(_MOST_MISS, _MISS * errors.gap) if bold else 0.0
    reach = iterate.refine(reach, enough=max(1e-3 * tolerance, miss))
    safe = _share_of((reach.primal, reach.dual), max(0.99, 1 - max(errors.gap, 1e-4)))
    if bold and errors.gap > _BOLD_UNTIL:
        further = _share_of(reach.past(crossing), _BOLD_LENGTH)
        if sum(further) > sum(safe):
            return Lengths(*further, _BOLD_FRACTION)
    return Lengths(*safe)


def _share_of(longest: tuple[float, float], share: float) -> tuple[float, float]:
    return min(1.0, share * longest[0]), min(1.0, share * longest[1])
