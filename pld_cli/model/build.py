"""A dynamic linear program from arrays, with the defaults of the problem file."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import INFINITE_BOUND, Floats, as_bound
from ..base.errors import InputError, suggestion
from ..base.limits import require_matrices_fit
from .dynamic import DynamicLP
from .dynamic_data import MATRICES, STAGE_VECTORS
from .extras import with_extras
from .terms import terms_of

STAGE_DATA = {
    key: (MATRICES | STAGE_VECTORS)[key] for key in ["A", "B", "e", "C", "D", *STAGE_VECTORS]
}
FIXED_DATA = {"x0": "n", "x_final_min": "n", "x_final_max": "n"}
AXES = STAGE_DATA | FIXED_DATA | {"f": "m"}
NAME_PREFIXES = {"states": "x", "controls": "u", "constraints": "g"}
_DEFAULTS = dict.fromkeys(("x_max", "u_max", "f_max", "x_final_max"), np.inf) | dict.fromkeys(
    ("f_min", "x_final_min"), -np.inf
)


def default_value(key: str) -> float:
    return _DEFAULTS.get(key, 0.0)


def is_bound(key: str) -> bool:
    return key.endswith(("_min", "_max"))


def numbered(kind: str, count: int) -> tuple[str, ...]:
    return tuple(f"{NAME_PREFIXES[kind]}{i + 1}" for i in range(count))


def _shortest(cycle: Floats) -> Floats:
    return cycle[:1].copy() if (cycle == cycle[0]).all() else cycle


def as_stored(key: str, values: Floats) -> Floats:
    values = _shortest(values) if key in STAGE_DATA else values
    return as_bound(values) if is_bound(key) else values


def assemble(data: dict[str, Floats], **fields: Any) -> DynamicLP:
    """Fill in what `data` leaves out. Its stage data come as cycles, shapes already checked."""
    size = dict(zip("nrm", (len(fields[kind]) for kind in NAME_PREFIXES), strict=True))
    for key in ("A", "B"):
        if "terms" not in fields and key not in data and all(size[axis] for axis in AXES[key]):
            raise InputError(f"`{key}` is required where there are states")
    ranged = "f_min" in data or "f_max" in data
    if "f" in data and ranged:
        raise InputError("give either `f`, or `f_min` and `f_max`, not both")
    if size["m"] and "f" not in data and not ranged:
        raise InputError("constraints need `f`, or `f_min` and/or `f_max`")
    if "f" in data:
        data = data | {"f_min": data["f"], "f_max": data["f"]}
    terms = list(fields.pop("terms", ()))
    for key in (key for key in MATRICES if key in data):
        first_row, on_states = size["m"] * (key in "AB"), key in "AC"
        terms.append(terms_of(data[key], first_row, size["r"] * on_states, shift=-on_states))
    fields["terms"] = tuple(t._replace(values=_shortest(t.values)) for t in terms if len(t.rows))
    fields.setdefault("final_cost", np.zeros(size["n"]))
    for key, axes in (STAGE_VECTORS | FIXED_DATA).items():
        shape = [1] * (key in STAGE_DATA) + [size[axis] for axis in axes]
        values = data[key] if key in data else np.full(shape, default_value(key))
        fields[key] = as_stored(key, values)
    return DynamicLP(**fields)


def build(
    horizon: int,
    *,
    states: int | Sequence[str] | None = None,
    controls: int | Sequence[str] | None = None,
    constraints: int | Sequence[str] | None = None,
    name: str = "problem",
    sense: str = "minimize",
    time: Sequence[str] | None = None,
    decisions: Mapping[str, Mapping[str, Any]] | None = None,
    totals: Mapping[str, Mapping[str, Any]] | None = None,
    cyclic: Sequence[str | int] = (),
    **data: ArrayLike,
) -> DynamicLP:
    """Build a problem from arrays named like the keys of the problem file (A, B, e, d, u_max...).

    A vector may be one number. An extra first axis, of length `horizon`, runs over time.
    Sizes that are not given are read from the arrays. docs/python-api.md has the keys of
    `decisions` and `totals`.
    """
    if not isinstance(horizon, int | np.integer) or horizon < 1:
        raise InputError(f"`horizon` must be a whole number of at least 1, not {horizon!r}")
    if sense not in ("minimize", "maximize"):
        raise InputError(f"`sense` must be minimize or maximize, not {sense!r}")
    if time is not None and len(time) != horizon:
        raise InputError(f"`time` has {len(time)} labels; expected {horizon}")
    arrays = {key: _numbers(key, value) for key, value in data.items()}
    given = dict(zip("nrm", (states, controls, constraints), strict=True))
    size = {axis: _size(axis, names, arrays) for axis, names in given.items()}
    require_matrices_fit(horizon, *size.values())
    names = {
        kind: tuple(map(str, names)) if isinstance(names, Sequence) else numbered(kind, count)
        for kind, names, count in zip(NAME_PREFIXES, given.values(), size.values(), strict=True)
    }
    problem = assemble(
        {key: _shaped(key, array, size, horizon) for key, array in arrays.items()},
        name=name,
        horizon=int(horizon),
        maximize=sense == "maximize",
        time=None if time is None else tuple(map(str, time)),
        **names,
    )
    return with_extras(problem, decisions or {}, totals or {}, cyclic)


def _numbers(key: str, value: ArrayLike) -> Floats:
    if key not in AXES:
        raise InputError(f"unknown argument `{key}`. {suggestion(key, AXES)}")
    try:
        array = np.array(value, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"`{key}` is not an array of numbers: {error}") from None
    if np.isnan(array).any():
        raise InputError(f"`{key}` contains NaN")
    if not is_bound(key) and (np.abs(array) >= INFINITE_BOUND).any():
        raise InputError(f"`{key}` must be finite")
    return array


def _size(axis: str, names: int | Sequence[str] | None, arrays: dict[str, Floats]) -> int:
    if isinstance(names, Sequence):
        if len(set(names)) < len(names):
            raise InputError(f"a name is repeated in {list(names)}")
        return len(names)
    if names is not None:
        return int(names)
    for key, axes in AXES.items():
        if key in arrays and axis in axes and arrays[key].ndim >= len(axes):
            return arrays[key].shape[axes.index(axis) - len(axes)]
    return 0


def _shaped(key: str, array: Floats, size: dict[str, int], horizon: int) -> Floats:
    shape = tuple(size[axis] for axis in AXES[key])
    if array.ndim == 0 and (len(shape) == 1 or shape == (1, 1)):
        array = np.full(shape, array)
    if array.shape == shape:
        return array if key in FIXED_DATA else array[None]
    if key not in FIXED_DATA and array.shape == (horizon, *shape):
        return array
    over_time = "" if key in FIXED_DATA else f", or {(horizon, *shape)} to change with time"
    raise InputError(f"`{key}` has the shape {array.shape}; expected {shape}{over_time}")
