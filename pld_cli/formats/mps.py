"""MPS and LP files, read through HiGHS."""

import re
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from ..model.arrays import INFINITE_BOUND
from ..model.errors import InputError, shortened
from ..model.general import GeneralLP
from ..model.highs_lp import new_highs
from ..model.limits import MAX_VARIABLES, require_at_most
from .files import naming_failures, read_text

_NUMBER = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)([ed][-+]?\d+)?|inf(inity)?)", re.IGNORECASE)
_SECTION = re.compile(r"^([A-Za-z]+)[ \t]*$", re.MULTILINE)


def model_kind(path: Path) -> str | None:
    """`mps` or `lp`, if the name says so."""
    kind = Path(path.name.lower().removesuffix(".gz")).suffix[1:]
    return kind if kind in ("mps", "lp") else None


def read_model(path: Path) -> GeneralLP:
    import highspy

    kind, text = model_kind(path), read_text(path).replace("\xa0", " ")
    if kind == "mps" and not re.search(r"^\s*ENDATA", text, re.MULTILINE | re.IGNORECASE):
        raise InputError(f"{path}: not a whole MPS file: there is no ENDATA line")
    with naming_failures(path, "read it"), tempfile.TemporaryDirectory() as folder:
        clean, log = Path(folder, f"model.{kind}"), Path(folder, "log")
        clean.write_text(text + "\n", encoding="utf-8")
        highs = new_highs(output_flag=True, log_to_console=False, log_file=str(log))
        status = highs.readModel(str(clean))
        highs.setOptionValue("log_file", "")
        messages = log.read_text(errors="replace").replace(str(clean), path.name).splitlines()
    # HiGHS warns, and reads on, where it drops an entry that it does not understand.
    faults = [
        line
        for line in messages
        if re.match(r"ERROR|WARNING.*(not defined|duplicate|same name)", line)
    ]
    if kind == "mps" and not any("fixed format" in line for line in messages):
        _require_numbers(path, text)
    if status == highspy.HighsStatus.kError or faults:
        cause = faults[0].partition(":")[2].removesuffix(": ignored") if faults else "bad syntax"
        raise InputError(f"{path}: not a valid {str(kind).upper()} file: {shortened(cause, 200)}")
    model = _linear_model(path, highs.getModel())
    return _with_what_highs_skips(model, text) if kind == "mps" else model


def _linear_model(path: Path, model: Any) -> GeneralLP:
    import highspy

    lp, columns = model.lp_, tuple(model.lp_.col_names_)
    for name, kind in zip(columns, lp.integrality_, strict=False):
        if kind != highspy.HighsVarType.kContinuous:
            raise InputError(
                f"{path}: `{name}` is an integer or semi-continuous variable; "
                "pld solves continuous linear programs only"
            )
    if any(model.hessian_.value_):
        raise InputError(f"{path}: the objective is quadratic; pld solves linear programs only")
    if not columns:
        raise InputError(f"{path}: the model has no variables")
    require_at_most(max(lp.num_col_, lp.num_row_), MAX_VARIABLES, f"rows or columns in {path}")
    matrix = lp.a_matrix_
    entries = (
        np.array(matrix.value_, float),
        np.array(matrix.index_, int),
        np.array(matrix.start_, int),
    )
    rows = tuple(lp.row_names_) or tuple(f"r{i + 1}" for i in range(lp.num_row_))
    problem = GeneralLP(
        name=Path(re.sub(r"(?i)\.gz$", "", path.name)).stem,
        columns=columns,
        rows=rows,
        A=sparse.csc_array(entries, (lp.num_row_, lp.num_col_)),
        cost=np.array(lp.col_cost_, float),
        lower=np.array(lp.col_lower_, float),
        upper=np.array(lp.col_upper_, float),
        row_lower=np.array(lp.row_lower_, float),
        row_upper=np.array(lp.row_upper_, float),
        offset=lp.offset_,
        maximize=lp.sense_ == highspy.ObjSense.kMaximize,
    )
    if not (
        np.abs(np.concatenate([problem.cost, problem.A.data, [problem.offset]])) < INFINITE_BOUND
    ).all():
        raise InputError(f"{path}: a cost or a coefficient is not a finite number")
    for names, low, high in (
        (columns, problem.lower, problem.upper),
        (rows, problem.row_lower, problem.row_upper),
    ):
        if len(set(names)) < len(low):
            raise InputError(f"{path}: two rows or two columns have the same name")
        for k in np.flatnonzero(~(low <= high))[:1]:
            raise InputError(f"{path}: `{names[k]}` has min {low[k]:g} above its max {high[k]:g}")
    return problem


def _section(text: str, *names: str) -> Iterator[tuple[str, int, list[str]]]:
    """The section, number and fields of each line within these sections."""
    marks = list(_SECTION.finditer(text))
    for mark, following in pairwise(marks):
        if (name := mark[1].upper()) in names:
            lines = text[mark.end() : following.start()].split("\n")
            for number, line in enumerate(lines, text.count("\n", 0, mark.end()) + 1):
                if (fields := line.split()) and not line.startswith("*"):
                    yield name, number, fields


def _require_numbers(path: Path, text: str) -> None:
    """HiGHS gives no line for `1,5`, and its older releases read it as 1."""
    for section, line, fields in _section(text, "COLUMNS", "RHS", "RANGES", "BOUNDS"):
        if section == "BOUNDS":
            numbers = fields[-1:] if fields[0].upper() in ("UP", "LO", "FX") else []
        else:
            numbers = [] if "'MARKER'" in fields or len(fields) < 2 else fields[:0:-2]
        for field in numbers:
            if not _NUMBER.fullmatch(field):
                raise InputError(
                    f"{path}, line {line}: expected a number, found `{shortened(field)}`"
                )


def _with_what_highs_skips(model: GeneralLP, text: str) -> GeneralLP:
    """Free rows keep their names, and PuLP's comment sets the sense where nothing else does."""
    free = [
        " ".join(fields[1:]) for _, _, fields in _section(text, "ROWS") if fields[0].upper() == "N"
    ]
    known = set(model.rows)
    free = [name for name in free[1:] if name not in known]
    by_comment = text.startswith("*SENSE:Maximize") and "\nOBJSENSE" not in text
    return replace(
        model,
        rows=(*model.rows, *free),
        A=sparse.vstack([model.A, sparse.csc_array((len(free), len(model.columns)))], format="csc"),
        row_lower=np.append(model.row_lower, [-np.inf] * len(free)),
        row_upper=np.append(model.row_upper, [np.inf] * len(free)),
        maximize=model.maximize or by_comment,
    )
