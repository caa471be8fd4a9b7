"""A sheet of a workbook before it is written: headings over columns, with true dates."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Ints
from ...formats.origin import timeline_of
from ...formats.series.clocks import DAY
from ...formats.uncertain_results import LabelledTable
from ...model.dynamic import DynamicLP
from ...model.result import Problem
from ...model.uncertain import UncertainLP, core_of
from ..tables import Table

_DATED = ("time", "from")  # the labels that name a stage
_EPOCH, _FIRST_SOUND_DAY = 25569, 61  # 1970 and March 1900, as Excel counts days
_MEMBER = re.compile(r"(\w+\()?([^.(]+)\.(.*?)(?(1)\))", re.DOTALL)


class ExcelDate(NamedTuple):
    days: float
    style: str  # its number format


@dataclass(frozen=True)
class Tab:
    name: str
    headings: list[tuple[str, ...]]  # of each column: a name, and perhaps a member under it
    columns: list[Any]  # arrays of numbers, or lists of any cells
    frozen: int = 1  # the first columns, which say what a row is
    is_mixed: bool = False  # a column holds different quantities, so each cell has its own format
    has_total: bool = False  # in its last row

    @classmethod
    def of_table(cls, name: str, table: Table) -> "Tab":
        """With every key of its rows."""
        keys = list(dict.fromkeys(key for row in table.rows for key in row))
        columns = [[row.get(key) for row in table.rows] for key in keys]
        return cls(name, [(key,) for key in keys], columns, is_mixed=True)


class TabMaker:
    """For the tables of one problem."""

    def __init__(self, problem: Problem | UncertainLP) -> None:
        core = core_of(problem)
        self._dates: dict[str, ExcelDate] = {}
        self._offsets: list[str] = []  # by stage, if the clocks change
        self._has_members = False
        if isinstance(core, DynamicLP):
            self._has_members = bool(core.origin and core.origin.has_equations)
            if (timeline := timeline_of(core)) and (moments := timeline.dated):
                wall = moments.clock.shows(moments.instants)
                self._take_dates(timeline.labels, wall, wall - moments.instants)

    def _take_dates(self, labels: Sequence[str], wall: Ints, offsets: Ints) -> None:
        days, style = wall / DAY + _EPOCH, _date_style(wall)
        if days.min() >= _FIRST_SOUND_DAY:
            pairs = zip(labels, days.tolist(), strict=True)
            self._dates = {label: ExcelDate(day, style) for label, day in pairs}
            if np.ptp(offsets):
                self._offsets = [*map(_offset_text, offsets.tolist())]

    def tab(self, name: str, table: LabelledTable, is_mixed: bool = False) -> Tab:
        names, numbers, labels = table
        cells: dict[str, list[Any]] = {}
        for key, own in labels.items():
            cells[key] = [self._dates.get(label, label) for label in own] if key in _DATED else own
            if key == "time" and self._offsets:
                stages = zip(labels["stage"], own, strict=True)
                cells["UTC offset"] = [label and self._offsets[t - 1] for t, label in stages]
        headings = [*((key,) for key in cells), *map(self._heading, names)]
        return Tab(name, headings, [*cells.values(), *numbers.T], len(cells), is_mixed)

    def _heading(self, name: str) -> tuple[str, ...]:
        """`use.oak` stands under `use`, and `p(level.north)` under `p(level)`."""
        if not (self._has_members and (found := _MEMBER.fullmatch(name))):
            return (name,)
        return f"{found[1]}{found[2]})" if found[1] else found[2], found[3]


def with_total(tab: Tab) -> Tab:
    labels = [[*own, "" if k else "total"] for k, own in enumerate(tab.columns[: tab.frozen])]
    numbers = [np.append(own, own.sum()) for own in tab.columns[tab.frozen :]]
    return replace(tab, columns=labels + numbers, has_total=True)


def _date_style(wall: Ints) -> str:
    if (wall % DAY).any():
        return "yyyy-mm-dd hh:mm:ss" if (wall % 60).any() else "yyyy-mm-dd hh:mm"
    days = wall.astype("datetime64[s]")
    are_months = len(wall) > 1 and (days == days.astype("datetime64[M]")).all()
    return "yyyy-mm" if are_months else "yyyy-mm-dd"


def _offset_text(seconds: int) -> str:
    hours, minutes = divmod(abs(seconds) // 60, 60)
    return f"{'-' if seconds < 0 else '+'}{hours:02}:{minutes:02}"
