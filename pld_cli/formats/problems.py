"""Finding a problem by file or by name, and saving one in the format that a name asks for."""

import os
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..base.errors import InputError, counted
from ..model.dynamic import DynamicLP
from ..model.result import Problem
from ..model.signature import signature
from ..model.uncertain import UncertainLP, core_of
from .bundled import locate
from .equations.changes import as_changes
from .equations.declared_data import Reading
from .files import write_files
from .interchange.reading import model_kind, read_model
from .interchange.smps import is_smps, read_smps
from .interchange.writing import model_bytes
from .problem_file import problem_files, read_problem_file, require_no_changes


def load(
    source: str | os.PathLike[str],
    *,
    horizon: int | None = None,
    data: Mapping[str, Any] | None = None,
    relax: bool = False,
    expected: bool = False,
) -> Problem | UncertainLP:
    """Read a YAML, MPS, LP or SMPS file, or a bundled problem such as "pt1".

    `horizon` keeps only the first stages, and moves the final bounds there. `data` replaces
    entries of the file's `data` by numbers, expressions, lists, arrays or pandas Series. `relax`
    drops integrality and exclusions. With `expected`, every random datum is its mean.
    """
    path = locate(source, "problems")
    changes = as_changes(data or {})
    if model_kind(path) or is_smps(path):
        require_no_changes(path, changes)
        if horizon is not None:
            raise InputError(f"{path}: a horizon applies to problem files, not to MPS or LP")
        return read_smps(path, relax, expected) if is_smps(path) else read_model(path, relax)
    problem = read_problem_file(path, Reading(changes, relax, expected))
    if horizon is None:
        return problem
    try:
        return problem.first_stages(horizon)
    except InputError as error:
        raise InputError(f"{path}, cut to {counted(horizon, 'stage')}: {error}") from None


def save(problem: Problem | UncertainLP, path: Path) -> list[Path]:
    """Write .mps, .lp (either may end in .gz) or .yaml. Returns the files written."""
    files: dict[Path, str | bytes]
    if model_kind(path):
        files = {path: model_bytes(problem, path)}
    elif path.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(
            f"{path}: expected a name that ends in .yaml, .mps, .lp, .mps.gz or .lp.gz"
        )
    elif isinstance(problem, UncertainLP) and problem.randomness.histories:
        raise InputError(f"{path}: a `history` stays in its own files. Copy the problem with those")
    elif isinstance(core := core_of(problem), DynamicLP):
        files = problem_files(core, path)
        if not core.fits_matrices:
            _require_same(problem, path, str(files[path]))
    else:
        raise InputError(f"{path}: an MPS or LP model has no states and controls to write as YAML")
    for series in files:
        if series != path and series.exists() and not path.exists():
            raise InputError(f"{series} exists, and the series of {path.name} would replace it")
    write_files(files)
    return list(files)


def _require_same(problem: Problem | UncertainLP, path: Path, text: str) -> None:
    """Equations cut to a shorter horizon can mean something else, as `total(load)` does."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "copy.yaml").write_text(text, encoding="utf-8")
        copy = read_problem_file(Path(folder, "copy.yaml"), Reading({}))
    if fingerprint(copy) != fingerprint(problem):
        raise InputError(
            f"{path}: cut short or changed, the equations would mean another problem. "
            "Write it as MPS or LP"
        )


def fingerprint(problem: Problem | UncertainLP) -> object:
    """Of its numbers."""
    if isinstance(problem, UncertainLP):
        return signature(problem)
    return problem.staircase().fingerprint()
