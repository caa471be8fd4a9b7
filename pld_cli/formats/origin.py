"""The file behind a problem: for messages that name a line, and for forecasts of its data."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import tzinfo
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Ints, first_true
from ..base.errors import InputError, shortened
from ..model.dynamic import DynamicLP
from ..model.prospects import Prospects
from ..model.uncertain import UncertainLP
from .equations.changes import Seen, as_changes
from .equations.declared_data import Reading
from .equations.form import read_equation_form, reader_of
from .equations.prospects import read_prospects
from .series.dates import read_stamps
from .series.moments import Dating, placed
from .series.timeline import Timeline
from .values import Values
from .yaml_tree import Node

_VARIABLES = ("states", "controls", "decisions")


class Equations(NamedTuple):
    """All that it takes to work them out again."""

    root: Node
    values: Values
    reading: Reading
    header: dict[str, Any]


@dataclass(frozen=True)
class ProblemFile:
    root: Node
    timeline: Timeline | None
    equations: Equations | None

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy of the problem for another process does without it."""
        return type(None), ()

    @property
    def has_equations(self) -> bool:
        return self.equations is not None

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

    def prospects(
        self,
        forecast: Mapping[str, Any],
        end_values: Mapping[str, Any],
        windows: Sequence[tuple[int, int]],
    ) -> Prospects[DynamicLP]:
        if not self.equations:
            raise InputError(f"{self.root.file}: only the equation form has `data` to forecast")
        changes = as_changes(forecast), as_changes(end_values)
        reader = partial(reader_of, *self.equations)
        return read_prospects(reader, self.equations.header, *changes, windows)


def as_observed(problem: UncertainLP, stage: int, numbers: Mapping[str, float]) -> UncertainLP:
    """With the numbers that were really seen for some random data in a stage."""
    seen = {name: Seen(number, stage) for name, number in numbers.items()}
    return _read_again(problem, "numbers that were seen need", seen=seen)


def as_replayed(problem: UncertainLP) -> UncertainLP:
    """The members of its history are the runs through the real years."""
    return _read_again(problem, "a replay needs", replayed=problem.horizon)


def _read_again(problem: UncertainLP, what: str, **changes: Any) -> UncertainLP:
    origin = problem.core.origin if isinstance(problem.core, DynamicLP) else None
    if not (isinstance(origin, ProblemFile) and origin.equations):
        raise InputError(f"{problem.name}: {what} a problem file, as just read")
    root, values, reading, header = origin.equations
    found = read_equation_form(root, values, replace(reading, **changes), **header)
    assert isinstance(found, UncertainLP)
    return found.first_stages(problem.horizon) if problem.horizon < found.horizon else found


def timeline_of(problem: DynamicLP) -> Timeline | None:
    """It may be longer than a problem that was cut short."""
    if problem.origin:
        return problem.origin.timeline
    return Timeline(problem.time) if problem.time else None


def stage_named(problem: UncertainLP, stage: Any) -> int:
    """From its number, its label, or any moment within it. Counted from 0."""
    text, labels = str(stage).strip(), [label.casefold() for label in problem.time or ()]
    last = np.inf if problem.endless else problem.horizon
    if re.fullmatch("[0-9]{1,9}", text) and 0 < int(text) <= last:
        return int(text) - 1
    if labels.count(text.casefold()) == 1:
        return labels.index(text.casefold())
    timeline = timeline_of(problem.core) if isinstance(problem.core, DynamicLP) else None
    if timeline and timeline.dated and not text.isdigit():
        with suppress(InputError):
            moment = placed(read_stamps([text], timeline.dating.order), Dating())
            stages = timeline.stages.at(np.arange(problem.horizon))
            is_absolute = moment.stated and timeline.dated.stated
            at = (moment.instants if is_absolute else stages.clock.instants(moment.stamps.wall))[0]
            if (t := first_true((stages.start <= at) & (at < stages.stop))) is not None:
                return t
    time = problem.time
    dates = f", or a time from `{shortened(time[0])}` to `{shortened(time[-1])}`" if time else ""
    raise InputError(
        f"{problem.name}: the stage must be a number from 1 to {problem.horizon}{dates}; "
        f"found `{shortened(text)}`"
    )
