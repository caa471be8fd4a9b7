"""Every number that steers the factors of a basis, for a scaled matrix."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Thresholds:
    """The least pivots, as shares of their row's largest entry."""

    column_singleton: float
    row_singleton: float
    any_pivot: float
    of_whole_row: float = 0.0  # the others count only the columns that are offered


DROP_IN_FACTORS = 1e-14  # of its row's largest entry: what a cancellation leaves must not be fill
DROP_IN_TABLEAU = 1e-13  # likewise, beside the 1 that every edge and row starts from
LARGEST_PIVOT = 1e7  # of an update; beyond it, later vectors are differences of huge numbers
WORK_BETWEEN_CHECKS = 20_000_000  # entries; a fraction of a second, which Ctrl-C can wait
