"""Between instants and what a clock shows. Both are whole seconds since 1970."""

from bisect import bisect_left
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from itertools import pairwise

import numpy as np

from ...base.arrays import Flags, Ints
from .zones import places_that_change_clocks

HOUR, DAY = 3600, 86_400
EPOCH = datetime(1970, 1, 1)
_YEARS_1800_TO_2500 = (-5_364_662_400, 16_725_225_600)  # when clocks are taken to change


def as_datetime(wall: int) -> datetime:
    return EPOCH + timedelta(seconds=int(wall))


def as_wall(moment: datetime) -> int:
    return round((moment - EPOCH).total_seconds())


def offset_text(seconds: int) -> str:
    return str(timezone(timedelta(seconds=seconds))).removeprefix("UTC") or "Z"


@dataclass(frozen=True, eq=False)
class Clock:
    """It is `offsets[k]` ahead of UTC until `changes[k]`, and `offsets[k + 1]` from then on."""

    changes: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    offsets: Ints = field(default_factory=lambda: np.zeros(1, dtype=np.int64))

    @classmethod
    def of_zone(cls, zone: tzinfo, near: Ints) -> "Clock":
        """Right for these times, and for one more of their steps before and after them."""

        def offset(instant: int) -> int:
            local = as_datetime(instant).replace(tzinfo=UTC).astimezone(zone)
            return round((local.utcoffset() or timedelta()).total_seconds())

        margin = int(np.abs(np.diff(near)).max(initial=0)) + 370 * DAY
        first, last = np.clip([near.min() - margin, near.max() + margin], *_YEARS_1800_TO_2500)
        changes, offsets = [], [offset(first)]
        for before, after in pairwise(range(first, last, 14 * DAY)):
            if (new := offset(after)) != offsets[-1]:
                between = range(before, after)
                changes.append(before + bisect_left(between, True, key=lambda t: offset(t) == new))
                offsets.append(new)
        return cls(np.array(changes, dtype=np.int64), np.array(offsets))

    @classmethod
    def of_offsets(cls, instants: Ints, offsets: Ints) -> "Clock":
        """The one that shows these offsets at these instants."""
        instants, first = np.unique(instants, return_index=True)
        k = np.flatnonzero(np.diff(offsets[first])) + 1
        steps = instants[k] - instants[k - 1]  # within a long one, keep clear of both its ends
        return cls(instants[k] - steps // 2 * (steps > HOUR), offsets[first][np.append(0, k)])

    @classmethod
    def inferred(cls, wall: Ints, ends: bool = False, like: "Clock | None" = None) -> "Clock":
        """Of times without a zone, which skip or repeat an hour just when some place does."""
        times, counts = np.unique(wall, return_counts=True)
        if not ((counts == 2).any() or (np.abs(np.diff(times, 2)) == HOUR).any()):
            return cls()
        known = [like] if like else []
        known += [cls.of_zone(zone, times[[0, -1]]) for zone in places_that_change_clocks()]
        nights: dict[int, tuple[int, int]] = {}
        for clock in known:
            shown = clock.changes + clock.offsets[:-1]
            for when, jump in zip(shown.tolist(), np.diff(clock.offsets).tolist(), strict=True):
                skips = jump == HOUR and _skip(times, when, ends)
                if skips or (jump == -HOUR and _repeat(times, counts, when, ends)):
                    nights.setdefault((when + 6 * HOUR) // DAY, (when, jump))
        shown, jumps = np.array(sorted(nights.values()), dtype=np.int64).reshape(-1, 2).T
        offsets = np.append(0, np.cumsum(jumps))
        return cls(shown - offsets[:-1], offsets)

    def shows(self, instants: Ints) -> Ints:
        return instants + self.offsets[np.searchsorted(self.changes, instants, side="right")]

    def instants(self, wall: Ints, second_pass: Flags | bool = False) -> Ints:
        """A time that the clock skips is the instant of the skip."""
        before, after = self.offsets[:-1], self.offsets[1:]
        k = np.where(
            second_pass,
            np.searchsorted(self.changes + after, wall, side="right"),
            np.searchsorted(self.changes + np.maximum(before, after), wall, side="right"),
        )
        following = np.append(self.changes, np.iinfo(np.int64).max)
        return np.minimum(wall - self.offsets[k], following[k])

    def skips(self, wall: Ints) -> Flags:
        return self.shows(self.instants(wall)) != wall

    def in_second_pass(self, instants: Ints) -> Flags:
        return self.instants(self.shows(instants)) != instants

    def in_sequence(self, wall: Ints, ends: bool = False) -> Ints:
        """The instants of a file's rows, whose order tells the two passes of an hour apart.

        Where the times are `ends`, the first pass may end at 03:00 as well as at 02:00.
        """
        usual, late = self.instants(wall), self.instants(wall, second_pass=True)
        early = np.minimum(usual, self.instants(wall - 1) + 1) if ends else usual
        edges = np.flatnonzero(np.diff(early != late, prepend=False, append=False))
        runs, chosen = edges.reshape(-1, 2), early.copy()
        nights = np.searchsorted(self.changes, early[runs[:, 0]])
        is_alone = np.bincount(nights)[nights] == 1  # or else the rows are in no order
        for first, stop in runs[is_alone].tolist():
            around = np.arange(max(first - 1, 0), min(stop + 1, len(wall)))
            around = around[::-1] if wall[around[0]] > wall[around[-1]] else around
            if (np.diff(early[around]) <= 0).any():
                chosen[around] = _by_repeats(early[around], late[around])
            else:
                sides = usual[max(first - 2, 0) : first], usual[stop : stop + 2]
                steps = np.abs(np.concatenate([np.diff(side) for side in sides]))
                chosen[around] = _by_evenness(usual[around], late[around], steps)
        return chosen


def _by_repeats(early: Ints, late: Ints) -> Ints:
    """Rows that run forward through an hour that comes twice, and go back or repeat a time."""
    steps = np.diff(early)
    has_gone_back = np.append(False, np.cumsum(steps <= 0) > 0)
    is_first_of_two = np.append(steps == 0, False)
    return np.where(has_gone_back & ~is_first_of_two, late, early)


def _by_evenness(early: Ints, late: Ints, steps_beside: Ints) -> Ints:
    """Where no time comes again, the second pass starts so that the steps are the most even."""

    def unevenness(instants: Ints) -> tuple[int, int, float]:
        steps = np.diff(instants)
        unusual = int((~np.isin(steps, steps_beside)).sum())
        return unusual, int(np.count_nonzero(np.diff(steps))), float((steps**2.0).sum())

    splits = np.unique(np.linspace(0, len(early), 64).astype(int))[::-1]
    return min((np.append(early[:k], late[k:]) for k in splits), key=unevenness)


def _skip(times: Ints, when: int, ends: bool) -> bool:
    """Whether fine and even times leave out the hour from `when`."""
    k = int(np.searchsorted(times, when + HOUR))
    if not 0 < k < len(times) or times[k - 1] >= when + ends:
        return False
    step = times[k] - times[k - 1] - HOUR
    beside = np.diff(times[max(k - 2, 0) : k + 2])
    return bool(0 < step <= HOUR and step in beside)


def _repeat(times: Ints, counts: Ints, when: int, ends: bool) -> bool:
    """Whether times come twice in the hour until `when`, and once on either side of it."""
    first, stop = np.searchsorted(times, [when - HOUR, when + ends])
    beside = np.append(counts[max(first - 1, 0) : first], counts[stop : stop + 1])
    return bool(counts[first:stop].max(initial=0) == 2 and (beside == 1).all())
