"""From the dates of a column to instants, by what the column and the problem file say of them."""

from dataclasses import dataclass, replace
from datetime import tzinfo
from functools import cached_property

import numpy as np

from ...base.arrays import Ints
from ...base.errors import shortened
from .clocks import DAY, Clock
from .dates import BadDate, Stamps
from .zones import heading_words, marked_zones, zones_in_heading

_ENDING = {"end", "ends", "ending", "ended", "ende", "endtime", "to", "until", "bis", "he"}
_STARTING = {"start", "starts", "starting", "begin", "beginning", "from", "von"}
_NAME_IT = "Add a zone, such as `zone: Europe/Berlin` or `zone: +01:00`"


@dataclass(frozen=True)
class Dating:
    """The keys `dates`, `zone`, `stamps` and `periods`, and the heading of the dates."""

    order: str | None = None
    zone: tzinfo | None = None
    stamps: str | None = None
    periods: int | None = None  # in a day, where they are numbered
    heading: str = ""
    remark: str = ""  # on what was assumed in making the texts

    @property
    def words(self) -> set[str]:
        return {word.lower() for word in heading_words(self.heading)}

    @property
    def says(self) -> str | None:
        """Whether the dates are at the `start` or the `end` of their intervals."""
        by_heading = "start" if self.words & _STARTING else "end" if self.words & _ENDING else None
        return self.stamps or by_heading


@dataclass(frozen=True, eq=False)
class Moments:
    """Without a zone, the instants are right only among themselves."""

    stamps: Stamps
    instants: Ints
    clock: Clock
    are_ends: bool = False
    stated: str = ""  # the zone, in the words of the file
    zone: tzinfo | None = None
    doubt: str = ""  # why the stated zone cannot be used
    remarks: tuple[str, ...] = ()  # for the user

    @cached_property
    def shortest_step(self) -> float:
        steps = np.diff(np.unique(self.instants))
        return steps.min() if len(steps) else np.inf

    def on(self, clock: Clock) -> "Moments":
        """As if its times had been read from this clock."""
        return replace(
            self, instants=clock.in_sequence(self.stamps.wall, self.are_ends), clock=clock
        )


def placed(stamps: Stamps, dating: Dating, like: Moments | None = None) -> Moments:
    """`like` is the plan, whose zone settles what an abbreviation means."""
    hint = dating.zone or (like.zone if like else None)
    stamps, are_ends, remarks = _ends(stamps, dating)
    remarks += (dating.remark,) * bool(dating.remark)
    guess = Moments(stamps, stamps.wall, Clock(), are_ends, remarks=remarks)
    stated, zones = zones_in_heading(dating.heading, hint)
    if dating.zone:
        guess = _overruling(guess, dating.zone, stated, zones) if zones else guess
        stated, zones = str(dating.zone), [dating.zone]
    zone = zones[0] if len(zones) == 1 else _fixed_or_changing(guess, zones) if zones else None
    if stamps.zones is not None:
        guess = _marked(guess, zone, hint)
    elif zone:
        guess = replace(guess.on(Clock.of_zone(zone, stamps.wall)), stated=stated, zone=zone)
    elif stated:
        advice = f"Add `zone: {zones[1]}`, or `zone: {zones[0]}`" if zones else _NAME_IT
        cause = "may or may not have summer time" if zones else "does not tell the zone"
        guess = replace(guess, stated=stated, doubt=f"`{stated}` in the heading {cause}. {advice}")
    if guess.stated and not guess.doubt:
        return guess
    return guess.on(Clock.inferred(stamps.wall, are_ends, like.clock if like else None))


def _ends(stamps: Stamps, dating: Dating) -> tuple[Stamps, bool, tuple[str, ...]]:
    """Whether the dates end their intervals, and what to say about that."""
    if stamps.until is not None or dating.says == "start":
        return stamps, False, ()
    next_days = (stamps.wall + DAY).astype("datetime64[s]")
    close_months = stamps.unit == "day" and (next_days.astype("datetime64[M]") == next_days).all()
    if dating.says == "end":
        if stamps.unit in ("month", "year"):  # these name the whole of their interval
            return stamps, False, ()
        through_the_day = close_months or (stamps.unit == "day" and "week" in dating.words)
        remark = (
            "by its heading, each interval ends as its date begins. If so, add `stamps: end`; "
            "if each date is its own day, add `stamps: start`"
        )
        is_unclear = stamps.unit == "day" and not (through_the_day or dating.stamps)
        return (
            replace(stamps, wall=stamps.wall + DAY * through_the_day),
            True,
            (remark,) * is_unclear,
        )
    if stamps.count_to_24:
        remark = "its hours run up to 24, so each is taken as the end of its interval"
        return stamps, True, (f"{remark}. If that is wrong, add `stamps: start`",)
    if stamps.fall_short:
        at_midnight = np.sort(stamps.wall) % DAY == 0
        are_ends = bool(at_midnight[-1] and (at_midnight.all() or not at_midnight[0]))
        taken, other = ("end", "start") if are_ends else ("start", "end")
        remark = f"each time is just short of a whole minute, which is taken as a row's {taken}"
        return stamps, are_ends, (f"{remark}. If that is wrong, add `stamps: {other}`",)
    if close_months and len(stamps.wall) > 1:
        remark = "each date is the last of a month, and is taken as the start of its interval"
        return stamps, False, (f"{remark}. If it stands for that month, add `stamps: end`",)
    return stamps, False, ()


def _overruling(guess: Moments, zone: tzinfo, stated: str, zones: list[tzinfo]) -> Moments:
    """With a remark where the key `zone` contradicts the heading."""
    wall = guess.stamps.wall
    own = Clock.of_zone(zone, wall).instants(wall)
    if any((Clock.of_zone(z, wall).instants(wall) == own).all() for z in zones):
        return guess
    remark = f"the heading says `{stated}`, but its dates are read in `zone: {zone}`"
    return replace(guess, remarks=(*guess.remarks, remark))


def _fixed_or_changing(guess: Moments, zones: list[tzinfo]) -> tzinfo | None:
    """The rows decide, if they run through a night on which the clocks change."""
    wall = guess.stamps.wall
    fixed, changing = (Clock.of_zone(zone, wall) for zone in zones)
    own = Clock.inferred(wall, guess.are_ends, changing)
    if len(own.changes) or (fixed.instants(wall) == changing.instants(wall)).all():
        return zones[1]
    return zones[0] if changing.skips(wall).any() else None


def _marked(guess: Moments, zone: tzinfo | None, hint: tzinfo | None) -> Moments:
    """Each date that states its zone is read in that. `zone` is for the others."""
    wall, marks = guess.stamps.wall, guess.stamps.zones
    assert marks is not None
    distinct = sorted(set(marks))
    zones = marked_zones([mark for mark in distinct if mark], zone or hint)
    if "" in distinct and not zone:
        place = int(np.argmax((marks == "") != (marks[0] == "")))
        raise BadDate(place, f"some dates have a zone, and some none. {_NAME_IT}")
    instants, stated = wall.copy(), "/".join(distinct)
    for mark in distinct:
        if not (own := zones.get(mark) or zone):
            doubt = f"`{shortened(mark)}` does not tell the zone. {_NAME_IT}"
            return replace(guess, stated=stated, doubt=doubt)
        instants[marks == mark] = guess.on(Clock.of_zone(own, wall)).instants[marks == mark]
    guess = replace(guess, instants=instants, stated=stated)
    named = [own for mark, own in zones.items() if own and "/" in mark]
    if zone := zone or next(iter(named), None):
        clock = Clock.of_zone(zone, wall)
        if ((clock.shows(instants) == wall) | (clock.shows(instants - 1) + 1 == wall)).all():
            return replace(guess, clock=clock, zone=zone)
        remark = f"its dates state a zone of their own, so `{zone}` does not apply to them"
        guess = replace(guess, remarks=(*guess.remarks, remark))
    return replace(guess, clock=Clock.of_offsets(instants, wall - instants))
