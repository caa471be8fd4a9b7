"""What a policy answers."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Advice:
    """What a policy does in one stage. The mappings go from names to numbers."""

    stage: int
    status: str  # `feasible`, or `infeasible` if no choice is safe from this state
    controls: dict[str, float] = field(default_factory=dict)
    decisions: dict[str, float] = field(default_factory=dict)  # that are due now
    states: dict[str, float] = field(default_factory=dict)  # at the stage's end
    values: dict[str, float] = field(default_factory=dict)  # what one more unit then saves or earns
    future: float | None = None  # the objective from the next stage on
    notes: tuple[str, ...] = ()
