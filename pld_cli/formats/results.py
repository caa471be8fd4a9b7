"""The result record, and the CSV files that go with it."""

from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import orjson

from ..base.arrays import Floats, first_true
from ..base.errors import InputError, shortened
from ..lp.name_map import Axis, ByStage, NameMap
from ..lp.names import distinct_from
from ..model.dynamic import DynamicLP
from ..model.ranges import NO_STAGE
from ..model.result import Problem, Result
from ..model.terms import period_starts
from ..model.uncertain import UncertainLP
from ..model.uncertain_result import UncertainResult
from .csv_output import numeric_csv
from .files import read_text
from .uncertain_results import FILES, LabelledTable, uncertain_keys, uncertain_tables

FORMAT = 1
Record = dict[str, Any]
_ASKED_FOR = ("ranges", "months")
_OF_EXTRAS = ("decisions", "totals")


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
    if isinstance(result, UncertainResult):
        return record | uncertain_keys(result)
    if result.windows is not None:
        record |= {"foresight": result.foresight, "windows": result.windows}
        record["months"] = result.months
    elif problem.discrete:
        record |= {"bound": result.bound, "gap": result.gap}
    record |= dict.fromkeys(_keys(problem.names)) | _stored(problem, result.values)
    record |= {"ranges": result.ranges} if result.wants_ranges else {}
    return record | {"ray": result.ray and _stored(problem, result.ray)}


def described(problem: Problem | UncertainLP) -> Record:
    """What a record says of its problem."""
    if isinstance(problem, UncertainLP):
        random = {name: list(members) for name, members in problem.random.items()}
        return described(problem.core) | {"horizon": problem.horizon, "random": random}
    record: Record = {"sense": "maximize" if problem.maximize else "minimize"}
    if isinstance(problem, DynamicLP):
        kinds = ("states", "controls", "constraints")
        names = {kind: list(getattr(problem, kind)) for kind in kinds}
        record |= {"horizon": problem.horizon, "names": names, "time": problem.time}
    return record


def _keys(names: NameMap) -> list[str]:
    priced = ["decision_prices"] if names.by_name("decisions") else []
    return [*names.columns.fields, *names.rows.fields, *priced, *names.readouts]


def _stored(problem: Problem, values: dict[str, Floats]) -> Record:
    return {key: _stored_array(problem, key, array) for key, array in values.items()}


def _stored_array(problem: Problem, key: str, array: Floats) -> Any:
    if field := problem.names.by_name(key):
        return field.named(array)
    if key in ("defined", "costs") and isinstance(problem, DynamicLP):
        return dict(zip(getattr(problem, key).names, (array.T + 0.0).tolist(), strict=True))
    return np.ascontiguousarray(array + 0.0) if array.size else array.tolist()


def read_json(path: Path) -> Any:
    try:
        return orjson.loads(read_text(path))
    except orjson.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid JSON: {error.msg}") from None


def read_record(path: Path) -> Record:
    record = read_json(path)
    if not isinstance(record, dict) or not isinstance(record.get("status"), str):
        raise InputError(f"{path}: this is not a result of pld solve: it has no `status`")
    if record.get("format", FORMAT) != FORMAT:
        raise InputError(
            f"{path}: `format` is {record['format']!r}, and this pld reads format {FORMAT}"
        )
    return record


def stored_values(stored: Any, axis: Axis) -> dict[str, Floats]:
    """The arrays of a record or of its ray. Raises LookupError if they do not fit the problem."""
    values = {}
    for key in axis.fields:
        try:
            entries, shape = _entries(stored, key, axis)
            values[key] = np.array(entries, dtype=np.float64)
        except (KeyError, TypeError, ValueError, OverflowError, AttributeError):
            raise LookupError(f"`{key}` is missing, or does not fit the problem") from None
        if values[key].shape != shape:
            raise LookupError(
                f"`{key}` has the shape {values[key].shape}; the problem needs {shape}"
            )
    return values


def first_mismatch(
    problem: Problem, record: Record, key: str, values: Floats, slack: Floats
) -> str | None:
    """Where what the record has by name under this key is further than `slack` from these."""
    stated, expected = record[key], _stored_array(problem, key, values)
    if not isinstance(stated, dict) or stated.keys() != expected.keys():
        return f"`{key}` does not have the problem's names"
    for name, allowed in _stored_array(problem, key, slack).items():
        theirs, ours = stated[name], np.atleast_1d(expected[name])
        numbers = theirs if isinstance(expected[name], list) else [theirs]
        if not isinstance(numbers, list) or len(numbers) != len(ours):
            return f"`{key}` of `{name}` does not fit the problem"
        # What is not finite is stored as null.
        given = np.array([x if type(x) in (int, float) else np.nan for x in numbers], dtype=float)
        agree = (np.abs(given - ours) <= allowed) | (np.isnan(given) & ~np.isfinite(ours))
        if (k := first_true(~agree)) is not None:
            place = f" at place {k + 1}" * (len(ours) > 1)
            return (
                f"`{key}` says {shortened(str(numbers[k]))} for `{name}`{place}, "
                f"but the plan gives {ours[k]:.12g}"
            )
    return None


def _entries(stored: Record, key: str, axis: Axis) -> tuple[Any, tuple[int, ...]]:
    """A key's numbers, and the shape that they should have."""
    if isinstance(field := axis.fields[key], ByStage):
        return stored[key], (axis.stages + (key == "x"), field.slots.stop - field.slots.start)
    named = stored.get(key, {})  # a record of a problem with no decisions may lack them
    if len(named) > len(field.names):
        raise KeyError(key)
    lists = (named[name] if name in field.lengths else [named[name]] for name in field.names)
    return [number for own in lists for number in own], field.places.shape


def trajectory_table(result: Result) -> LabelledTable:
    """The names of the number columns, the numbers, and the columns of labels before them."""
    problem, values = result.problem, result.values
    if not isinstance(problem, DynamicLP):
        return ["value"], values["columns"][:, None], {"column": list(problem.columns)}
    during = np.hstack([values["u"], values["defined"], values["costs"]])
    controls = np.vstack([np.full(during.shape[1], np.nan), during])
    labels: dict[str, list[Any]] = {"stage": list(range(problem.horizon + 1))}
    if problem.time:
        labels["time"] = ["", *problem.time]
    kinds = {"state": problem.states, "control": problem.controls, "defined": problem.reported}
    names = [distinct_from(labels, name, kind) for kind, own in kinds.items() for name in own]
    return names, np.hstack([values["x"], controls]), labels


def price_table(result: Result) -> LabelledTable:
    problem, values = result.problem, result.values
    if not isinstance(problem, DynamicLP):
        return ["dual"], values["rows"][:, None], {"row": list(problem.rows)}
    labels: dict[str, list[Any]] = {"stage": list(range(1, problem.horizon + 1))}
    if problem.time:
        labels["time"] = list(problem.time)
    # p is what one more unit saves, so with a profit its negative is what the unit earns.
    word, sign = ("value", -1.0) if problem.profit else ("p", 1.0)
    names = [f"{word}({name})" for name in problem.states]
    names += [f"lambda({name})" for name in problem.constraints]
    return names, np.hstack([sign * values["p"], values["lambda"]]), labels


def decision_table(result: Result) -> LabelledTable:
    numbers = [result.values.get(key, np.zeros(0)) for key in ("decisions", "decision_prices")]
    return (
        ["value", "price of its bound"],
        np.column_stack(numbers),
        _period_labels(result, "decisions"),
    )


def total_table(result: Result) -> LabelledTable:
    return (
        ["price"],
        result.values.get("totals", np.zeros(0))[:, None],
        _period_labels(result, "totals"),
    )


def _period_labels(result: Result, key: str) -> dict[str, list[Any]]:
    problem = result.problem
    if not isinstance(problem, DynamicLP):
        return {}
    extras = problem.extra_columns if key == "decisions" else problem.extra_rows
    extras = tuple(extra for extra in extras if extra.role == "own")
    labels: dict[str, list[Any]] = {key[:-1]: [e.name for e in extras for _ in range(e.count)]}
    if any(extra.listed for extra in extras):
        labels["from"] = [
            (problem.time[t] if problem.time else f"stage {t + 1}") if extra.listed else ""
            for extra in extras
            for t in period_starts(extra.periods).tolist()
        ]
    return labels


def range_table(result: Result, kinds: tuple[str, ...] = ("costs", "limits")) -> LabelledTable:
    assert result.range_tables
    time = getattr(result.problem, "time", None)
    labels: dict[str, list[Any]] = {key: [] for key in ("kind", "name", "stage", "time", "remark")}
    numbers = []
    for kind in kinds:
        own = result.range_tables.tables()[kind]
        stages = own.stages.tolist()
        labels["kind"] += [kind[:-1]] * len(stages)
        labels["name"] += [own.names[k] for k in own.owners.tolist()]
        labels["stage"] += [None if t == NO_STAGE else t + 1 for t in stages]
        labels["time"] += [time[t] if time and t != NO_STAGE else "" for t in stages]
        labels["remark"] += own.remarks()
        numbers.append(np.column_stack([own.values, own.ends, own.effects]))
    labels = {key: own for key, own in labels.items() if key not in ("stage", "time") or any(own)}
    return ["value", "low", "high", "effect"], np.vstack(numbers), labels


def month_table(result: Result) -> LabelledTable:
    assert result.months
    rows = result.months.values()
    numbers = np.array([list(row.values()) for row in rows])
    return list(next(iter(rows))), numbers, {"month": list(result.months)}


TABLES = {
    "decisions": decision_table,
    "trajectory": trajectory_table,
    "prices": price_table,
    "totals": total_table,
}


def result_files(result: Result, folder: Path) -> dict[Path, str | bytes]:
    """Without a plan, earlier CSV files are emptied, so that they cannot pass for its plan."""
    files: dict[Path, str | bytes] = {folder / "result.json": to_json(result_record(result))}
    if isinstance(result, UncertainResult):
        tables, names = uncertain_tables(result), list(FILES)
    else:
        names = [n for n in TABLES if n not in _OF_EXTRAS or len(getattr(result.problem, n, ()))]
        tables = {n: partial(TABLES[n], result) for n in names if result.objective is not None}
        tables |= {"ranges": partial(range_table, result)} if result.range_tables else {}
        tables |= {"months": partial(month_table, result)} if result.months else {}
        names += ["ranges"] * result.wants_ranges + ["months"] * (result.windows is not None)
    for name in names:
        if name in tables:
            files[folder / f"{name}.csv"] = table_csv(*tables[name]())
        elif (folder / f"{name}.csv").exists() and (not tables or name in _ASKED_FOR):
            files[folder / f"{name}.csv"] = ""
    return files


def table_csv(names: list[str], numbers: Floats, labels: dict[str, list[Any]]) -> bytes:
    return numeric_csv([*labels, *names], numbers, list(labels.values()))
