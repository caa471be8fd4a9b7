"""The barrier method: Mehrotra's predictor-corrector iterations, on a scaled problem."""

from contextlib import closing

import numpy as np

from ...linalg.normal_system import plan_system
from ...linalg.team import Team
from ...model.staircase import Staircase
from ..options import Options
from ..protocol import Monitor, Outcome, Stop, Stopped
from .newton import Errors, Iterate, Settings
from .watch import Watch

_USUAL = Settings(regularization=1e-14, far=1e3, damping=1e-5)
# For rows that are all but dependent, and answers that lie on remote bounds.
_CAREFUL = Settings(regularization=1e-10, far=1e13, damping=0.0)
_USUAL_ITERATIONS = 60
_MOST_GROWTH = 3.0  # of the products, in one step


@np.errstate(all="ignore")
def solve(problem: Staircase, options: Options, monitor: Monitor) -> Outcome:
    with closing(Team(options.threads, monitor.check)) as team:
        system = plan_system(problem, team, monitor.allowance / _USUAL_ITERATIONS)
        iterate = Iterate(problem, system, team, _CAREFUL if monitor.careful else _USUAL)
        errors = iterate.start()
        watch = Watch(iterate, options, monitor)
        stop: Stop | None
        try:
            while not (stop := watch.reason_to_stop(errors)):
                errors = iterate.advance(*newton_step(iterate, errors, monitor.tolerance))
                watch.iterations += 1
        except Stopped as stopped:
            stop = stopped.stop
    return Outcome(
        stop,
        *watch.best,
        counts={"iterations": watch.iterations},
        details={"linear_algebra": system.name},
        ray=watch.ray,
        error=watch.best_error,
        work=iterate.work,
        could_take_care=True,
        row_order=system.row_order,
    )


def newton_step(
    iterate: Iterate, errors: Errors, tolerance: float, least_mu: float = 0.0
) -> tuple[float, float]:
    """Find the direction, and return the primal and dual step lengths.

    With a `least_mu`, the steps lead to that point of the central path, and not to its end.
    """
    # 1. Factor G Θ Gᵀ. 2. Predict: how far could the products fall?
    iterate.factor()
    affine = iterate.predict()
    affine_mu = max(0.0, errors.mu + affine.product_change() / iterate.bounds)
    target = errors.mu * min(1.0, affine_mu / max(errors.mu, 1e-300)) ** 3

    # 3. Correct. After a short predictor, its second-order term is more noise than guide.
    weight = min(1.0, 10 * min(affine.primal, affine.dual)) * (errors.mu > 10 * least_mu)
    reach = iterate.correct(target := max(target, least_mu), weight)
    if reach.product_change() > _MOST_GROWTH * errors.mu * iterate.bounds:  # it misled: do without
        iterate.advance(0.0, 0.0)
        iterate.predict()
        reach = iterate.correct(target, weight=0.0)

    # 4. Lengthen the step by centrality correctors. 5. Refine. 6. Stop short of the boundary.
    for _ in range(iterate.correctors):
        if min(reach.primal, reach.dual) > 0.9 or not (longer := iterate.recenter(reach, target)):
            break
        reach = longer
    reach = iterate.refine(reach, enough=1e-3 * tolerance)
    fraction = max(0.99, 1 - max(errors.gap, 1e-4))
    return min(1.0, fraction * reach.primal), min(1.0, fraction * reach.dual)
