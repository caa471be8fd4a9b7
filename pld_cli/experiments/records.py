"""What one run of an experiment leaves behind."""

import json
import typing
from dataclasses import dataclass, field, fields
from typing import Any

import orjson

from ..formats.results import to_json

FORMAT = 1
_CLOCKS, _RESIDUALS = {"cpu", "wall"}, {"primal", "dual", "gap"}


@dataclass(frozen=True, kw_only=True)
class RunRecord:
    """docs/experiments.md describes it. A stored one may lack only the fields with defaults."""

    format: int
    key: str
    problem: str
    problem_hash: str | None
    seed: int | None
    method: str
    options: dict[str, Any]
    status: str  # a result's; or `measured`, or `failed`
    message: str | None
    objective: float | None
    residuals: dict[str, float | None] | None
    counts: dict[str, int]
    details: dict[str, Any]
    seconds: dict[str, Any]
    samples: list[dict[str, float]]
    history: list[list[float]]
    versions: dict[str, str]
    hardware: dict[str, Any]
    memory: dict[str, int | None] = field(default_factory=dict)
    decisions: dict[str, Any] = field(default_factory=dict)
    why: str | None = None  # there is no optimum
    refused: bool = False  # it failed for its own input, and so would fail again

    def __post_init__(self) -> None:
        for name, kind in _KINDS.items():
            if not isinstance(getattr(self, name), kind):
                raise TypeError(f"`{name}` has the wrong type")
        is_whole = (
            all(set(times) >= _CLOCKS for times in (self.seconds, *self.samples))
            and set(self.residuals or _RESIDUALS) >= _RESIDUALS
            and {"processor", "cores", "system"} <= set(self.hardware)
        )
        if not is_whole:
            raise TypeError("a key is missing")

    @property
    def is_final(self) -> bool:
        return self.status != "failed" or self.refused

    def to_line(self) -> bytes:
        # orjson writes no integer beyond 64 bits, and a survey's seeds can be longer.
        return to_json(vars(self) | {"seed": orjson.Fragment(json.dumps(self.seed))})

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "RunRecord":
        """Raises TypeError unless the record is whole."""
        return cls(**{key: value for key, value in stored.items() if key in _KINDS})


def _outer_types(hint: Any) -> tuple[type, ...]:
    choices = typing.get_args(hint) if type(None) in typing.get_args(hint) else (hint,)
    return tuple(typing.get_origin(choice) or choice for choice in choices)


_KINDS = {item.name: _outer_types(item.type) for item in fields(RunRecord)}
