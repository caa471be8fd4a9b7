"""Phase 2 (FASEII): from optimal multipliers to an optimal vertex and its sequential subsystems."""

from dataclasses import replace

import numpy as np

from ...model.arrays import Floats, largest
from ...model.staircase import Staircase
from ..protocol import Monitor, Outcome
from ..scaling import Scaling
from .basis import Basis
from .pivots import TOLERANCE

NO_VERTEX = "Phase 2 did not reach a vertex, so this is the point that phase 1 gave."
# Constraints can force the plan along an unstable recursion, which no basis can be solved through.
_ILL_CONDITIONED = (
    "The vertex's basis is too ill-conditioned to solve, so the prices are those of phase 1."
)
_BLOWUP = 1e6
_ROUNDS = 12


def recover_vertex(
    problem: Staircase, y: Floats, monitor: Monitor, w: Floats | None = None
) -> Outcome:
    """An optimal vertex of a scaled problem, from any method's multipliers y.

    A near-optimal w, if there is one, saves pivots. The outcome has no point if none was found.
    """
    basis = Basis(problem, monitor)
    # 1. Columns with a clear reduced cost go to their bounds; the basis comes from the rest.
    weights = basis.classify(w, y)
    # 2. Where ties or degeneracy left too many or too few columns, pivot to a vertex.
    settled = basis.choose(weights) and basis.mend(dual=True) and basis.mend(dual=False)
    unsolved = Outcome("stalled")
    if settled and w is not None:
        unsolved = replace(basis.outcome(), y=y, notes=(_ILL_CONDITIONED,))
    for attempt in range(_ROUNDS):
        if basis.singular and not basis.choose(np.where(basis.state.basic, 1.0, 1e-6 * weights)):
            break
        if monitor.must_stop():
            break
        # 3. Solve the subsystems in time order. 4. Mend whatever that shows to be misplaced.
        basis.solve_subsystems()
        if unsolved.w is not None and not largest(basis.y) < _BLOWUP * max(1.0, largest(y)):
            break
        if basis.infeasibility() > TOLERANCE:
            basis.break_ties(attempt)
            basis.mend(dual=True)
        elif basis.is_optimal():
            return basis.outcome()
        else:
            basis.mend(dual=False)
    return Outcome(stop) if (stop := monitor.must_stop()) else unsolved


def with_vertex(phase1: Outcome, vertex: Outcome, scaling: Scaling) -> Outcome:
    """Phase 1's outcome, finished by phase 2's on the scaled problem if that has a point."""
    if vertex.w is None or vertex.y is None:
        stop = phase1.stop if vertex.stop == "stalled" else vertex.stop
        return replace(phase1, stop=stop, notes=(*phase1.notes, NO_VERTEX))
    w, y = scaling.restore(vertex.w, vertex.y)
    counts, details = phase1.counts | vertex.counts, phase1.details | vertex.details
    return Outcome(vertex.stop, w, y, counts, details, vertex.notes)
