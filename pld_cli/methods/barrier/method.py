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
_MOST_GROWTH = 3.0  # of the products, in one step
_NEARLY_OPTIMAL = 1e-4
_STALLED = "The interior-point iterations stalled, and the pivots of phase 2 finished the solve."
# (regularization, how far a bound may be and still guide the start). If the first try stalls,
# the second suits rows that are all but dependent, and answers that lie on remote bounds.
_TRIES = ((1e-14, 10.0), (1e-10, 1e7))
_RUNAWAY = 1e9  # in scaled units


def _newton_step(iterate: Iterate, errors: Errors, tolerance: float) -> tuple[float, float]:
    """Find the direction, and return the primal and dual step lengths."""
    iterate.factor()
    affine = iterate.predict()
    affine_mu = max(0.0, errors.mu + affine.product_change() / iterate.bounds)
    target = errors.mu * min(1.0, affine_mu / max(errors.mu, 1e-300)) ** 3
    # After a short predictor, its second-order term is more noise than guide.
    reach = iterate.correct(target, weight=min(1.0, 3 * min(affine.primal, affine.dual)))
    if reach.product_change() > _MOST_GROWTH * errors.mu * iterate.bounds:  # it misled: do without
        iterate.advance(0.0, 0.0)
        iterate.predict()
        reach = iterate.correct(target, weight=0.0)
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

    def certified_vertex(interior: Outcome, w: Floats, y: Floats) -> Outcome | None:
        vertex = with_vertex(interior, recover_vertex(scaled, y, monitor, w), scaling)
        ended = vertex.stop in ("interrupted", "time_limit")
        return vertex if ended or vertex.passes(problem, monitor.tolerance) else None

    for regularization, far in _TRIES:
        last_try = far == _TRIES[-1][1]
        with closing(Iterate(scaled, regularization, options.threads)) as iterate:
            path = _CentralPath(iterate, options, monitor, iterations)
            for stop in path.follow(far):
                w, y = path.best or iterate.solution()
                iterations = path.iterations
                outcome = Outcome(stop, *scaling.restore(w, y), {"iterations": iterations})
                if stop not in ("converged", "stalled") or path.disproved:
                    return outcome
                if options.vertex and path.is_close:
                    if vertex := certified_vertex(outcome, w, y):
                        return vertex
                    outcome = replace(outcome, notes=(NO_VERTEX,))
                if outcome.passes(problem, monitor.tolerance):
                    return outcome
                finish = stop == "stalled" and path.best and (path.is_close or last_try)
                if finish and (vertex := certified_vertex(outcome, w, y)):
                    return replace(vertex, notes=(_STALLED,))
    return replace(outcome, notes=())


class _CentralPath:
    def __init__(
        self, iterate: Iterate, options: Options, monitor: Monitor, iterations: int
    ) -> None:
        self.iterate, self.monitor, self.iterations = iterate, monitor, iterations
        self.limit = options.iteration_limit or _ITERATION_LIMIT
        # Phase 2 needs fewer pivots from a point that is closer than the certificate asks for.
        self.goal = monitor.tolerance * (0.01 if options.vertex else 0.5)
        self.best: tuple[Floats, Floats] | None = None
        self.best_error, self.disproved = np.inf, False

    @property
    def is_close(self) -> bool:
        return self.best_error < _NEARLY_OPTIMAL

    def follow(self, far: float) -> Iterator[Stop]:
        """Yields `converged` at each point worth certifying, and at the end why it cannot go on."""
        errors = self.iterate.start(far)
        mark, last_gain = np.inf, self.iterations
        while np.isfinite(errors.worst):
            self.monitor.report(
                self.iterations,
                errors.worst,
                primal=errors.primal,
                dual=errors.dual,
                gap=errors.gap,
            )
            if errors.worst < self.best_error:
                self.best_error, self.best = errors.worst, self.iterate.solution()
                if self.best_error <= self.goal:
                    yield "converged"
            if errors.worst < 0.5 * mark:
                mark, last_gain = errors.worst, self.iterations
            if stop := self.monitor.must_stop():
                yield stop
            if self.iterations >= self.limit:
                yield "iteration_limit"
            if self._is_stuck(errors, idle=self.iterations - last_gain):
                break
            lengths = _newton_step(self.iterate, errors, self.monitor.tolerance)
            errors, self.iterations = self.iterate.advance(*lengths), self.iterations + 1
        self.disproved = self.disproved or (not self.is_close and self.monitor.disproved())
        yield "stalled"

    def _is_stuck(self, errors: Errors, idle: int) -> bool:
        if self.is_close:
            return idle > _PATIENCE // 2
        if errors.size > _RUNAWAY or idle > _PATIENCE:
            self.disproved = self.monitor.disproved()
        return self.disproved or idle > 4 * _PATIENCE
