"""Which method suits a problem, and which is hopeless."""

import logging

import numpy as np

from ..model.errors import InputError
from ..model.staircase import Staircase

_FEWEST_STAGES = 8
_WIDEST_STAGE = 500  # rows
_FEWEST_COLUMNS = 200
_MOST_FACTOR_BYTES = 8 << 30
# By method: what makes it slow, from what size, the most that it takes, and what to do instead.
_TRY_BARRIER = "Use --method barrier, or a shorter --horizon"
_REACH = {
    "tangential": ("multipliers", 150, 2_000, _TRY_BARRIER),
    "auglag": ("multipliers", 2_000, 1_000_000, _TRY_BARRIER),
    "barrier": ("rows in one stage", 2_000, 10_000, "Use --method highs"),
}

_log = logging.getLogger("pld")


def choose_method(problem: Staircase) -> tuple[str, str | None]:
    """What `auto` runs, and why if it is for want of a staircase."""
    G = problem.matrix
    widest = int(np.diff(G.row_start).max())
    if G.shape[1] < _FEWEST_COLUMNS and problem.states is not None:
        return "highs", None  # done before barrier's kernels would have loaded
    if G.stages < _FEWEST_STAGES or widest > min(_WIDEST_STAGE, G.shape[0] / 3):
        return "highs", (
            f"auto used highs: there is no useful staircase ({G.stages:,} stages, "
            f"and the widest holds {widest:,} of the {G.shape[0]:,} rows)."
        )
    if 32 * (np.diff(G.row_start) ** 2).sum() > _MOST_FACTOR_BYTES:
        return "highs", "auto used highs: dense factors of these stages would take too much memory."
    return "barrier", None


def require_within_reach(method: str, problem: Staircase) -> None:
    if method not in _REACH:
        return
    what, slow, most, advice = _REACH[method]
    size = (
        len(problem.rhs) if what == "multipliers" else int(np.diff(problem.matrix.row_start).max())
    )
    if size > most:
        raise InputError(
            f"{method} is hopeless with {size:,} {what} (its limit is {most:,}). {advice}"
        )
    if size > slow:
        _log.warning(f"{method} may take very long with {size:,} {what}. {advice}.")
