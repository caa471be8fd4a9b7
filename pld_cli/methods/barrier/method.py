"""A primal-dual predictor-corrector whose linear algebra runs in time order."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace

import numpy as np

from ...model.arrays import Floats
from ...model.staircase import Staircase
from ..options import Options
from ..protocol import Monitor, Outcome, Stop
from ..scaling import equilibrate
from ..vertex.recover import NO_VERTEX, recover_vertex, with_vertex
from .newton import Errors, Iterate

_ITERATION_LIMIT = 500
_PATIENCE = 15  # iterations without halving the error
_NEARLY_OPTIMAL = 1e-4
# Relative to the diagonal of the normal matrix. The second is for rows that are all but dependent.
_REGULARIZATIONS = (1e-14, 1e-10)
_RUNAWAY = 1e9  # in scaled units


def _newton_step(iterate: Iterate, errors: Errors, tolerance: float) -> tuple[float, float]:
    """Find the direction, and return the primal and dual step lengths."""
    iterate.factor()
    affine = iterate.predict()
    affine_mu = max(0.0, errors.mu + affine.product_change() / iterate.bounds)
    target = errors.mu * min(1.0, affine_mu / max(errors.mu, 1e-300)) ** 3
    # After a short predictor, its second-order term is more noise than guide.
    reach = iterate.correct(target, weight=min(1.0, 3 * min(affine.primal, affine.dual)))
    for _ in range(iterate.correctors):
        if min(reach.primal, reach.dual) > 0.9 or not (longer := iterate.recenter(reach, target)):
            break
        reach = longer
    reach = iterate.refine(reach, enough=1e-3 * tolerance)
    fraction = max(0.99, 1 - max(errors.gap, 1e-4))
    return min(1.0, fraction * reach.primal), min(1.0, fraction * reach.dual)


@np.errstate(all="ignore")
def solve(problem: Staircase, options: Options, monitor: Monitor) -> Outcome:
    scaled, scaling = equilibrate(problem)
    iterations = 0
    for regularization in _REGULARIZATIONS:
        with closing(Iterate(scaled, regularization, options.threads)) as iterate:
            path = _CentralPath(iterate, options, monitor, iterations)
            for stop in path.follow():
                w, y = path.best or iterate.solution()
                outcome = Outcome(stop, *scaling.restore(w, y), {"iterations": path.iterations})
                if stop not in ("converged", "stalled") or path.disproved:
                    return outcome
                if options.vertex and path.best:
                    finished = with_vertex(outcome, recover_vertex(scaled, y, monitor, w), scaling)
                    if finished.passes(problem, monitor.tolerance):
                        return finished
                    outcome = replace(outcome, notes=(NO_VERTEX,))
                if outcome.passes(problem, monitor.tolerance):
                    return outcome
            iterations = path.iterations
    return outcome


class _CentralPath:
    def __init__(
        self, iterate: Iterate, options: Options, monitor: Monitor, iterations: int
    ) -> None:
        self.iterate, self.monitor, self.iterations = iterate, monitor, iterations
        self.limit = options.iteration_limit or _ITERATION_LIMIT
        # Phase 2 needs fewer pivots from a point that is closer than the certificate asks for.
        self.goal = monitor.tolerance * (0.01 if options.vertex else 0.5)
        self.best: tuple[Floats, Floats] | None = None
        self.disproved = False

    def follow(self) -> Iterator[Stop]:
        """Yields `converged` at each point worth certifying, and at the end why it cannot go on."""
        errors = self.iterate.start()
        best_error, mark, last_gain = _NEARLY_OPTIMAL, np.inf, self.iterations
        while np.isfinite(errors.worst):
            self.monitor.report(
                self.iterations,
                errors.worst,
                primal=errors.primal,
                dual=errors.dual,
                gap=errors.gap,
            )
            if errors.worst < best_error:
                best_error, self.best = errors.worst, self.iterate.solution()
                if best_error <= self.goal:
                    yield "converged"
            if errors.worst < 0.5 * mark:
                mark, last_gain = errors.worst, self.iterations
            if stop := self.monitor.must_stop():
                yield stop
            if self.iterations >= self.limit:
                yield "iteration_limit"
            if self._is_stuck(errors, idle=self.iterations - last_gain):
                break
            errors = self.iterate.advance(
                *_newton_step(self.iterate, errors, self.monitor.tolerance)
            )
            self.iterations += 1
        self.disproved = self.disproved or (not self.best and self.monitor.disproved())
        yield "stalled"

    def _is_stuck(self, errors: Errors, idle: int) -> bool:
        if self.best:
            return idle > _PATIENCE // 2
        if errors.size > _RUNAWAY or idle > _PATIENCE:
            self.disproved = self.monitor.disproved()
        return self.disproved or idle > 4 * _PATIENCE
