"""A stretch of the plan, given as a number of stages or as a duration."""

from collections.abc import Callable
from numbers import Real

import numpy as np

from ...base.arrays import first_true
from ...base.errors import InputError, shortened
from .clocks import DAY, HOUR
from .intervals import TimeStep
from .timeline import Timeline

Span = Callable[[int], int]  # from its first stage, to the first after it


def stages_in(step: TimeStep, timeline: Timeline) -> int | None:
    """How many make it up, if the stages are even enough to say."""
    if not timeline.dated:
        return None
    lengths = timeline.stages.stop - timeline.stages.start
    by_months = step.unit in ("month", "year")
    count = step.seconds / np.median(lengths)
    is_even = np.ptp(lengths) <= (3 * DAY if by_months else HOUR * (lengths.min() > 20 * HOUR))
    is_whole = abs(count - round(count)) <= 0.11 * count * (by_months and lengths.min() >= 28 * DAY)
    return round(count) if is_even and is_whole else None


def read_span(name: str, given: object, timeline: Timeline | None) -> Span:
    text = f"{given:.15g}" if isinstance(given, Real) else str(given).strip()
    if text.isascii() and text.isdigit() and len(text) < 16 and int(text) > 0:
        return lambda first: first + int(text)
    if not (step := TimeStep.read(text)):
        raise InputError(
            f"the {name} must be a number of stages, or a duration such as 48h, 7day or 1month; "
            f"not `{shortened(text)}`"
        )
    if not timeline:
        raise InputError(f"a {name} of {text} needs dates in `time`. Or give a number of stages")
    if (fault := timeline.disorder()) and fault[0] != "gap":
        raise InputError(f"a {name} of {text} cannot be measured, since the dates {fault[1]}")
    stages, once = timeline.stages, np.ones(1, dtype=np.int64)

    def end(first: int) -> int:
        return int(step.taken(once, int(stages.start[first]), stages.clock)[0])

    t = first_true((stages.start < end(0)) & (end(0) < stages.stop))
    if t is not None and (step.unit not in ("month", "year") or t == 0):
        raise InputError(
            f"a {name} of {text} would end within stage {t + 1} ({timeline.labels[t]})"
        )
    return lambda first: int(stages.start.searchsorted(end(first)))
