"""What a solve returns where the future is drawn at random."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from ..base.errors import InputError
from .estimate import Estimate
from .nodes import node_records
from .paths import Simulation
from .result import Result
from .state_values import StateValues
from .uncertain import UncertainLP


class Alternative(NamedTuple):
    """Another way to act, on the same paths."""

    objective: Estimate
    difference: Estimate  # its objective less that of the plan or policy, path by path


class TrainingStep(NamedTuple):
    iteration: int
    seconds: float
    bound: float
    simulated: float  # the mean of the last paths of training
    margin: float  # of that, with 95% confidence


@dataclass(frozen=True, eq=False, repr=False)
class UncertainResult(Result):
    problem: UncertainLP  # type: ignore[assignment]
    simulated: Simulation | None = None
    comparisons: dict[str, Alternative | None] = field(default_factory=dict)
    policy: Any = None  # a `Policy`, from sddp
    tree: Result | None = None  # of the one LP, from any other method
    training: tuple[TrainingStep, ...] = ()

    @cached_property
    def state_values(self) -> StateValues | None:
        """Of the policy, if it has any."""
        found = self.policy.values() if self.policy else None
        return found if found and found.names else None

    @property
    def has_plan(self) -> bool:
        return self.simulated is not None

    @property
    def has_exact_objective(self) -> bool:
        return bool(self.details.get("objective_is", "exact") == "exact")

    @cached_property
    def nodes(self) -> list[dict[str, Any]] | None:
        """The plan and its prices at each node of the whole tree."""
        return node_records(self.simulated.paths) if self.tree and self.simulated else None

    @property
    def now(self) -> dict[str, float] | None:
        """The first stage's decisions and controls that no draw can change."""
        if not self.simulated:
            return None
        paths, named = self.simulated.paths, self.problem.named_columns
        is_one_node = self.problem.draws.node_counts()[0] == 1
        return {
            label.name: float(paths.values[0, j]) + 0.0
            for label, j in zip(named.labels, named.places[0].tolist(), strict=True)
            if j >= 0 and label.kind != "state"
            if is_one_node or self.problem.stated.columns.moment[j] == 0
        }

    @cached_property
    def cost_estimates(self) -> dict[str, Estimate]:
        """Of what each entry of `costs` adds up to. An endless plan has no such sum."""
        if not self.simulated or self.problem.endless:
            return {}
        paths = self.simulated.paths
        each = paths.costs().items()
        return {name: Estimate.of(own.sum(axis=1), paths.scenarios) for name, own in each}

    def to_frame(self) -> Any:
        """The paths as a pandas DataFrame, with a row for each stage of each."""
        if not self.simulated:
            raise InputError(f"{self.problem.name}: there is no plan, since it ended {self.status}")
        return self.simulated.to_frame()

    def _by_name(self, key: str) -> dict[str, Any] | None:
        """Only what is chosen now has one value."""
        kind, now = {"decisions": "decision", "columns": "column"}.get(key), self.now
        names = [label.name for label in self.problem.named_columns.labels if label.kind == kind]
        return (
            {name: now[name] for name in names if name in now} if kind and now is not None else None
        )
