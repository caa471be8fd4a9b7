"""What a solve returns."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

from ..base.arrays import Floats, Ints
from ..base.errors import InputError, counted
from ..certify.certificate import Residuals
from ..lp.name_map import Axis, NameMap
from ..lp.structure import Structure
from .dynamic import DynamicLP
from .frames import plan_frame
from .general import GeneralLP
from .ranges import Ranges

Problem = DynamicLP | GeneralLP
Status = Literal[
    "optimal",
    "feasible",  # of a rolled plan
    "converged",  # of a policy
    "simulated",  # likewise; or `incomplete`, if some runs came to a stage without a plan
    "incomplete",
    "infeasible",
    "unbounded",
    "iteration_limit",
    "time_limit",
    "numerical_error",
    "interrupted",
]
_MOST_NAMES = 6


def describe_structure(names: NameMap, structure: Structure) -> dict[str, Any]:
    def listed(axis: Axis, places: Ints) -> list[str]:
        labels = map(axis.label, places.tolist())
        return list(dict.fromkeys(label.name for label in labels if not label.is_indirect))

    return {
        "stages": structure.stages,
        "widest_stage": structure.widest,
        "border_rows": listed(names.rows, structure.border_rows),
        "border_columns": listed(names.columns, structure.border_columns),
    }


def structure_sentence(structure: dict[str, Any]) -> str:
    found = f"{counted(structure['stages'], 'stage')} found, "
    found += f"of up to {counted(structure['widest_stage'], 'row')}"
    border = []
    for kind in ("column", "row"):
        if names := structure[f"border_{kind}s"]:
            shown = ", ".join(names[:_MOST_NAMES]) + ", ..." * (len(names) > _MOST_NAMES)
            border.append(f"{counted(len(names), kind)} ({shown})")
    return f"{found}; " + (f"a border of {' and '.join(border)}" if border else "no border")


def loss_to_foresight(sign: float, objective: float, foresight: float, tolerance: float) -> float:
    """0 unless the rolled plan is worse, by more than the tolerance."""
    loss = sign * (objective - foresight)
    return loss if loss > tolerance * abs(foresight) else 0.0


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
    bound: float | None = None  # on the optimum, where branch and bound was needed
    gap: float | None = None  # between the objective and that bound, relative
    windows: int | None = None  # of a rolled plan: how many gave stages to it
    foresight: float | None = None  # likewise: the optimum of the whole problem
    months: dict[str, dict[str, float]] | None = None  # likewise: each one's money, by name
    wants_ranges: bool = False
    range_tables: Ranges | None = None

    def __repr__(self) -> str:
        return f"<Result {self.problem.name}: {self.status}, objective {self.objective}>"

    @property
    def has_plan(self) -> bool:
        return self.objective is not None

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
        return self._by_name("decisions")

    @property
    def decision_prices(self) -> dict[str, Any] | None:
        """d(objective)/d(bound), for the bound that each decision is on."""
        return self._by_name("decision_prices")

    @property
    def totals(self) -> dict[str, Any] | None:
        """The price of each total, d(objective)/d(its limit), or its list by period."""
        return self._by_name("totals")

    @property
    def defined(self) -> dict[str, Floats] | None:
        """Each definition's value in every stage."""
        return self._by_stage("defined")

    @property
    def costs(self) -> dict[str, Floats] | None:
        """What each entry of `costs` comes to in every stage. A period's is in its last stage."""
        return self._by_stage("costs")

    @property
    def columns(self) -> dict[str, float] | None:
        """For MPS and LP input: the value of each column, by name."""
        return self._by_name("columns")

    @property
    def rows(self) -> dict[str, float] | None:
        """For MPS and LP input: the dual of each row, by name."""
        return self._by_name("rows")

    @cached_property
    def ranges(self) -> dict[str, Any] | None:
        """If asked for: `costs` and `limits`, each name → [low, high], or those by stage."""
        return self.range_tables.record() if self.range_tables else None

    def to_frame(self) -> Any:
        """The plan as a pandas DataFrame: a row for each stage, with the states at its end."""
        if self.objective is None:
            raise InputError(f"{self.problem.name}: there is no plan, since it ended {self.status}")
        return plan_frame(self.problem, self.values)

    def _by_stage(self, key: str) -> dict[str, Floats] | None:
        if key not in self.values or not isinstance(self.problem, DynamicLP):
            return None
        return dict(zip(getattr(self.problem, key).names, self.values[key].T, strict=True))

    def _by_name(self, key: str) -> dict[str, Any] | None:
        field = self.problem.names.by_name(key)
        return field.named(self.values[key]) if field and key in self.values else None
