"""What a solve returns."""

from dataclasses import dataclass, field
from typing import Any, Literal

from .arrays import Floats
from .certificate import Residuals
from .dynamic import DynamicLP
from .general import GeneralLP
from .structure import Structure

Problem = DynamicLP | GeneralLP
Status = Literal[
    "optimal",
    "infeasible",
    "unbounded",
    "iteration_limit",
    "time_limit",
    "numerical_error",
    "interrupted",
]


def describe_structure(problem: Problem, structure: Structure) -> dict[str, Any]:
    return {
        "stages": structure.stages,
        "widest_stage": structure.widest,
        "border_rows": [problem.describe_row(i)[1] for i in structure.border_rows.tolist()],
        "border_columns": [
            problem.describe_column(j)[1] for j in structure.border_columns.tolist()
        ],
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
