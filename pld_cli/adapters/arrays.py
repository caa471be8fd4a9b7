"""From a tool's arrays to a problem."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from ..base.arrays import INFINITE_BOUND, as_bound, first_true
from ..base.errors import InputError
from ..lp.names import Lazy
from ..lp.objective import Objective
from ..lp.squares import Squares
from ..model.general import GeneralLP

Bounds = tuple[Any, ...]  # the lower ones, and the upper


def beyond_pld(what: str) -> InputError:
    return InputError(
        f"{what}; pld solves only linear programs, with integers or with convex squares as costs"
    )


def general_lp(
    name: str,
    cost: Any,
    A: Any,
    bounds: Bounds,
    limits: Bounds,
    names: tuple[Callable[[int], str], Callable[[int], str]],
    offset: float = 0.0,
    Q: Any = None,
    **fields: Any,
) -> GeneralLP:
    """`bounds` are the columns', and `limits` the rows'. `names` name a column and a row.

    The objective is offset + cost·x + ½ xᵀQ x.
    """
    A, cost = sparse.csc_array(A, dtype=np.float64), np.asarray(cost, dtype=np.float64)
    lower, upper, low, high = (as_bound(np.array(side, float)) for side in (*bounds, *limits))
    squares = None if Q is None else Squares.of(sparse.csr_array(Q, dtype=np.float64))
    sizes = np.abs(cost) + (squares.terms(np.ones(len(cost))) if squares else 0.0)
    is_bad = ~(sizes < INFINITE_BOUND) | np.isnan(lower) | np.isnan(upper)
    if (j := first_true(is_bad)) is not None:
        raise InputError(f"the cost of `{names[0](j)}` is not finite, or a bound is NaN")
    bad_entries = A.indices[~(np.abs(A.data) < INFINITE_BOUND)]
    if bad_rows := [*bad_entries, *np.flatnonzero(np.isnan(low) | np.isnan(high))]:
        name = names[1](bad_rows[0])
        raise InputError(f"a coefficient of `{name}` is not finite, or its limit is NaN")
    columns, rows = Lazy(len(cost), names[0]), Lazy(len(low), names[1])
    fields |= {"lower": lower, "upper": upper, "row_lower": low, "row_upper": high}
    objective = Objective(cost, offset, squares)
    problem = GeneralLP.stated(objective, name=name, columns=columns, rows=rows, A=A, **fields)
    problem.require_convex(name)
    return problem
