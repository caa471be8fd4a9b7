"""The barrier method: follow the central path, then let phase 2 find the vertex."""

from contextlib import closing
from dataclasses import replace

import numpy as np

from ...model.arrays import Floats
from ...model.staircase import Staircase
from ..options import Options
from ..protocol import Monitor, Outcome
from ..scaling import equilibrate
from ..vertex.recover import NO_VERTEX, recover_vertex, with_vertex
from .central_path import CentralPath
from .newton import Iterate

# (regularization, how far a bound may be and still guide the start). If the first try stalls,
# the second suits rows that are all but dependent, and answers that lie on remote bounds.
_TRIES = ((1e-14, 10.0), (1e-10, 1e7))
_STALLED = "The interior-point iterations stalled, and the pivots of phase 2 finished the solve."


@np.errstate(all="ignore")
def solve(problem: Staircase, options: Options, monitor: Monitor) -> Outcome:
    scaled, scaling = equilibrate(problem)
    path = CentralPath(options, monitor)

    def restored(w: Floats, y: Floats) -> Outcome:
        return Outcome(path.stop, *scaling.restore(w, y), {"iterations": path.iterations})

    for regularization, far in _TRIES:
        with closing(Iterate(scaled, regularization, options.threads)) as iterate:
            for w, y in path.follow(iterate, far):
                interior = restored(w, y)
                if (
                    path.stop != "converged"
                    or options.vertex
                    or interior.passes(problem, monitor.tolerance)
                ):
                    break
        del iterate  # phase 2 needs the memory
        if path.stop not in ("converged", "stalled") or path.disproved:
            return interior

        planned = options.vertex and path.is_close
        if not planned and interior.passes(problem, monitor.tolerance):
            return interior
        if path.is_close or far == _TRIES[-1][1]:
            vertex = with_vertex(interior, recover_vertex(scaled, y, monitor, w), scaling)
            if monitor.must_stop() or vertex.passes(problem, monitor.tolerance):
                return vertex if planned else replace(vertex, notes=(_STALLED, *vertex.notes))
        if interior.passes(problem, monitor.tolerance):
            return replace(interior, notes=(NO_VERTEX,))
    return interior
