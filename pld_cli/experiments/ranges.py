"""Lists and ranges of values, as sweeps take them."""

import math
import re

import numpy as np

from ..base.errors import InputError, shortened
from ..methods.options import require_positive

_MOST_IN_RANGE = 1000
_OUTER_COMMA = re.compile(r",(?![^(]*\))")


def parse_values(name: str, text: str) -> list[float | str]:
    """Numbers and ranges, between commas. Anything else is left as text."""
    values: list[float | str] = []
    for item in map(str.strip, _OUTER_COMMA.split(text)):
        if not item or ":" in item:
            values += _range(name, item)
        else:
            values.append(item if math.isnan(number := _number(item)) else number)
    return values


def parse_positive(name: str, text: str) -> list[float]:
    values = parse_values(name, text)
    for value in values:
        if isinstance(value, str):
            raise _mistake(name, value)
        require_positive(name, value)
    return list(map(float, values))


def _range(name: str, item: str) -> list[float]:
    """LOW:HIGH:COUNT is on a log scale, unless it reaches 0. LOW:HIGH:+STEP takes equal steps."""
    parts = item.split(":")
    if len(parts) != 3 or not all(math.isfinite(_number(part)) for part in parts):
        raise _mistake(name, item)
    low, high, last = map(_number, parts)
    if parts[2].strip().startswith("+"):
        if not (last > 0 and 0 <= (steps := (high - low) / last + 1e-9) < _MOST_IN_RANGE):
            raise _mistake(name, item)
        values = low + last * np.arange(int(steps) + 1)
    elif not (last.is_integer() and 2 <= last <= _MOST_IN_RANGE):
        raise _mistake(name, item)
    elif min(low, high) > 0:
        return [float(f"{value:.6g}") for value in np.geomspace(low, high, int(last))]
    else:
        values = np.linspace(low, high, int(last))
    values[np.abs(values) < 1e-12 * abs(high - low)] = 0.0
    return [float(f"{value:.12g}") for value in values]


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _mistake(name: str, item: str) -> InputError:
    return InputError(
        f"`{name}` must be a list such as 0.2,0.5,1, a range LOW:HIGH:COUNT such as 0.01:10:7, "
        f"or LOW:HIGH:+STEP (from 2 to {_MOST_IN_RANGE} values), not `{shortened(item)}`"
    )
