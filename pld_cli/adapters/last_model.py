"""What the last large model has left, for a tool that solves it again once it has changed.

PyPSA builds its model anew for each solve, so nothing but its shape tells that it is the same one.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields

from ..base.keeping import are_equal
from ..lp.row_lp import RowLP
from ..solving.again.memory import Memory

FEWEST_NONZEROS = 5000  # with fewer, the tool's own work takes longer than any solve
_last: list[tuple[RowLP, Memory]] = []  # at most one, and none while a solve has it


def without_names(problem: RowLP) -> RowLP:
    """They would keep the tool's model alive."""
    return RowLP(**{part.name: getattr(problem, part.name) for part in fields(RowLP)})


@contextmanager
def memory_for(lp: RowLP, wanted: bool) -> Iterator[Memory]:
    """One that is solved again as it was starts afresh, so that the run repeats."""
    try:
        earlier, memory = _last.pop()
    except IndexError:
        earlier, memory = lp, Memory()
    wanted &= lp.A.nnz >= FEWEST_NONZEROS
    if not wanted or _are_same(earlier, lp):
        memory = Memory()
    yield memory
    _last[:] = [(lp, memory)] if wanted else []


def _are_same(*lps: RowLP) -> bool:
    numbers = (
        (
            lp.objective.linear,
            lp.lower,
            lp.upper,
            lp.row_lower,
            lp.row_upper,
            lp.A.data,
            lp.A.indices,
        )
        for lp in lps
    )
    return are_equal(*numbers)
