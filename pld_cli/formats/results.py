"""The result record, and the CSV files that go with it."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import orjson

from ..model.arrays import Floats
from ..model.dynamic import DynamicLP
from ..model.errors import InputError
from ..model.result import Problem, Result
from .csv_output import numeric_csv
from .files import read_text

FORMAT = 1
Record = dict[str, Any]


def to_json(value: Any, indent: bool = False) -> bytes:
    """Strict JSON: NaN and the infinities become null."""
    option = orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_APPEND_NEWLINE | indent * orjson.OPT_INDENT_2
    return orjson.dumps(value, default=lambda array: array.tolist(), option=option)


def result_record(result: Result) -> Record:
    problem = result.problem
    record: Record = {
        "format": FORMAT,
        "problem": problem.name,
        "method": result.method,
        "status": result.status,
        "objective": result.objective,
        "residuals": asdict(result.residuals)
        if result.residuals
        else dict.fromkeys(("primal", "dual", "gap")),
        "tolerance": result.tolerance,
        "counts": result.counts,
        "seconds": result.seconds,
        "notes": result.notes,
        "explanation": result.explanation,
        "details": result.details,
    } | described(problem)
    record |= dict.fromkeys(value_shapes(problem)) | _stored(problem, result.values)
    return record | {"ray": result.ray and _stored(problem, result.ray)}


def described(problem: Problem) -> Record:
    """What a record says of its problem."""
    record: Record = {"sense": "maximize" if problem.maximize else "minimize"}
    if isinstance(problem, DynamicLP):
        kinds = ("states", "controls", "constraints")
        names = {kind: list(getattr(problem, kind)) for kind in kinds}
        record |= {"horizon": problem.horizon, "names": names, "time": problem.time}
    return record


def value_shapes(problem: Problem) -> dict[str, tuple[int, ...]]:
    if not isinstance(problem, DynamicLP):
        return {"columns": (len(problem.columns),), "rows": (len(problem.rows),)}
    T, n = problem.horizon, len(problem.states)
    return {
        "x": (T + 1, n),
        "u": (T, len(problem.controls)),
        "p": (T, n),
        "lambda": (T, len(problem.constraints)),
    }


def _stored(problem: Problem, values: dict[str, Floats]) -> Record:
    if isinstance(problem, DynamicLP):
        return {
            key: np.ascontiguousarray(array + 0.0) if array.size else array.tolist()
            for key, array in values.items()
        }
    return {
        key: dict(zip(getattr(problem, key), array.tolist(), strict=True))
        for key, array in values.items()
    }


def read_record(path: Path) -> Record:
    try:
        record = orjson.loads(read_text(path))
    except orjson.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid JSON: {error.msg}") from None
    if not isinstance(record, dict) or not isinstance(record.get("status"), str):
        raise InputError(f"{path}: this is not a result of pld solve: it has no `status`")
    if record.get("format", FORMAT) != FORMAT:
        raise InputError(
            f"{path}: `format` is {record['format']!r}, and this pld reads format {FORMAT}"
        )
    return record


def stored_values(problem: Problem, stored: Any, keys: list[str]) -> dict[str, Floats]:
    """The arrays of a record or of its ray. Raises LookupError if they do not fit the problem."""
    values = {}
    for key in keys:
        shape = value_shapes(problem)[key]
        try:
            entries = stored[key]
            if not isinstance(problem, DynamicLP):
                unknown = len(entries) - shape[0]
                entries = [entries[name] for name in getattr(problem, key)] + [0] * unknown
            values[key] = np.array(entries, dtype=np.float64)
        except (KeyError, TypeError, ValueError, OverflowError):
            raise LookupError(f"`{key}` is missing, or does not fit the problem") from None
        if values[key].shape != shape:
            raise LookupError(
                f"`{key}` has the shape {values[key].shape}; the problem needs {shape}"
            )
    return values


def trajectory_table(result: Result) -> tuple[list[str], Floats, dict[str, list[Any]]]:
    """The names of the number columns, the numbers, and the columns of labels before them."""
    problem, values = result.problem, result.values
    if not isinstance(problem, DynamicLP):
        return ["value"], values["columns"][:, None], {"column": list(problem.columns)}
    controls = np.vstack([np.full(len(problem.controls), np.nan), values["u"]])
    labels: dict[str, list[Any]] = {"stage": list(range(problem.horizon + 1))}
    if problem.time:
        labels["time"] = ["", *problem.time]
    return [*problem.states, *problem.controls], np.hstack([values["x"], controls]), labels


def price_table(result: Result) -> tuple[list[str], Floats, dict[str, list[Any]]]:
    problem, values = result.problem, result.values
    if not isinstance(problem, DynamicLP):
        return ["dual"], values["rows"][:, None], {"row": list(problem.rows)}
    labels: dict[str, list[Any]] = {"stage": list(range(1, problem.horizon + 1))}
    if problem.time:
        labels["time"] = list(problem.time)
    names = [f"p({name})" for name in problem.states] + [
        f"lambda({name})" for name in problem.constraints
    ]
    return names, np.hstack([values["p"], values["lambda"]]), labels


def result_files(result: Result, folder: Path) -> dict[Path, str | bytes]:
    """Without a plan, earlier CSV files are emptied, so that they cannot pass for its plan."""
    files: dict[Path, str | bytes] = {folder / "result.json": to_json(result_record(result))}
    for name, table in (("trajectory", trajectory_table), ("prices", price_table)):
        path = folder / f"{name}.csv"
        if result.objective is not None:
            names, numbers, labels = table(result)
            files[path] = numeric_csv([*labels, *names], numbers, list(labels.values()))
        elif path.exists():
            files[path] = ""
    return files
