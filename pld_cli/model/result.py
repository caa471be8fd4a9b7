"""What a solve returns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

from .arrays import Floats, Ints
from .certificate import Residuals
from .dynamic import DynamicLP
from .names import Label
from .structure import Structure
from .values import Problem, extras_under

Status = Literal[
    "optimal",
    "infeasible",
    "unbounded",
    "iteration_limit",
    "time_limit",
    "numerical_error",
    "interrupted",
]


def by_name(problem: DynamicLP, key: str, values: Floats) -> dict[str, Any]:
    named, first = {}, 0
    for extra in extras_under(problem, key).values():
        own, first = (values[first : first + extra.count] + 0.0).tolist(), first + extra.count
        named[extra.key] = own if extra.listed else own[0]
    return named


def describe_structure(problem: Problem, structure: Structure) -> dict[str, Any]:
    def names(describe: Callable[[int], Label], places: Ints) -> list[str]:
        labels = map(describe, places.tolist())
        return list(dict.fromkeys(label.name for label in labels if not label.is_indirect))

    return {
        "stages": structure.stages,
        "widest_stage": structure.widest,
        "border_rows": names(problem.describe_row, structure.border_rows),
        "border_columns": names(problem.describe_column, structure.border_columns),
    }


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """An answer with its certificate. Values are None where there is no point to report."""

    problem: Problem
    method: str
    status: Status
    tolerance: float
    objective: float | None
    residuals: Residuals | None
    seconds: dict[str, float]
    counts: dict[str, int] = field(default_factory=dict)
    details: dict[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    values: dict[str, Floats] = field(default_factory=dict)
    ray: dict[str, Floats] | None = None
    explanation: dict[str, Any] | None = None

    def __repr__(self) -> str:
        return f"<Result {self.problem.name}: {self.status}, objective {self.objective}>"

    @property
    def x(self) -> Floats | None:
        """States: T+1 rows, x(0) first."""
        return self.values.get("x")

    @property
    def u(self) -> Floats | None:
        """Controls: T rows."""
        return self.values.get("u")

    @property
    def p(self) -> Floats | None:
        """Prices of the states, -d(objective)/d(e): T rows."""
        return self.values.get("p")

    @property
    def lambda_(self) -> Floats | None:
        """Prices of the constraints, d(objective)/d(f): T rows."""
        return self.values.get("lambda")

    @property
    def decisions(self) -> dict[str, Any] | None:
        """Each decision's value, or its list by period."""
        return self._of_extras("decisions")

    @property
    def decision_prices(self) -> dict[str, Any] | None:
        """d(objective)/d(bound), for the bound that each decision is on."""
        return self._of_extras("decision_prices")

    @property
    def totals(self) -> dict[str, Any] | None:
        """The price of each total, d(objective)/d(its limit), or its list by period."""
        return self._of_extras("totals")

    @property
    def defined(self) -> dict[str, Floats] | None:
        """Each definition's value in every stage."""
        if "defined" not in self.values or not isinstance(self.problem, DynamicLP):
            return None
        return dict(zip(self.problem.defined.names, self.values["defined"].T, strict=True))

    def _of_extras(self, key: str) -> dict[str, Any] | None:
        if key not in self.values or not isinstance(self.problem, DynamicLP):
            return None
        return by_name(self.problem, key, self.values[key])

    @property
    def columns(self) -> dict[str, float] | None:
        """For MPS and LP input: the value of each column, by name."""
        return self._by_name("columns")

    @property
    def rows(self) -> dict[str, float] | None:
        """For MPS and LP input: the dual of each row, by name."""
        return self._by_name("rows")

    def _by_name(self, key: str) -> dict[str, float] | None:
        if key not in self.values:
            return None
        return dict(zip(getattr(self.problem, key), self.values[key].tolist(), strict=True))
