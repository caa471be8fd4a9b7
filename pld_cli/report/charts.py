"""The report's linked charts, as plotly.js takes them."""

import html
from itertools import cycle
from typing import Any

import numpy as np

from ..model.errors import shortened
from ..model.result import Result
from .tables import left_out
from .view import DRAWN, Block, View

Spec = dict[str, Any]
_MOST_LINES, _MOST_STAGES, _MOST_OWN_CHARTS = 10, 120_000, 4
_HEIGHT, _GAP = 170, 44  # pixels
_COLORS = (
    "#1f77b4", "#ff7f0e", "#2ca02c", "#d62728", "#9467bd",
    "#8c564b", "#e377c2", "#7f7f7f", "#bcbd22", "#17becf",
)  # fmt: skip


def charts(view: View, result: Result) -> tuple[Spec, list[str]]:
    """The figure, and sentences on what it leaves out."""
    notes = []
    if len(view.stages) > _MOST_STAGES:
        view = view.during(slice(0, _MOST_STAGES))
        notes.append(f"The charts end after {_MOST_STAGES:,} stages; see --stages.")
    x = [str(date) for date in view.dates] if view.dates else view.stages.tolist()
    rows = _conflict_chart(view, x, result)
    hidden: list[str] = []
    for block in view.of(*DRAWN):
        shown = block.busiest(_MOST_LINES)
        hidden += [name for k, name in enumerate(block.names) if k not in shown]
        apart = block.kind == "input" and len(shown) <= _MOST_OWN_CHARTS  # their units differ
        for part in [[k] for k in shown] if apart else [shown]:
            rows.append((block.kind, _lines(block.only(part))))
    layout, traces = _layout(view, [title for title, _ in rows]), []
    for k, (_, own) in enumerate(rows):
        suffix = str(k + 1) if k else ""
        traces += [
            trace | {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}", "legend": f"legend{suffix}"}
            for trace in own
        ]
    if (stage := (result.explanation or {}).get("stage")) and stage in view.stages:
        at = x[stage - view.stages[0]]
        line = {"color": _COLORS[3], "dash": "dash"}
        layout["shapes"] = [
            {"type": "line", "x0": at, "x1": at, "yref": "paper", "y0": 0, "y1": 1, "line": line}
        ]
        notes.append(f"The dashed line marks stage {stage}, where no plan can go on.")
    return {"x": x, "traces": traces, "layout": layout}, notes + [left_out(hidden)] * bool(hidden)


def _text(name: str, width: int = 60) -> str:
    """plotly reads a few HTML tags in any text."""
    return html.escape(shortened(name, width), quote=False)


def _lines(block: Block) -> list[Spec]:
    shape = "linear" if block.kind == "state" else "hvh"
    return [
        {
            "name": _text(name),
            "y": np.ascontiguousarray(block.values[:, k]),
            "mode": "lines+markers" if len(block.values) < 30 else "lines",
            "line": {"shape": shape, "width": 1.4, "color": color},
            "yhoverformat": ".6~g",
        }
        for (k, name), color in zip(enumerate(block.names), cycle(_COLORS))
    ]


def _conflict_chart(view: View, x: list[Any], result: Result) -> list[tuple[str, list[Spec]]]:
    """A row of marks for each bound or row that takes part, at its stages."""
    why = result.explanation or {}
    members = (why.get("conflict") or why.get("runaway") or [])[:_MOST_LINES]
    traces = []
    for k, (member, color) in enumerate(zip(members, _COLORS, strict=False)):
        stages = [t - view.stages[0] for t in member["stages"]]
        marks = [x[t] for t in stages if 0 <= t < len(x)]
        side = {"equal": member["kind"]}.get(member.get("side"), member.get("side"))
        traces.append(
            {
                "name": f"{_text(member['name'])}: {side or member['direction']}",
                "x": marks,
                "y": [-k] * len(marks),
                "mode": "markers",
                "marker": {"symbol": "square", "size": 9, "color": color},
                "hoverinfo": "x+name",
            }
        )
    return [("conflict" if "conflict" in why else "runaway", traces)] if traces else []


def _layout(view: View, titles: list[str]) -> Spec:
    """A chart with its own legend for each title, all on one stretch of time."""
    height = max(1, len(titles)) * (_HEIGHT + _GAP)
    axis: Spec = {
        "tickfont": {"size": 11},
        "tickprefix": "" if view.labels else "stage ",
    }
    if view.labels and not view.dates:
        every = slice(None, None, -(-len(view.stages) // 24))
        texts = [_text(label, 20) for label in view.labels[every]]
        axis |= {"tickvals": view.stages[every].tolist(), "ticktext": texts}
    layout: Spec = {
        "height": height + 40,
        "margin": {"t": 30, "b": 10, "l": 70},
        "hovermode": "x",
        "hoverlabel": {"namelength": -1},
        "showlegend": True,
    }
    for k, title in enumerate(titles):
        suffix, top = str(k + 1) if k else "", 1 - k * (_HEIGHT + _GAP) / height
        linked = {"matches": "x"} if k else {}
        layout[f"xaxis{suffix}"] = axis | linked | {"anchor": f"y{suffix}"}
        layout[f"yaxis{suffix}"] = {
            "anchor": f"x{suffix}",
            "domain": [top - _HEIGHT / height, top],
            "title": {"text": title},
            "fixedrange": True,
            "zeroline": False,
            "showticklabels": title not in ("conflict", "runaway"),
        }
        layout[f"legend{suffix}"] = {"y": top, "yanchor": "top", "font": {"size": 11}}
    return layout
