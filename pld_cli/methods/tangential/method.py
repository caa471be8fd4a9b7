"""Tangential approximation (TANGDI, RELAX), then sequential subsystems (FASEII)."""

import time
from itertools import compress
from typing import Any

import numpy as np

from ...model.staircase import Staircase
from ..options import TangentialOptions
from ..protocol import Monitor, Outcome, Stop
from ..scaling import Scaling, equilibrate
from ..vertex.recover import recover_vertex, with_vertex
from .cuts import Cut, CuttingPlanes
from .master import Master, SimplexMaster

_CUT_LIMIT = 200_000


def _make_master(kind: str, multipliers: int) -> Master:
    if kind == "simplex":
        return SimplexMaster(multipliers)
    from .highs_master import HighsMaster

    return HighsMaster(multipliers)


def _traced(cut: Cut, planes: CuttingPlanes, scaling: Scaling) -> dict[str, Any]:
    """The cut in the problem's own units, and the master's basis that led to it."""
    solved = np.isfinite(cut.bound)
    tight = planes.master.tight_rows() if solved else []
    return {
        "y": scaling.restore_multipliers(cut.y).tolist(),
        "constant": cut.constant / scaling.cost,
        "slope": (scaling.scale_multipliers(cut.slope) / scaling.cost).tolist(),
        "number": planes.hyperplanes if cut.added else None,
        "value": cut.value / scaling.cost,
        "bound": cut.bound / scaling.cost if solved else None,
        "tight_cuts": [row.number for row in compress(planes.rows, tight) if row.number],
        "basic_multipliers": np.flatnonzero(
            planes.master.basic_multipliers() if solved else []
        ).tolist(),
    }


@np.errstate(all="ignore")
def solve(problem: Staircase, options: TangentialOptions, monitor: Monitor) -> Outcome:
    started = time.process_time()
    scaled, scaling = equilibrate(problem)
    ones = np.ones_like(problem.rhs)
    if options.dual_box is None:
        radius = ones * 2.0
    else:
        radius = scaling.scale_multipliers(ones * options.dual_box)
    master = _make_master(options.master, len(ones))
    planes = CuttingPlanes(scaled, master, radius, options.relax_every, monitor)

    stop: Stop | None = None
    trace = []
    for cut in planes.run():
        if options.trace:
            trace.append(_traced(cut, planes, scaling))
        value = max(planes.best_value, cut.value)
        gap = (cut.bound - value) / max(1.0, abs(value))
        monitor.report(planes.hyperplanes, gap, dual_value=(value + scaled.offset) / scaling.cost)
        if planes.hyperplanes >= (options.iteration_limit or _CUT_LIMIT):
            stop = "iteration_limit"
        if stop := monitor.must_stop() or stop:
            break
    phase1 = Outcome(
        "converged" if planes.converged else stop or monitor.must_stop() or "stalled",
        *scaling.restore(planes.combined_point(), planes.best_y),
        counts={
            "hyperplanes": planes.hyperplanes,
            "pivots": master.pivots,
            "refactorings": master.refactorings,
            "box_moves": planes.box_moves,
            "dropped_cuts": planes.dropped,
        },
        details={"phase1_cpu": time.process_time() - started} | ({"trace": trace} if trace else {}),
    )
    if not planes.converged:
        return phase1
    return with_vertex(phase1, recover_vertex(scaled, planes.best_y, monitor), scaling)
