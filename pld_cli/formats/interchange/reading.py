"""An MPS or LP file is read as its format defines it, or refused with the line and the cause."""

import re
from collections.abc import Callable
from pathlib import Path

from ...base.errors import InputError
from ...base.limits import MAX_VARIABLES, require_at_most
from ...model.general import GeneralLP
from ..files import readable


def model_kind(path: Path) -> str | None:
    """`mps` or `lp`, if the name says so."""
    kind = Path(path.name.lower().removesuffix(".gz")).suffix[1:]
    return kind if kind in ("mps", "lp") else None


def reader_for(path: Path) -> Callable[[Path, str], GeneralLP]:
    """Imported only now, since it loads kernels."""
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
    return model.relaxed() if relax else model
