"""Numbers that stand for 0, such as the -1e-16 of a solar profile at night.

Taken at its word, such a number makes a model infeasible or unbounded, and spoils every size near
it. But a model may also be written in tiny units. So a tiny number is only a *suspect*, until the
model's other numbers have given its row or column a size beside which it is mere rounding.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..base.arrays import ROUNDING, Flags, Floats, Ints, largest, owners
from .objective import Objective
from .recurrence import Pairs
from .sizes import Sizes
from .stage_matrix import Products, StageMatrix

NOISE_SHARE = 1e-12  # of the numbers beside it: the last digits of what a program has computed
# A larger number is never noise, whatever stands beside it: that may be a 1e15 for "plenty".
LARGEST_NOISE = 1e-6
NO_LIMIT = 1e6  # a bound from here on says nothing about the units
_TRUST_IN_BOUNDS = 1e-3  # a lower one may mean "no limit" too, in a model with tiny units
# Costs get less leeway, since a tie-break and a penalty can be 15 digits apart, and both be meant.
_LARGEST_COST_NOISE, _COST_SHARE = 1e-9, 1e-14
_FEW = 10_000  # columns; so few numbers are quicker to look at all together


class Numbers(NamedTuple):
    """An LP's data, or a flag for each. `entries` are those that the matrix stores."""

    entries: np.ndarray
    cost: np.ndarray
    rhs: np.ndarray
    lower: np.ndarray
    upper: np.ndarray

    def without(self, flags: "Numbers") -> "Numbers":
        return Numbers(
            *(np.where(f, 0.0, v) if f.any() else v for f, v in zip(flags, self, strict=True))
        )


def met_within_noise(low: Floats, high: Floats) -> Floats:
    """`high`, raised to `low` where only noise lies between them. The first axis is time."""
    magnitudes = np.abs(np.concatenate([low, high]))
    usual = magnitudes.max(axis=0, where=magnitudes < NO_LIMIT, initial=0.0)
    noise = np.maximum(ROUNDING * np.abs(high), NOISE_SHARE * usual)
    with np.errstate(invalid="ignore"):
        return np.where((high < low) & (low - high < noise), low, high)


def find_noise(
    G: StageMatrix, numbers: Numbers, slacks: Callable[[], Pairs], by_name: bool
) -> Numbers | None:
    """Flags, or None if there is no noise."""
    magnitudes = np.abs(np.concatenate(numbers)) if len(numbers.cost) < _FEW else None
    if magnitudes is not None and not ((magnitudes <= LARGEST_NOISE) & (magnitudes > 0)).any():
        return None
    suspects = _suspects(numbers)
    if not any(flags.any() for flags in suspects):
        return None
    rest = numbers.without(suspects)
    rows, columns, costs = _sizes(G.with_entries(rest.entries), rest, by_name)
    # Stages that share their entries share their sizes too.
    row_of = G.indices % G.row_start[1] if G.shares_templates else G.rows_of_entries()
    entries = rows[row_of] / columns[owners(G.indptr)]

    # What is linked to nothing else is compared with the model's usual number.
    is_empty, is_alone = _unlinked(G, slacks().columns)
    usual = _median(np.concatenate(_telling(rest)))
    rows[is_empty & np.isnan(rows)], columns[is_alone & np.isnan(columns)] = usual, usual
    costs[is_alone & np.isnan(costs)] = _median(rest.cost)

    noise = Numbers(
        suspects.entries & (np.abs(numbers.entries) <= NOISE_SHARE * entries),
        _if_any_runs_away(suspects.cost & (np.abs(numbers.cost) <= _COST_SHARE * costs), numbers),
        suspects.rhs & (np.abs(numbers.rhs) <= NOISE_SHARE * rows),
        suspects.lower & (np.abs(numbers.lower) <= NOISE_SHARE * columns),
        suspects.upper & (np.abs(numbers.upper) <= NOISE_SHARE * columns),
    )
    return noise if any(flags.any() for flags in noise) else None


def _suspects(numbers: Numbers) -> Numbers:
    """Tiny beside the largest of their kind. Most models have none, and so need no more work."""
    entries, cost, *quantities = numbers
    ceiling = LARGEST_NOISE
    if any(_are_below(values, ceiling).any() for values in quantities):
        ceiling = min(ceiling, NOISE_SHARE * max(map(largest, _telling(numbers))))
    tiny_costs = _are_below(cost, min(_LARGEST_COST_NOISE, _COST_SHARE * largest(cost)))
    return Numbers(
        _are_below(entries, min(LARGEST_NOISE, NOISE_SHARE * largest(entries))),
        _if_any_runs_away(tiny_costs, numbers),
        *(_are_below(values, ceiling) for values in quantities),
    )


def _are_below(values: Floats, ceiling: float) -> Flags:
    return (values <= ceiling) & (values >= -ceiling) & (values != 0)


def _if_any_runs_away(tiny_costs: Flags, numbers: Numbers) -> Flags:
    """Unless one of them gains without limit, tiny costs do no harm, and are taken as they are."""
    j = np.flatnonzero(tiny_costs)
    favoured = np.where(numbers.cost[j] < 0, numbers.upper[j], -numbers.lower[j])
    return tiny_costs & (favoured >= NO_LIMIT).any()


def _telling(numbers: Numbers) -> tuple[Floats, Floats, Floats]:
    """The right-hand sides and the bounds, with 0 for those that only mean "no limit"."""
    _, _, rhs, lower, upper = numbers
    return rhs, np.where(lower > -NO_LIMIT, lower, 0), np.where(upper < NO_LIMIT, upper, 0)


def _sizes(G: StageMatrix, numbers: Numbers, by_name: bool) -> list[Floats]:
    """Of each row, column and cost. NaN where no number tells."""
    rhs, lower, upper = _telling(numbers)
    least = np.abs(np.clip(0.0, numbers.lower, numbers.upper))
    forced = np.abs(rhs) + Products(G, magnitudes=True).times(least)
    sizes = Sizes(G, forced, Objective(numbers.cost), (lower, upper), by_name)
    return sizes.suggested(_TRUST_IN_BOUNDS)


def _unlinked(G: StageMatrix, slacks: Ints) -> tuple[Flags, Flags]:
    """The rows that hold no more than a slack, and the columns that are in no other row."""
    abs_G, is_variable = Products(G, magnitudes=True), np.ones(G.shape[1])
    is_variable[slacks] = 0.0
    is_empty = abs_G.times(is_variable) == 0
    return is_empty, abs_G.transposed_times(1.0 * ~is_empty) == 0


def _median(values: Floats) -> float:
    return float(np.median(np.abs(values[values != 0]))) if values.any() else np.nan
