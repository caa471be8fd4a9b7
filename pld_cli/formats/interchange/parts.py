"""What both readers collect, and the checks that they share."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...base.arrays import INFINITE_BOUND, Floats, Indices, Ints, are_crossed, as_bound
from ...base.errors import shortened
from .name_table import NameTable
from .words import Words, line_error

NO_SEMICONTINUOUS = "`{}` is a semi-continuous variable, which pld does not solve"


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
    if len(crossing := np.flatnonzero(are_crossed(lower, upper)[settings.column])):
        k = crossing[-1]
        j = settings.column[k]
        message = f"`{shortened(columns.name(j))}` has min {lower[j]:g} above its max {upper[j]:g}"
        if np.isnan(settings.lower[settings.column == j]).all():
            message += ". Readers differ on a negative upper bound alone; give a lower one too"
        raise line_error(path, settings.line[k], message)
    return lower, upper


def require_satisfiable(words: Words, places: Ints, lower: Floats, upper: Floats) -> None:
    crossed = ~(lower <= upper) | (lower == np.inf) | (upper == -np.inf)
    words.refuse(places[crossed], "no value lies within the limits of this row")
