"""FASEII: from optimal multipliers to an optimal vertex and its sequential subsystems."""

import numpy as np

from ...base.arrays import Floats, Ints
from ...lp.staircase import Staircase
from ..protocol import Candidate, Monitor, Stopped
from . import tuning
from .basis import CrossoverBasis


@np.errstate(all="ignore")
def recover_vertex(
    problem: Staircase,
    y: Floats,
    monitor: Monitor,
    w: Floats | None = None,
    row_order: Ints | None = None,
) -> Candidate:
    """An optimal vertex of a scaled problem, from any method's multipliers y.

    A near-optimal w saves pivots, and so does an order of the rows that makes little fill. The
    candidate has no point if none was found, and says `diverged` if the pivots met a ray.
    """
    try:
        monitor.check()
        return cross_over(CrossoverBasis(problem, monitor, row_order), w, y)
    except Stopped as stopped:
        return Candidate(stopped.stop)


def cross_over(basis: CrossoverBasis, w: Floats | None, y: Floats) -> Candidate:
    # 1. Columns with a clear reduced cost go to their bounds; the basis comes from the rest.
    basis.factor(offered=basis.classify(w, y))
    # 2. Where degeneracy left too few columns, or ties too many, push to a vertex. The dual
    # pushes' rows are zero on the columns that the primal ones move, so one factoring serves both.
    for _ in range(tuning.ROUNDS):
        basis.push(dual=True)
        basis.push(dual=False)
        if w is None or not basis.mark_unstable():
            break
    return pivot_to_optimum(basis)


def pivot_to_optimum(basis: CrossoverBasis) -> Candidate:
    found, optima_found, tolerated = Candidate("stalled"), 0, tuning.TOLERANCE
    for attempt in range(tuning.ROUNDS):
        # 3. Solve the subsystems. 4. Pivot away any infeasibility that this shows.
        basis.refresh()
        basis.solve_subsystems()
        if basis.infeasibility() > tolerated:
            basis.perturb_costs(attempt)
            if not basis.simplex(dual=True):
                tolerated = tuning.INCONSISTENCY
                if basis.infeasibility() > tolerated:
                    return found if optima_found else Candidate("diverged")
            continue
        if basis.is_optimal():
            found, optima_found = basis.candidate(), optima_found + 1
            if basis.work > tuning.CHEAP_WORK and basis.monitor.accepts(found):
                return found
        if optima_found > tuning.POLISHES:
            return found
        if not basis.magnify_dual_errors() and basis.is_optimal():
            return found if optima_found else basis.candidate()
        if not basis.simplex(dual=False):
            return found if optima_found else Candidate("diverged")
    return found
