"""Tangential approximation (TANGDI, RELAX), then sequential subsystems (FASEII)."""

import time
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from ...base.arrays import largest
from ...base.clock import off_the_clock
from ...lp.staircase import Staircase
from ...transform.scaling import FAR, Scaling, equilibrate, without_far_bounds
from ...transform.steps import Steps
from ..options import TangentialOptions
from ..protocol import Candidate, Monitor, Stop
from ..simplex.interface import BASIC, Simplex
from ..simplex.own import DualSimplex
from ..vertex.recover import recover_vertex
from . import tuning
from .cuts import Cut, CuttingPlanes


def _make_master(kind: str) -> Simplex:
    if kind == "simplex":
        return DualSimplex(as_in_thesis=True)
    from ..simplex.highs import HighsSimplex

    return HighsSimplex(tuning.HIGHS_TOLERANCE)


def _traced(cut: Cut, planes: CuttingPlanes, scaling: Scaling) -> dict[str, Any]:
    """The cut in the problem's own units, and the master's basis that led to it."""
    solved = np.isfinite(cut.bound)
    columns, rows = planes.master.basis() if solved else np.zeros((2, 0))
    return {
        "y": scaling.restore_multipliers(cut.y).tolist(),
        "constant": cut.constant / scaling.cost,
        "slope": (scaling.scale_multipliers(cut.slope) / scaling.cost).tolist(),
        "number": planes.hyperplanes if cut.added else None,
        "value": cut.value / scaling.cost,
        "bound": cut.bound / scaling.cost if solved else None,
        "tight_cuts": [row.number for row in compress(planes.rows, rows != BASIC) if row.number],
        "basic_multipliers": np.flatnonzero(columns[:-1] == BASIC).tolist(),
    }


@np.errstate(all="ignore")
def solve(problem: Staircase, options: TangentialOptions, monitor: Monitor) -> Candidate:
    started = time.process_time()
    scaled, scaling = equilibrate(problem)
    # A far bound would swamp every cut, so only a careful run keeps it.
    version = scaled if monitor.careful else without_far_bounds(scaled)
    found = _phase1(version, scaling, options, monitor)
    assert found.w is not None and found.y is not None
    candidate = replace(
        found,
        w=np.clip(found.w, scaled.lower, scaled.upper),
        details=found.details | {"phase1_cpu": time.process_time() - started},
        could_take_care=version is not scaled,
    )
    assert candidate.w is not None
    near = candidate.w if options.master == "interior" else None  # a vertex's mixture is no help
    fits = version is scaled or largest(candidate.w - found.w) < tuning.FAR_BOUND_VIOLATION
    if found.stop == "converged" and fits:
        candidate = candidate.finished_by(recover_vertex(scaled, found.y, monitor, near), "Phase 2")
    return candidate.restored(Steps((scaling,)))


def _phase1(
    problem: Staircase,
    scaling: Scaling,
    options: TangentialOptions,
    monitor: Monitor,
) -> Candidate:
    """The best multipliers, in scaled units."""
    radius = np.full(len(problem.rhs), options.dual_box or tuning.DEFAULT_BOX)
    if options.dual_box:
        radius = scaling.scale_multipliers(radius)
    cut_limit = options.iteration_limit or tuning.CUT_LIMIT
    if options.master == "interior":
        with off_the_clock():
            from .stabilized import StabilizedPlanes

        return StabilizedPlanes(problem, radius, monitor).run(cut_limit, scaling.cost)
    master = _make_master(options.master)
    planes = CuttingPlanes(problem, master, radius, options.relax_every, monitor)
    stop: Stop | None = None
    trace = []
    for cut in planes.run():
        if options.trace:
            trace.append(_traced(cut, planes, scaling))
        cuts, value = planes.hyperplanes, max(planes.best_value, cut.value)
        gap = (cut.bound - value) / max(1.0, abs(value))
        monitor.report(cuts, gap, dual_value=(value + problem.objective.constant) / scaling.cost)
        exhausted = cuts >= cut_limit
        if stop := monitor.must_stop() or ("iteration_limit" if exhausted else None):
            break
    counts = {
        "hyperplanes": planes.hyperplanes,
        "pivots": master.pivots,
        "refactorings": master.refactorings,
        "box_moves": planes.box_moves,
        "dropped_cuts": planes.dropped,
    }
    failure: Stop = "diverged" if planes.ray is not None or planes.growth > FAR else "stalled"
    stop = "converged" if planes.converged else stop or monitor.must_stop() or failure
    details = {"trace": trace} if trace else {}
    return Candidate(stop, planes.combined_point(), planes.best_y, counts, details, ray=planes.ray)
