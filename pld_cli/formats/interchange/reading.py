"""An MPS or LP file is read as its format defines it, or refused with the line and the cause."""

import logging
import re
from collections.abc import Callable
from pathlib import Path

from ...base.arrays import are_crossed, first_true
from ...base.errors import InputError, shortened
from ...base.limits import MAX_VARIABLES, require_at_most
from ...model.general import GeneralLP
from ..files import readable


def model_kind(path: Path) -> str | None:
    """`mps` or `lp`, if the name says so."""
    kind = Path(path.name.lower().removesuffix(".gz")).suffix[1:]
    return kind if kind in ("mps", "lp") else None


def reader_for(path: Path) -> Callable[[Path, str], GeneralLP]:
    """Imported only now, so that only its own kernels are compiled."""
    if model_kind(path) == "mps":
        from .mps_reader import read_mps

        return read_mps
    from .lp_reader import read_lp

    return read_lp


def read_model(path: Path, relax: bool = False) -> GeneralLP:
    name = readable(Path(re.sub(r"(?i)\.gz$", "", path.name)).stem)
    model = reader_for(path)(path, name)
    if not model.columns:
        raise InputError(f"{path}: the model has no variables")
    require_at_most(max(model.A.shape), MAX_VARIABLES, f"rows or columns in {path}")
    model.require_convex(path)
    _warn_of_crossing(path, model)
    model = model.uncrossed()
    return model.relaxed() if relax else model


def _warn_of_crossing(path: Path, model: GeneralLP) -> None:
    for names, low, high in (
        (model.columns, model.lower, model.upper),
        (model.rows, model.row_lower, model.row_upper),
    ):
        if (k := first_true(are_crossed(low, high))) is not None:
            logging.getLogger("pld").warning(
                f"{path}: `{shortened(names[k])}` has min {low[k]:g} and max {high[k]:g}, so the "
                "model is infeasible. That max is read as a row of its own"
            )
