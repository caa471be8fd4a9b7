"""What both readers collect, and the checks that they share."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...base.arrays import INFINITE_BOUND, Floats, Indices, Ints, as_bound, first_true
from ...base.errors import shortened
from .name_table import NameTable
from .words import Words, line_error

NO_SEMICONTINUOUS = "`{}` is a semi-continuous variable, which pld does not solve"
NO_QUADRATIC_ROW = "`{}` is a quadratic constraint; pld takes squares in the objective alone"
CUTS_SKIPPED = "its user cuts are skipped, since they are no part of the model"


def finite_numbers(words: Words, places: Ints, values: Floats) -> Floats:
    message = "a cost or a coefficient must be a finite number below 1e20, not `{}`"
    words.refuse(places[~(np.abs(values) < INFINITE_BOUND)], message)
    return values


class BoundSettings(NamedTuple):
    """In the file's order. NaN leaves a bound alone."""

    line: Indices
    column: Ints
    lower: Floats
    upper: Floats


def column_bounds(path: Path, columns: NameTable, settings: BoundSettings) -> tuple[Floats, Floats]:
    """0 and infinity until they are set. The last setting counts."""
    lower, upper = np.zeros(len(columns)), np.full(len(columns), np.inf)
    for bounds, values in ((lower, settings.lower), (upper, settings.upper)):
        given, last = np.flatnonzero(~np.isnan(values)), np.full(len(columns), -1)
        np.maximum.at(last, settings.column[given], given)
        bounds[last >= 0] = as_bound(values[last[last >= 0]])
    has_lower = np.zeros(len(columns), dtype=bool)
    has_lower[settings.column[~np.isnan(settings.lower)]] = True
    if (k := first_true(((upper < 0) & ~has_lower)[settings.column])) is not None:
        j = settings.column[k]
        raise line_error(
            path,
            settings.line[k],
            f"`{shortened(columns.name(j))}` has min 0 above its max {upper[j]:g}. "
            "Readers differ on a negative upper bound alone; give a lower one too",
        )
    return lower, upper


def require_one_value_each(path: Path, columns: NameTable, settings: BoundSettings) -> None:
    """Of two in an MPS file, some readers take the first, and some the last."""
    for side, values in (("lower", settings.lower), ("upper", settings.upper)):
        given, first = np.flatnonzero(~np.isnan(values)), np.zeros(len(columns), dtype=np.int64)
        first[settings.column[given[::-1]]] = given[::-1]
        earlier = first[settings.column[given]]
        if (k := first_true(as_bound(values[given]) != as_bound(values[earlier]))) is not None:
            raise line_error(
                path,
                settings.line[given[k]],
                f"`{shortened(columns.name(settings.column[given[k]]))}` has another {side} bound "
                f"on line {settings.line[earlier[k]]}. Readers differ on which counts; keep one",
            )


def require_satisfiable(path: Path, lines: Indices, lower: Floats, upper: Floats) -> None:
    crossed = ~(lower <= upper) | (lower == np.inf) | (upper == -np.inf)
    if crossed.any():
        raise line_error(path, lines[crossed].min(), "no value lies within the limits of this row")
