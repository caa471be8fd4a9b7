"""The report's linked charts, as plotly.js takes them."""

from itertools import cycle
from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.errors import shortened
from ..model.result import Result
from .chart_rows import COLORS, ChartRow, Spec, on_axis, stacked, text
from .long_charts import long_rows
from .tables import left_out
from .view import DRAWN, Block, PlanView

_MOST_LINES, _MOST_STAGES = 10, 120_000
_MOST_AS_LINES = 400  # stages in view; beyond that a line has no room to swing


def charts(view: PlanView, result: Result) -> tuple[Spec, list[str]]:
    """The figures, and sentences on them. A long plan has one for afar, and lines for close up."""
    notes = []
    if len(view.stages) > _MOST_STAGES:
        view = view.during(slice(0, _MOST_STAGES))
        notes.append(f"The charts end after {_MOST_STAGES:,} stages; see --stages.")
    x, corners = on_axis(view, np.mean(view.spans, axis=0)), Corners.of(view)
    conflict, (rows, hidden) = _conflict_chart(view, x, result), _line_rows(view, corners)
    figures = {"lines": stacked(view, conflict + rows, "x")}
    if len(x) > _MOST_AS_LINES:
        rows, only_close_up = long_rows(view, x)
        figures["afar"] = stacked(view, conflict + rows, "closest")
        notes.append(f"Lines appear once at most {_MOST_AS_LINES} stages are in view.")
        if names := [name for name in only_close_up if name not in hidden]:
            notes.append(f"Only as lines: {shortened(', '.join(names), 200)}.")
    if (stage := (result.explanation or {}).get("stage")) and stage in view.stages:
        at, line = x[stage - view.stages[0]], {"color": COLORS[3], "dash": "dash"}
        mark = {"type": "line", "x0": at, "x1": at, "yref": "paper", "y0": 0, "y1": 1, "line": line}
        for figure in figures.values():
            figure["layout"]["shapes"] = [mark]
        notes.append(f"The dashed line marks stage {stage}, where no plan can go on.")
    notes += [left_out(hidden)] * bool(hidden)
    return figures | {"x": on_axis(view, corners.places), "mostAsLines": _MOST_AS_LINES + 1}, notes


class Corners(NamedTuple):
    """The instants at which stages start or stop. After a stop that opens a gap comes a break."""

    places: Floats
    stage: Ints  # whose value holds from there, or else up to there; -1 for a break
    ended: Ints  # how many stages have

    @classmethod
    def of(cls, view: PlanView) -> "Corners":
        (start, stop), gaps, T = view.spans, view.before_gaps, len(view.stages)
        closing = np.append(np.repeat(gaps, 2), T - 1)
        is_break = np.append(np.tile([False, True], len(gaps)), False)
        return cls(
            np.insert(start, closing + 1, stop[closing]),
            np.insert(np.arange(T), closing + 1, np.where(is_break, -1, closing)),
            np.insert(np.arange(T), closing + 1, closing + 1),
        )


def _line_rows(view: PlanView, corners: Corners) -> tuple[list[ChartRow], list[str]]:
    """Also the names that have no line."""
    rows: list[ChartRow] = []
    hidden: list[str] = []
    for block in view.of(*DRAWN):
        shown = block.busiest(_MOST_LINES)
        hidden += [name for k, name in enumerate(block.names) if k not in shown]
        rows += [
            ChartRow(block.kind, _lines(part, corners)) for part in block.only(shown).by_scale()
        ]
    return rows, hidden


def _lines(block: Block, corners: Corners) -> list[Spec]:
    """A state runs from instant to instant, and all else is a step over its stage."""
    is_state = block.kind == "state"
    if block.start is not None:
        table = np.vstack([block.start, block.values])[corners.ended]
    else:
        table = np.where(corners.stage[:, None] < 0, np.nan, block.values[corners.stage])
    return [
        {
            "name": text(name),
            "y": np.ascontiguousarray(table[:, k]),
            "mode": "lines+markers" if is_state and len(block.values) < 30 else "lines",
            "line": {"shape": "linear" if is_state else "hv", "width": 1.4, "color": color},
            "yhoverformat": ".6~g",
        }
        for (k, name), color in zip(enumerate(block.names), cycle(COLORS))
    ]


def _conflict_chart(view: PlanView, x: list[Any], result: Result) -> list[ChartRow]:
    """A row of marks for each bound or row that takes part, at its stages."""
    why = result.explanation or {}
    members = (why.get("conflict") or why.get("runaway") or [])[:_MOST_LINES]
    traces = []
    for k, (member, color) in enumerate(zip(members, COLORS, strict=False)):
        stages = [t - view.stages[0] for t in member["stages"]]
        if not (marks := [x[t] for t in stages if 0 <= t < len(x)]):
            continue
        side = {"equal": member["kind"]}.get(member.get("side"), member.get("side"))
        traces.append(
            {
                "name": f"{text(member['name'])}: {side or member['direction']}",
                "x": marks,
                "y": [-k] * len(marks),
                "mode": "markers",
                "marker": {"symbol": "square", "size": 9, "color": color},
                "hoverinfo": "x+name",
            }
        )
    label = "conflict" if "conflict" in why else "runaway"
    return [ChartRow(label, traces, y_axis={"showticklabels": False})] if traces else []
