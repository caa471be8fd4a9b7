"""A plan's dates without a file: `time: {start: 2025-01-01, step: 15min}`."""

from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Ints
from ...base.errors import InputError
from ...base.limits import MAX_HORIZON, require_at_most
from ..yaml_tree import Node
from .clocks import DAY, Clock, offset_text
from .dates import Stamps, read_stamps
from .intervals import Intervals, TimeStep
from .moments import Dating, Moments, placed
from .request import read_dating
from .timeline import Timeline

KEYS = ("start", "step", "end", "zone", "dates")
_YEAR_9999 = 253_370_764_800


@dataclass(frozen=True)
class Regular:
    node: Node
    start: Moments
    step: TimeStep

    @classmethod
    def read(cls, node: Node) -> "Regular":
        keys = node.mapping(KEYS, required=("start", "step"))
        return cls(node, _moment(keys["start"], read_dating(keys)), _step(keys["step"]))

    def count(self) -> int | None:
        """Of the stages that start before `end`."""
        keys = self.node.mapping()
        if "end" not in keys:
            return None
        end = _moment(keys["end"], replace(read_dating(keys), zone=self.start.zone))
        if end.stated and not self.start.stated:
            raise keys["end"].error("this has a zone, and `start` has none")
        instant = end.instants[0]
        if not end.stated:
            instant = self.start.clock.instants(end.stamps.wall)[0]
        if (length := instant - self.start.instants[0]) <= 0:
            raise keys["end"].error("this must be later than `start`")
        shortest = self.step.seconds * (0.9 if self.step.unit in ("month", "year") else 1.0)
        with self.node.blamed():
            require_at_most(length // self.step.seconds, MAX_HORIZON, "stages")
        return int(np.searchsorted(self._edges(int(length / shortest) + 2)[0], instant))

    def timeline(self, count: int) -> Timeline:
        edges, clock = self._edges(count)
        wall = clock.shows(edges[:-1])
        moments = replace(self.start, stamps=Stamps(wall), instants=edges[:-1], clock=clock)
        stages = Intervals(edges[:-1], edges[1:], clock)
        return Timeline(self._labels(wall, wall - edges[:-1]), given=(moments, stages))

    def _edges(self, count: int) -> tuple[Ints, Clock]:
        first, clock = int(self.start.instants[0]), self.start.clock
        if (last := first + count * self.step.seconds) > _YEAR_9999:
            raise self.node.error("the plan would run beyond the year 9999")
        if self.start.zone:
            clock = Clock.of_zone(self.start.zone, np.array([first, last]))
        return self.step.taken(np.arange(count + 1), first, clock), clock

    def _labels(self, wall: Ints, offsets: Ints) -> tuple[str, ...]:
        if not (wall % DAY).any() and self.step.seconds >= DAY:
            return tuple(np.datetime_as_string(wall.astype("datetime64[s]"), "D").tolist())
        days, day = np.unique(wall // DAY, return_inverse=True)
        times, time = np.unique(wall % DAY, return_inverse=True)
        zones, zone = np.unique(offsets, return_inverse=True)
        width = 19 if (times % 60).any() else 16
        marks = [offset_text(k) * bool(self.start.stated) for k in zones.tolist()]
        parts = (
            np.array([f"{np.datetime64(k, 'D')} " for k in days.tolist()], object)[day],
            np.array([str(np.datetime64(k, "s"))[11:width] for k in times.tolist()], object)[time],
            np.array(marks, object)[zone],
        )
        return tuple((parts[0] + parts[1] + parts[2]).tolist())


def _moment(node: Node, dating: Dating) -> Moments:
    """On the clock of `zone`, even where it is written with another offset."""
    with node.blamed():
        moment = placed(read_stamps([node.text()], dating.order), replace(dating, stamps="start"))
        if moment.doubt:
            raise InputError(moment.doubt)
    if dating.zone:
        clock = Clock.of_zone(dating.zone, moment.instants)
        moment = replace(moment, zone=dating.zone, clock=clock, remarks=())
    return moment


def _step(node: Node) -> TimeStep:
    if step := TimeStep.read(node.text()):
        return step
    raise node.expected("a step such as 15min, 1h, 1day, 1week, 1month or 1year")
