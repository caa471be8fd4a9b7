"""Applying the reductions for as long as they pay."""

from collections.abc import Callable

import numpy as np

from .. import tuning
from ..steps import LooseLP, Step, Steps
from .dominated_columns import remove_dominated_columns
from .doubletons import remove_doubletons
from .duplicate_rows import subtract_duplicate_rows
from .fixed import remove_fixed
from .forcing_rows import remove_forcing_rows
from .free_capacity import remove_free_capacity
from .implied_free import remove_implied_free
from .parallel_columns import merge_parallel_columns

# Each returns None unless it can remove at least that many rows and columns.
Reduction = Callable[[LooseLP, int], tuple[LooseLP, Step] | None]
_BY_COUNTING: tuple[Reduction, ...] = (remove_doubletons, remove_fixed)
_BY_SEARCHING: tuple[Reduction, ...] = (
    remove_forcing_rows,
    remove_dominated_columns,
    remove_implied_free,
    remove_free_capacity,
    subtract_duplicate_rows,
    merge_parallel_columns,
)


@np.errstate(all="ignore")
def presolve(lp: LooseLP, check: Callable[[], None] = lambda: None) -> tuple[LooseLP, Steps]:
    """`check` is called before each reduction."""
    steps = Steps()

    def reduce(reduction: Reduction) -> bool:
        nonlocal lp, steps
        check()
        found = reduction(lp, 1 + int(tuning.WORTHWHILE * sum(lp.G.shape)))
        if found:
            lp, steps = found[0], steps.then(found[1])
        return bool(found)

    while len(steps.taken) < tuning.MOST_REDUCTIONS:
        if not sum(map(reduce, _BY_COUNTING)) and not sum(map(reduce, _BY_SEARCHING)):
            break
    return lp, steps
