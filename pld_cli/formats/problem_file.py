"""Reading and writing YAML problem files."""

import gc
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from ..base.arrays import Floats, over_time
from ..base.errors import InputError
from ..model.build import FIXED_DATA, STAGE_DATA, default_value, numbered
from ..model.dynamic import DynamicLP
from ..model.uncertain import UncertainLP
from . import matrix_form
from .csv_output import numeric_csv
from .equations import reader as equations
from .equations.changes import Changes
from .equations.declared_data import Reading
from .equations.form import read_equation_form
from .equations.writer import equation_text
from .files import readable
from .horizon import library_for
from .origin import Equations, ProblemFile
from .values import Values
from .yaml_tree import read_yaml

FORMAT = 1
HEADER_KEYS = ("format", "name", "description", "sense", "horizon", "time")
_SENSES = ("minimize", "minimise", "maximize", "maximise", "profit")
_NAMED = ("states", "controls")
_LONGEST_INLINE_SERIES = 48


@contextmanager
def _collecting_no_garbage() -> Iterator[None]:
    """What is read lives on, so each collection would go through more of it for nothing."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_collecting_no_garbage()
def read_problem_file(path: Path, reading: Reading) -> DynamicLP | UncertainLP:
    root = read_yaml(path)
    root.require_format(FORMAT)
    given = root.mapping()
    is_equations = any(isinstance(given[key].value, dict) for key in _NAMED if key in given)
    if "states" not in given and "controls" not in given:
        root.mapping((*HEADER_KEYS, *matrix_form.KEYS, *equations.KEYS), required=("states",))
    keys = root.mapping((*HEADER_KEYS, *(equations if is_equations else matrix_form).KEYS))
    sense = keys["sense"].choice(_SENSES) if "sense" in keys else "minimize"
    if sense == "profit" and not is_equations:
        raise keys["sense"].error("`profit` needs the equation form; here, use `maximize`")
    library = library_for(root, named_sections=is_equations)
    values = Values(library)
    header: dict[str, Any] = {
        "name": ("name" in keys and keys["name"].text()) or readable(path.stem),
        "description": keys["description"].text() if "description" in keys else "",
        "maximize": not sense.startswith("min"),
        "profit": sense == "profit",
        "horizon": library.horizon,
        "time": library.timeline and library.timeline.labels,
    }
    again = Equations(root, values, reading, dict(header)) if is_equations else None
    header["origin"] = ProblemFile(root, library.timeline, again)
    with closing(library):
        if is_equations:
            return read_equation_form(root, values, reading, **header)
        require_no_changes(path, reading.changes)
        return matrix_form.read_matrix_form(root, values, **header)


def require_no_changes(path: Path, changes: Changes) -> None:
    if changes:
        name = next(iter(changes))
        raise InputError(f"{path}: cannot set `{name}`, since only the equation form has `data`")


def problem_files(problem: DynamicLP, path: Path) -> dict[Path, str | bytes]:
    """In matrix form, with long series in a CSV beside it; as equations where it needs those."""
    if not problem.fits_matrices:
        return {path: equation_text(problem, path)}
    csv_path = path.with_suffix(".csv")
    columns: dict[str, Floats] = {}

    def written(cycle: Floats, label: str) -> Any:
        if (cycle == cycle[0]).all():
            constant = cycle[0]
            return _plain(
                constant[0] if constant.ndim == 1 and len(set(constant)) == 1 else constant
            )
        if cycle.ndim > 1:
            return [written(cycle[:, i], f"{label}_{i + 1}") for i in range(cycle.shape[1])]
        if len(cycle) <= _LONGEST_INLINE_SERIES:
            return {"stages" if len(cycle) == problem.horizon else "cycle": _plain(cycle)}
        columns[label] = over_time(cycle, problem.horizon)
        return {"csv": csv_path.name, "column": label}

    document: dict[str, Any] = {"format": FORMAT, "name": problem.name}
    if problem.description:
        document["description"] = problem.description
    document |= {
        "sense": "maximize" if problem.maximize else "minimize",
        "horizon": problem.horizon,
    }
    if problem.time:
        document["time"] = {"stages": list(problem.time)}
    for kind in ("states", "controls", "constraints"):
        names = getattr(problem, kind)
        document[kind] = len(names) if names == numbered(kind, len(names)) else list(names)
    data = {key: getattr(problem, key)[None] for key in FIXED_DATA}
    data |= {key: problem.cycle(key) for key in STAGE_DATA}
    if not len(problem.ranged):
        data["f"] = data.pop("f_min")
        del data["f_max"]
    for key, cycle in data.items():
        if cycle.size and (key in ("A", "B", "f", "f_max") or (cycle != default_value(key)).any()):
            document[key] = written(cycle, key)

    text = yaml.safe_dump(
        document, sort_keys=False, default_flow_style=None, allow_unicode=True, width=100
    )
    files: dict[Path, str | bytes] = {path: text}
    if columns:
        files[csv_path] = numeric_csv(list(columns), np.column_stack(list(columns.values())))
    return files


def _plain(values: Any) -> Any:
    """Python numbers, whole ones without a decimal point."""
    if np.ndim(values):
        return [_plain(value) for value in values]
    return int(values) if float(values).is_integer() else float(values)
