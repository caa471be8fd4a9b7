"""Which method suits a problem, and which is hopeless."""

import logging

from ..base.errors import InputError, counted
from ..lp.staircase import Staircase
from ..methods.options import Options
from ..methods.registry import METHODS
from . import tuning
from .given import GivenLP

_ADVICE = "Use --method barrier, or a shorter --horizon"

_log = logging.getLogger("pld")


def choose_method(given: GivenLP) -> tuple[str, str | None]:
    """What `auto` runs first, and why if it is for want of a staircase."""
    rows, columns = given.problem.matrix.shape
    if columns < tuning.FEWEST_COLUMNS and given.is_written_in_stages:
        return "highs", None  # it needs no compiling
    if columns >= tuning.MANY_COLUMNS:
        return "barrier", None
    if given.is_a_tree:
        return "highs", None
    structure = given.structure()
    if structure.stages < tuning.FEWEST_STAGES or structure.widest > tuning.WIDEST_STAGE * rows:
        return "highs", (
            f"auto used highs: there is no useful staircase ({counted(structure.stages, 'stage')}, "
            f"and the widest holds {structure.widest:,} of {counted(rows, 'row')})."
        )
    return "barrier", None


def require_within_reach(method: str, problem: Staircase, options: Options) -> None:
    (slow, most), size = METHODS[method].with_options(options).reach, len(problem.rhs)
    if size > most:
        raise InputError(
            f"{method} is hopeless with {size:,} multipliers (its limit is {most:,}). {_ADVICE}"
        )
    if size > slow:
        _log.warning(f"{method} may take very long with {size:,} multipliers. {_ADVICE}.")
