"""A primal-dual predictor-corrector whose linear algebra runs in time order."""

from contextlib import closing
from dataclasses import replace

import numpy as np

from ...model.certificate import certify
from ...model.staircase import Staircase
from ..options import Options
from ..protocol import Monitor, Outcome, Stop
from ..scaling import equilibrate
from ..vertex.recover import recover_vertex, with_vertex
from .newton import Errors, Iterate, P

_ITERATION_LIMIT = 500
_PATIENCE = 15  # iterations without halving the error
_RUNAWAY = 1e9  # in scaled units


def _newton_step(iterate: Iterate, errors: Errors, tolerance: float) -> tuple[float, float]:
    """Find the direction, and return the primal and dual step lengths."""
    iterate.factor()
    affine = iterate.predict()
    affine_mu = max(0.0, errors.mu + affine.product_change() / iterate.bounds)
    sigma = min(1.0, affine_mu / max(errors.mu, 1e-300)) ** P("POW",3)
    target = sigma * errors.mu
    # After a short predictor, its second-order term is more noise than guide.
    reach = iterate.correct(target, weight=min(1.0, P("WT",10) * min(affine.primal, affine.dual)))
    for _ in range(int(P("GON",0))):
        if min(reach.primal, reach.dual) > P("GLIM",0.9) or not (longer := iterate.recenter(reach, target)):
            break
        reach = longer
    reach = iterate.refine(reach, enough=1e-3 * tolerance)
    fraction = max(P("FR",0.99), 1 - max(errors.gap, 1e-4))
    return min(1.0, fraction * reach.primal), min(1.0, fraction * reach.dual)


@np.errstate(all="ignore")
def solve(problem: Staircase, options: Options, monitor: Monitor) -> Outcome:
    scaled, scaling = equilibrate(problem)
    iterate = Iterate(scaled, options.threads)
    goal = monitor.tolerance * (P("VG",0.01) if options.vertex else 0.5)
    best_error, best, last_gain, mark = np.inf, None, 0, np.inf
    stop: Stop | None = None
    iteration = 0
    with closing(iterate.team):
        errors = iterate.start()
        while True:
            monitor.report(iteration, errors.worst, primal=errors.primal, dual=errors.dual, gap=errors.gap)
            if errors.worst < 0.5 * mark:
                mark, last_gain = errors.worst, iteration
            if errors.worst < min(best_error, 1e-5):
                best_error, best = errors.worst, iterate.solution()
                if best_error <= goal and (options.vertex or certify(problem, *scaling.restore(*best)).worst <= monitor.tolerance):
                    stop = "converged"
                    break
            if stop := monitor.must_stop():
                break
            if iteration >= (options.iteration_limit or _ITERATION_LIMIT):
                stop = "iteration_limit"
                break
            stuck = iteration - last_gain
            if errors.worst == np.inf or stuck > (4 if best else 4*_PATIENCE) or ((errors.size > _RUNAWAY or stuck > _PATIENCE) and monitor.disproved()):
                stop = "stalled"
                break
            errors = iterate.advance(*_newton_step(iterate, errors, monitor.tolerance))
            iteration += 1
    w, y = best or iterate.solution()
    del iterate
    outcome = Outcome(stop, *scaling.restore(w, y), {"iterations": iteration})
    if options.vertex and best and stop in ("converged", "stalled"):
        return with_vertex(outcome, recover_vertex(scaled, y, monitor, w), scaling)
    return outcome
