"""The file behind a problem: for messages that name a line, and for forecasts of its data."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import tzinfo
from typing import Any

from ..base.arrays import Ints
from ..base.errors import InputError
from ..model.dynamic import DynamicLP
from .equations.changes import Changes, as_changes
from .series.timeline import Timeline
from .yaml_tree import Node

_VARIABLES = ("states", "controls", "decisions")


@dataclass(frozen=True)
class ProblemFile:
    root: Node
    timeline: Timeline | None
    read_forecasts: Callable[[Changes, int], dict[int, DynamicLP]] | None

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy of the problem for another process does without it."""
        return type(None), ()

    @property
    def has_equations(self) -> bool:
        return self.read_forecasts is not None

    def dates(self) -> tuple[Ints, tzinfo | str] | None:
        if not self.timeline or len(self.timeline.readings) != 1:
            return None
        moments = self.timeline.moments
        if moments.stated:
            return moments.instants, moments.zone or "UTC"
        return moments.clock.shows(moments.instants), ""

    def error(self, name: str, key: str, message: str) -> InputError:
        sections = (node.value for kind, node in self.root.mapping().items() if kind in _VARIABLES)
        for section in sections:
            if isinstance(section, dict) and (node := section.get(name.partition(".")[0])):
                return node.mapping().get(key, node).error(message)
        return self.root.error(message)

    def foreseen(self, forecast: Mapping[str, Any], reach: int) -> dict[int, DynamicLP]:
        if not self.read_forecasts:
            raise InputError(f"{self.root.file}: only the equation form has `data` to forecast")
        return self.read_forecasts(as_changes(forecast), reach)


def timeline_of(problem: DynamicLP) -> Timeline | None:
    """It may be longer than a problem that was cut short."""
    if problem.origin:
        return problem.origin.timeline
    return Timeline(problem.time) if problem.time else None
