"""Handing a problem to HiGHS."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from ...base.progress import reader_of_details
from ...lp.row_lp import RowLP
from ..protocol import Monitor

# highspy takes arrays only with an integrality vector, and HiGHS then warns of it for every LP.
_IDLE_WARNING = "variables in model with non-empty integrality"


def new_highs(**options: Any) -> Any:
    import highspy

    highs = highspy.Highs()
    # Keep the coefficients as given: by default HiGHS drops small ones and refuses large ones.
    defaults = {"output_flag": False, "small_matrix_value": 1e-12, "large_matrix_value": 1e20}
    for name, value in (defaults | options).items():
        highs.setOptionValue(name, value)
    return highs


def set_callback(highs: Any, callback: Callable[..., None], monitor: Monitor) -> None:
    """HiGHS has room for one, which must also pass its log on. Auxiliary runs keep none."""
    import highspy

    read = reader_of_details() if monitor.listener else None
    logging = highspy.cb.HighsCallbackType.kCallbackLogging

    def dispatch(kind: Any, message: str, state: Any, request: Any, _: Any) -> None:
        if read and kind == logging:
            for line in filter(str.strip, message.splitlines()):
                if _IDLE_WARNING not in line:
                    read(f"HiGHS | {line}")
        else:
            callback(kind, state, request)

    highs.setCallback(dispatch, None)
    if read:
        highs.setOptionValue("log_to_console", False)
        highs.setOptionValue("output_flag", True)
        highs.startCallback(logging)


def pass_lp(highs: Any, lp: RowLP) -> None:
    A, objective = lp.A, lp.objective.expanded()
    column_wise, minimize = 1, 1
    is_integer = np.zeros(lp.width, dtype=np.int32)
    is_integer[lp.integers] = 1
    highs.passModel(
        *(lp.width, lp.height, A.nnz, column_wise, minimize, objective.constant),
        *(objective.linear, lp.lower, lp.upper, lp.row_lower, lp.row_upper),
        *(A.indptr.astype(np.int32), A.indices.astype(np.int32), A.data, is_integer),
    )
    if objective.squares:
        Q, triangular = sparse.csc_array(sparse.tril(objective.squares.matrix())), 1
        places = Q.indptr.astype(np.int32), Q.indices.astype(np.int32)
        highs.passHessian(lp.width, Q.nnz, triangular, *places, Q.data)
