"""Tangential approximation (TANGDI, RELAX), then sequential subsystems (FASEII)."""

import time

import numpy as np

from ...model.staircase import Staircase
from ..options import TangentialOptions
from ..protocol import Monitor, Outcome, Stop
from ..scaling import equilibrate
from ..vertex.recover import recover_vertex, with_vertex
from .cuts import CuttingPlanes
from .master import Master, SimplexMaster

_CUT_LIMIT = 200_000


def _make_master(kind: str, multipliers: int) -> Master:
    if kind == "simplex":
        return SimplexMaster(multipliers)
    from .highs_master import HighsMaster

    return HighsMaster(multipliers)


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
    for cut in planes.run():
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
        details={"phase1_cpu": time.process_time() - started},
    )
    if not planes.converged:
        return phase1
    return with_vertex(phase1, recover_vertex(scaled, planes.best_y, monitor), scaling)
