"""Ranges by users' names: what a spreadsheet's solver calls its sensitivity report."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.arrays import Flags, Floats, Ints, owners, starts

NO_STAGE = -1
_CLOSED = ("", "one-sided", "empty")


@dataclass(frozen=True, eq=False)
class RangeTable:
    """Of the costs, or of the limits. Each name has one entry, or one for each stage or period."""

    names: list[str]
    counts: Ints
    stages: Ints  # in which each entry starts to hold; NO_STAGE where a name has just one
    values: Floats  # as they are now
    ends: Floats  # a row for each entry: low and high
    effects: Floats  # d(objective)/d(value): for a cost the amount, for a limit its price
    may_be_wider: Flags

    @property
    def owners(self) -> Ints:
        return owners(starts(self.counts))

    @property
    def closed_sides(self) -> Ints:
        """On how many sides the value itself is the end."""
        return np.array((self.ends == self.values[:, None]).sum(axis=1))

    def remarks(self) -> list[str]:
        """What degeneracy does to each entry."""
        kinds = self.closed_sides + len(_CLOSED) * self.may_be_wider
        wider = [", ".join(filter(None, (own, "may be wider"))) for own in _CLOSED]
        return np.array([*_CLOSED, *wider], dtype=object)[kinds].tolist()

    def by_name(self, array: Any) -> dict[str, Any]:
        entries, edges = array.tolist(), starts(self.counts).tolist()
        is_listed = (self.stages[edges[:-1]] != NO_STAGE).tolist()
        return {
            name: entries[first:stop] if listed else entries[first]
            for name, listed, first, stop in zip(
                self.names, is_listed, edges, edges[1:], strict=False
            )
        }

    def places(self, chosen: Flags) -> dict[str, list[int]]:
        """By name, counted from 1."""
        found: dict[str, list[int]] = {}
        entries, edges = np.flatnonzero(chosen), starts(self.counts)
        own = self.owners[entries]
        for k, place in zip(own.tolist(), (entries - edges[own] + 1).tolist(), strict=True):
            found.setdefault(self.names[k], []).append(place)
        return found


@dataclass(frozen=True, eq=False)
class Ranges:
    costs: RangeTable
    limits: RangeTable

    def tables(self) -> dict[str, RangeTable]:
        return {"costs": self.costs, "limits": self.limits}

    def record(self) -> dict[str, Any]:
        tables = self.tables().items()
        return {key: own.by_name(own.ends) for key, own in tables} | {
            "values": {key: own.by_name(own.values) for key, own in tables},
            "degenerate": {key: own.places(own.closed_sides > 0) for key, own in tables},
            "may_be_wider": {key: own.places(own.may_be_wider) for key, own in tables},
        }
