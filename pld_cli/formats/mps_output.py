"""Writing any problem as MPS or LP, through HiGHS."""

import gzip
import re
import tempfile
import unicodedata
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from ..model.dynamic import DynamicLP
from ..model.errors import InputError
from ..model.general import GeneralLP
from ..model.highs_lp import new_highs, pass_lp
from ..model.result import Problem
from .files import naming_failures
from .mps import model_kind

# LP readers take these for the start of a number, or for a keyword.
_MISREAD = re.compile(
    r"[\d.]|inf|nan|e[\d+-]|$|(min|max)(imi[sz]e|imum)?$|(st|subject|such|bounds?|free|end|obj"
    r"|gen|generals?|bin|binary|binaries|integers?|semis?|sos|rhs|ranges|rows|columns|name)$",
    re.IGNORECASE,
)


def model_bytes(problem: Problem, path: Path) -> bytes:
    import highspy

    model = as_general(problem) if isinstance(problem, DynamicLP) else problem
    highs = new_highs()
    pass_lp(
        highs, model.A, model.cost, (model.lower, model.upper), (model.row_lower, model.row_upper)
    )
    highs.changeObjectiveOffset(model.offset)
    if model.maximize:
        highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    for j, name in enumerate(_portable(model.columns)):
        highs.passColName(j, name)
    for i, name in enumerate(_portable(model.rows)):
        highs.passRowName(i, name)
    with naming_failures(path, "write it"), tempfile.TemporaryDirectory() as folder:
        written = Path(folder, f"model.{model_kind(path)}")
        failed = highs.writeModel(str(written)) == highspy.HighsStatus.kError
        content = b"" if failed else written.read_bytes()
    if not content.rstrip().lower().endswith((b"endata", b"end")):
        raise InputError(f"{path}: HiGHS could not write the model")
    return gzip.compress(content, 6, mtime=0) if path.suffix.lower() == ".gz" else content


def as_general(problem: DynamicLP) -> GeneralLP:
    """The same program with a name for each row and column: `stock_3` is stock after stage 3."""
    staircase, T = problem.staircase(), problem.horizon
    slacks = len(problem.ranged)
    is_slack = np.tile(
        np.repeat([False, True, False], [len(problem.controls), slacks, len(problem.states)]), T
    )
    is_ranged = np.tile(np.isin(np.arange(len(staircase.rhs) // T), problem.ranged), T)
    row_lower, row_upper = staircase.rhs.copy(), staircase.rhs.copy()
    row_lower[is_ranged] += staircase.lower[is_slack]
    row_upper[is_ranged] += staircase.upper[is_slack]
    rows = (*problem.constraints, *(f"next_{name}" for name in problem.states))
    return GeneralLP(
        name=problem.name,
        columns=tuple(
            f"{name}_{t + 1}" for t in range(T) for name in (*problem.controls, *problem.states)
        ),
        rows=tuple(f"{name}_{t + 1}" for t in range(T) for name in rows),
        A=staircase.matrix.to_sparse()[:, ~is_slack],
        cost=staircase.cost[~is_slack] * problem.sign,
        lower=staircase.lower[~is_slack],
        upper=staircase.upper[~is_slack],
        row_lower=row_lower,
        row_upper=row_upper,
        maximize=problem.maximize,
    )


def _portable(names: Iterable[str]) -> list[str]:
    """Distinct ASCII names that every reader takes for names."""
    taken: dict[str, int] = {}
    for name in names:
        letters = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name))
        stem = re.sub(r"[^A-Za-z0-9_.()#]", "_", letters)[-200:]
        name = stem = "_" + stem if _MISREAD.match(stem) else stem
        while name in taken:
            taken[stem] += 1
            name = f"{stem}#{taken[stem]}"
        taken[name] = 1
    return list(taken)
