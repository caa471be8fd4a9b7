"""An LP that is kept, changed a little, and solved again from the basis that it had."""

from typing import Literal, NamedTuple, Protocol

from ...base.arrays import Flags, Floats, Ints
from ...lp.row_lp import RowLP
from ..protocol import Monitor

Status = Literal["optimal", "infeasible", "unbounded", "failed"]
AT_LOWER, BASIC, AT_UPPER = -1, 0, 1


class Basis(NamedTuple):
    """One of those three for each column and row. A row that is not basic is *tight*."""

    columns: Ints
    rows: Ints


class Simplex(Protocol):
    """Tolerances are absolute, so the LP should be scaled. No bounds or sides may cross.

    A status is the method's own word, and no certificate. Integers are ignored.
    """

    name: str
    pivots: int  # in all solves so far
    refactorings: int  # likewise, where the back end tells

    def load(self, lp: RowLP, basis: Basis | None = None) -> None:
        """The basis is a guess: one that is singular, too large or too small is mended.

        Without it, an LP that has the very matrix `A` of the last one keeps that one's basis.
        """

    def set_costs(self, columns: Ints, cost: Floats) -> None: ...

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None: ...

    def set_sides(self, rows: Ints, lower: Floats, upper: Floats) -> None: ...

    def set_entries(self, rows: Ints, columns: Ints, values: Floats) -> None:
        """Of the matrix; each place at most once."""

    def add_row(self, a: Floats, lower: float, upper: float) -> None:
        """It comes last. `a` has an entry for every column."""

    def drop_rows(self, dropped: Flags) -> None:
        """The others keep their order."""

    def solve(self, monitor: Monitor) -> Status: ...

    def point(self) -> Floats:
        """After `optimal`, as are the prices and the basis."""

    def prices(self) -> Floats:
        """d(objective)/d(side), for each row."""

    def basis(self) -> Basis: ...

    def ray(self) -> Floats:
        """After `unbounded`, a direction along which the objective falls for ever.

        After `infeasible`, weights y for the rows: y·(A v) is at least something by their sides,
        and less than that by the bounds.
        """
