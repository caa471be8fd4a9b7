"""What both readers collect, and the checks that they share."""

import numpy as np

from ...model.arrays import INFINITE_BOUND, Floats, Ints, are_crossed, as_bound
from .words import Words

ONLY_CONTINUOUS = (
    "`{}` is an integer or semi-continuous variable; pld solves continuous linear programs only"
)


def finite_numbers(words: Words, places: Ints, values: Floats) -> Floats:
    message = "a cost or a coefficient must be a finite number below 1e20, not `{}`"
    words.refuse(places[~(np.abs(values) < INFINITE_BOUND)], message)
    return values


class ColumnBounds:
    """0 and infinity until they are set. The last setting counts."""

    def __init__(self, columns: int) -> None:
        self.lower, self.upper = np.zeros(columns), np.full(columns, np.inf)

    def set(self, words: Words, places: Ints, columns: Ints, lower: Floats, upper: Floats) -> None:
        """`places` has each setting's name, in the file's order. NaN leaves a bound alone."""
        for bounds, values in ((self.lower, lower), (self.upper, upper)):
            given = np.flatnonzero(~np.isnan(values))[::-1]
            changed, last = np.unique(columns[given], return_index=True)
            bounds[changed] = as_bound(values[given[last]])
        low, high = self.lower[columns], self.upper[columns]
        for k in np.flatnonzero(are_crossed(low, high))[-1:]:
            message = f"`{{}}` has min {low[k]:g} above its max {high[k]:g}"
            if np.isnan(lower[columns == columns[k]]).all():
                message += ". Readers differ on a negative upper bound alone; give a lower one too"
            words.refuse(places[[k]], message)


def require_satisfiable(words: Words, places: Ints, lower: Floats, upper: Floats) -> None:
    crossed = ~(lower <= upper) | (lower == np.inf) | (upper == -np.inf)
    words.refuse(places[crossed], "no value lies within the limits of this row")
