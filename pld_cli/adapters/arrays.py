"""From a tool's arrays to a problem."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from ..base.arrays import INFINITE_BOUND, as_bound, first_true
from ..base.errors import InputError
from ..lp.names import Lazy
from ..lp.objective import Objective
from ..model.general import GeneralLP

Bounds = tuple[Any, ...]  # the lower ones, and the upper


def only_linear(what: str) -> InputError:
    return InputError(f"{what}; pld solves only linear programs, with or without integers")


def general_lp(
    name: str,
    cost: Any,
    A: Any,
    bounds: Bounds,
    limits: Bounds,
    names: tuple[Callable[[int], str], Callable[[int], str]],
    offset: float = 0.0,
    **fields: Any,
) -> GeneralLP:
    """`bounds` are the columns', and `limits` the rows'. `names` name a column and a row."""
    A, cost = sparse.csc_array(A, dtype=np.float64), np.asarray(cost, dtype=np.float64)
    lower, upper, low, high = (as_bound(np.array(side, float)) for side in (*bounds, *limits))
    is_bad = ~(np.abs(cost) < INFINITE_BOUND) | np.isnan(lower) | np.isnan(upper)
    if (j := first_true(is_bad)) is not None:
        raise InputError(f"the cost of `{names[0](j)}` is not finite, or a bound is NaN")
    bad_entries = A.indices[~(np.abs(A.data) < INFINITE_BOUND)]
    if bad_rows := [*bad_entries, *np.flatnonzero(np.isnan(low) | np.isnan(high))]:
        name = names[1](bad_rows[0])
        raise InputError(f"a coefficient of `{name}` is not finite, or its limit is NaN")
    columns, rows = Lazy(len(cost), names[0]), Lazy(len(low), names[1])
    fields |= {"lower": lower, "upper": upper, "row_lower": low, "row_upper": high}
    return GeneralLP.stated(
        Objective(cost, offset), name=name, columns=columns, rows=rows, A=A, **fields
    )
