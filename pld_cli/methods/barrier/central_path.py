"""Mehrotra's predictor-corrector iterations."""

from collections.abc import Iterator

import numpy as np

from ...model.arrays import Floats
from ..options import Options
from ..protocol import Monitor, Stop
from .newton import Errors, Iterate

_ITERATION_LIMIT = 500
_PATIENCE = 15  # iterations without halving the error
_MOST_GROWTH = 3.0  # of the products, in one step
_NEARLY_OPTIMAL = 1e-4
_RUNAWAY = 1e9  # in scaled units


def newton_step(iterate: Iterate, errors: Errors, tolerance: float) -> tuple[float, float]:
    """Find the direction, and return the primal and dual step lengths."""
    # 1. Factor G Θ Gᵀ. 2. Predict: how far could the products fall?
    iterate.factor()
    affine = iterate.predict()
    affine_mu = max(0.0, errors.mu + affine.product_change() / iterate.bounds)
    target = errors.mu * min(1.0, affine_mu / max(errors.mu, 1e-300)) ** 3

    # 3. Correct. After a short predictor, its second-order term is more noise than guide.
    reach = iterate.correct(target, weight=min(1.0, 3 * min(affine.primal, affine.dual)))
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


class CentralPath:
    def __init__(self, options: Options, monitor: Monitor) -> None:
        self.monitor, self.limit = monitor, options.iteration_limit or _ITERATION_LIMIT
        # Phase 2 needs fewer pivots from a point that is closer than the certificate asks for.
        self.goal = monitor.tolerance * (0.01 if options.vertex else 0.5)
        self.iterations, self.best_error, self.disproved = 0, np.inf, False
        self.stop: Stop = "stalled"

    @property
    def is_close(self) -> bool:
        return self.best_error < _NEARLY_OPTIMAL

    def follow(self, iterate: Iterate, far: float) -> Iterator[tuple[Floats, Floats]]:
        """Yields each point worth certifying, and at the end the best one. `stop` says which."""
        errors = iterate.start(far)
        iterate.keep()
        self.best_error, mark, last_gain = np.inf, np.inf, self.iterations
        stop: Stop | None = None
        while np.isfinite(errors.worst):
            self.monitor.report(
                self.iterations,
                errors.worst,
                primal=errors.primal,
                dual=errors.dual,
                gap=errors.gap,
            )
            if errors.worst < 0.5 * mark:
                mark, last_gain = errors.worst, self.iterations
            if errors.worst < self.best_error:
                self.best_error = errors.worst
                iterate.keep()
                if self.best_error <= self.goal:
                    self.stop = "converged"
                    yield iterate.kept()
            stop = self.monitor.must_stop() or (
                "iteration_limit" if self.iterations >= self.limit else None
            )
            if stop or self._is_stuck(errors, idle=self.iterations - last_gain):
                break
            errors = iterate.advance(*newton_step(iterate, errors, self.monitor.tolerance))
            self.iterations += 1
        self.stop = stop or "stalled"
        self.disproved = self.stop == "stalled" and not self.is_close and self.monitor.disproved()
        yield iterate.kept()

    def _is_stuck(self, errors: Errors, idle: int) -> bool:
        if self.is_close:
            return idle > _PATIENCE // 2
        doubtful = errors.size > _RUNAWAY or idle > _PATIENCE
        return idle > 4 * _PATIENCE or (doubtful and self.monitor.disproved())
