"""Level 3: the method of multipliers (II.4), with a fixed or a growing penalty q."""

from dataclasses import dataclass
from itertools import count

import numpy as np

from ...model.arrays import largest
from ...model.certificate import certify
from ...model.staircase import Staircase
from ..options import AuglagOptions
from ..protocol import Monitor, Outcome, Stop
from ..rays import looks_infeasible
from ..scaling import NO_SCALING, equilibrate
from .level2 import AugmentedLagrangian, P
from .limits import make_limits

_PATIENCE = 30  # iterations with the rows met but no better certificate


@dataclass
class FixedPenalty:
    """The published method. Its minimizations are all but exact."""

    q: float
    inexactness: float = P("IX",1e-5)

    def update(self, residual: float, rows_met: bool) -> None:
        pass


@dataclass
class GrowingPenalty:
    """Section III.6's suggestion: start small, and grow while the rows are slow to be met."""

    q: float = P("Q0",1.0)
    inexactness: float = P("IXA",1e-2)
    previous: float = np.inf

    def update(self, residual: float, rows_met: bool) -> None:
        if rows_met:  # only the multipliers lag, and a small q lets them be more exact
            self.q = max(self.q / 2, 1.0)
        elif residual > 0.5 * self.previous:
            self.q = min(P("QG",2) * self.q, P("QM",1e6))
        self.previous = residual


@np.errstate(all="ignore")
def solve(problem: Staircase, options: AuglagOptions, monitor: Monitor) -> Outcome:
    scaled, scaling = equilibrate(problem) if options.q is None else (problem, NO_SCALING)
    penalty = GrowingPenalty() if options.q is None else FixedPenalty(float(options.q))
    limits = make_limits(problem, options)
    inner = AugmentedLagrangian(scaled, limits, monitor)
    floor = 0.01 * monitor.tolerance * (1.0 if options.q is None else largest(problem.cost) or 1.0)
    y = np.zeros_like(scaled.rhs)
    best, best_error, idle = scaling.restore(inner.w, y), np.inf, 0
    stop: Stop | None = None
    for iteration in count(1):
        inner.minimize(y, penalty.q, floor, penalty.inexactness, max(floor, P("CE",1e-2)*min(1, best_error)))
        y = y - penalty.q * inner.excess

        answer = scaling.restore(inner.w, y)
        errors = certify(problem, *answer)
        monitor.report(iteration, errors.worst, primal=errors.primal, gap=errors.gap, q=penalty.q)
        if errors.worst < best_error:
            best, best_error, idle = answer, errors.worst, 0
        if best_error <= monitor.tolerance:
            stop = "converged"
            break

        rows_met = errors.primal <= 0.01 * monitor.tolerance
        if rows_met:
            floor, idle = floor / 3, idle + 1
        if iteration >= limits.steps["level3"]:
            limits.record("level3")
        # Without a feasible point, the rows' excess settles on a Farkas ray.
        doubtful = iteration % 4 == 0 and not rows_met and looks_infeasible(scaled, -inner.excess)
        if stop := monitor.must_stop() or ("iteration_limit" if limits.fatal else None):
            break
        if inner.abandoned or idle > _PATIENCE or (doubtful and monitor.disproved()):
            stop = "stalled"
            break
        penalty.update(largest(inner.excess), rows_met)

    counts = {
        "iterations": iteration,
        "level2_iterations": inner.level2_iterations,
        "level1_steps": inner.level1_steps,
    }
    limit = limits.fatal if stop == "iteration_limit" else None
    details = {"q": penalty.q, "limit": limit, "limits_hit": limits.hit}
    notes = (f"Stopped at the {limit} limit of {limits.steps[limit]:,} steps.",) if limit else ()
    return Outcome(stop or "stalled", *best, counts, details, notes)
