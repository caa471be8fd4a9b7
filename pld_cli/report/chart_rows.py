"""Charts one above the other on the same stretch of time, as plotly.js takes them."""

import html
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..base.arrays import Floats
from ..base.errors import shortened
from .view import PlanView

Spec = dict[str, Any]
COLORS = (
    "#1f77b4", "#ff7f0e", "#2ca02c", "#d62728", "#9467bd",
    "#8c564b", "#e377c2", "#7f7f7f", "#bcbd22", "#17becf",
)  # fmt: skip
_GAP = 48  # pixels


@dataclass(frozen=True)
class ChartRow:
    label: str
    traces: list[Spec]
    heading: str = ""
    height: int = 170
    y_axis: Spec = field(default_factory=dict)


def text(name: str, width: int = 60) -> str:
    """plotly reads a few HTML tags in any text."""
    return html.escape(shortened(name, width), quote=False)


def on_axis(view: PlanView, places: Floats) -> list[Any]:
    if not view.is_dated:
        return list(places.tolist())
    texts = np.datetime_as_string(places.astype(np.int64).astype("datetime64[s]")).tolist()
    return [text.replace("T", " ") for text in texts]


def stacked(view: PlanView, rows: list[ChartRow], hovermode: str) -> Spec:
    """Each row has its own legend or colour bar."""
    height = sum(row.height + _GAP for row in rows) or 1
    layout: Spec = {
        "height": height + 40,
        "margin": {"t": 30, "b": 10, "l": 70},
        "hovermode": hovermode,
        "hoverlabel": {"namelength": -1},
        "showlegend": True,
        "annotations": [],
    }
    traces, top, time_axis = [], 1.0, _time_axis(view)
    for k, row in enumerate(rows):
        suffix, share = str(k + 1) if k else "", row.height / height
        linked = {"matches": "x"} if k else {}
        layout[f"xaxis{suffix}"] = time_axis | linked | {"anchor": f"y{suffix}"}
        layout[f"yaxis{suffix}"] = {
            "anchor": f"x{suffix}",
            "domain": [top - share, top],
            "title": {"text": row.label},
            "fixedrange": True,
            "zeroline": False,
        } | row.y_axis
        layout[f"legend{suffix}"] = {"y": top, "yanchor": "top", "font": {"size": 11}}
        place = {"xref": "paper", "yref": "paper", "x": 0, "y": top, "showarrow": False}
        heading = place | {"xanchor": "left", "yanchor": "bottom", "text": row.heading}
        layout["annotations"] += [heading] * bool(row.heading)
        bar = {"y": top, "yanchor": "top", "len": share, "thickness": 12, "ypad": 0}
        for trace in row.traces:
            own = {"colorbar": bar} if "z" in trace else {"legend": f"legend{suffix}"}
            traces.append(trace | own | {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}"})
        top -= share + _GAP / height
    return {"traces": traces, "layout": layout}


def _time_axis(view: PlanView) -> Spec:
    axis: Spec = {"tickfont": {"size": 11}, "tickprefix": "" if view.labels else "stage "}
    if not view.is_dated:  # a corner counts with the stage that it starts
        axis["hoverformat"] = ".0f"
    if view.labels and not view.is_dated:
        every = slice(None, None, -(-len(view.stages) // 24))
        texts = [text(label, 20) for label in view.labels[every]]
        axis |= {"tickvals": view.stages[every].tolist(), "ticktext": texts}
    return axis
