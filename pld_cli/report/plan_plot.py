"""The picture of a plan: its inputs, states, controls and prices over time."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..base.arrays import Floats
from ..model.result import Result
from .days import Split, colour_limits, extent, split
from .figures import legend, new_figure, plain
from .selection import EVERYTHING, Selection
from .time_axis import TimeAxis
from .view import Block
from .views import view_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_DECISIONS, _MOST_LEFT_OUT = 5, 6


@dataclass(frozen=True)
class Panel:
    block: Block
    label: str
    is_map: bool = False


def plan_figure(result: Result, selection: Selection = EVERYTHING) -> "Figure":
    view = selection.of(view_of(result))
    axis = TimeAxis(view)
    splits = split(view, axis.days)
    parts = [panel for own in splits for panel in _panels(own, axis)]
    heights = [1.0 if len(part.block.names) == 1 else 1.5 for part in parts] or [1.0]
    figure, panels = new_figure(
        10, 1 + 1.1 * sum(heights), len(heights), sharex=True, height_ratios=heights
    )
    for panel, part in zip(panels, parts, strict=False):
        if part.is_map:
            _draw_map(panel, part.block, axis)
        else:
            (_draw_states if part.block.kind == "state" else _draw_steps)(panel, part.block, axis)
            legend(panel, beside=True)
        panel.set_ylabel(part.label)
    axis.label(panels[-1], bool(view.of("state")), has_lines=not all(part.is_map for part in parts))
    figure.align_ylabels(panels)
    title = f"{plain(result.problem.name, 60)}: {result.status}, objective {result.objective:.8g}"
    figure.suptitle(title + _decided(result))
    if others := [plain(name, 20) for own in splits for name in own.left_out]:
        more = f" and {len(others) - _MOST_LEFT_OUT:,} more" * (len(others) > _MOST_LEFT_OUT)
        names = ", ".join(others[:_MOST_LEFT_OUT]) + more
        figure.supxlabel(f"Not drawn: {names}. --show picks others.", fontsize=8, color="gray")
    return figure


def _panels(own: Split, axis: TimeAxis) -> list[Panel]:
    word = own.lines.kind
    label = word if own.are_lines_apart or word == "defined" else f"{word}s"
    maps = [Panel(each, axis.days.axis[0], True) for each in own.maps if axis.days]
    return maps + [Panel(each, label) for each in own.line_charts()]


def _decided(result: Result) -> str:
    """A line on the decisions: the value of each, or the range of its values."""
    spans = {
        name: dict.fromkeys(f"{end(value):.4g}" for end in (np.min, np.max))
        for name, value in (result.decisions or {}).items()
    }
    parts = [f"{plain(name)} = {' to '.join(span)}" for name, span in spans.items()]
    more = f", and {len(parts) - _MOST_DECISIONS} more" * (len(parts) > _MOST_DECISIONS)
    return "\n" + ", ".join(parts[:_MOST_DECISIONS]) + more if parts else ""


def _draw_map(panel: Any, block: Block, axis: TimeAxis) -> None:
    assert axis.days
    table = axis.days.table(block.values[:, 0])
    low, high = colour_limits(table)
    top = axis.days.axis[1]
    hours = np.linspace(0, top, len(table) + 1)
    mesh = panel.pcolormesh(axis.days.edges(), hours, table, rasterized=True, vmin=low, vmax=high)
    panel.set_yticks([0, top // 2, top])
    title = f"{plain(block.names[0], 80)} ({extent(block.values[:, 0])})"
    panel.set_title(title, loc="left", fontsize=9, pad=3)
    ends = ("neither", "min", "max", "both")[
        (low > np.nanmin(table)) + 2 * (high < np.nanmax(table))
    ]
    scale = panel.inset_axes([1.01, 0, 0.015, 1])
    panel.figure.colorbar(mesh, scale, extend=ends)


def _draw_states(panel: Any, block: Block, axis: TimeAxis) -> None:
    assert block.start is not None and block.bounds
    middles = (axis.edges[:-1] + axis.edges[1:]) / 2 if axis.group > 1 else axis.places
    for k, name in enumerate(block.names):
        x, color = block.values[:, k], _color(k)
        line = (
            np.append(axis.places[0] - axis.step, middles),
            np.append(block.start[k], axis.grouped(x)),
        )
        panel.plot(*line, color=color, label=plain(name), marker="." if len(x) < 30 else "")
        _band(panel, x, axis, color)
        for bound, reduce in zip(block.bounds, (np.minimum, np.maximum), strict=True):
            values = axis.grouped(bound[:, k], reduce)
            near = np.abs(values) <= 20 * max(np.abs(x).max(), 1e-9)  # or it flattens the line
            style = {"color": color, "linestyle": "--", "linewidth": 0.9, "alpha": 0.7}
            _stairs(panel, np.where(near, values, np.nan), axis, **style)
    panel.plot([], [], "--", color="gray", linewidth=0.9, label="bounds")


def _draw_steps(panel: Any, block: Block, axis: TimeAxis) -> None:
    for k, name in enumerate(block.names):
        values = axis.grouped(block.values[:, k])
        _stairs(panel, values, axis, color=_color(k), linewidth=1.3, label=plain(name))
        _band(panel, block.values[:, k], axis, _color(k))
    peaks = np.abs(np.nan_to_num(block.values)).max(axis=0)
    peaks = peaks[peaks > 1e-9 * peaks.max()]
    if len(peaks) and peaks.max() > 30 * np.median(
        peaks
    ):  # one large series would flatten the rest
        panel.set_yscale("symlog", linthresh=10 ** np.ceil(np.log10(np.median(peaks))))


def _band(panel: Any, series: Floats, axis: TimeAxis, color: str) -> None:
    """What a mean would hide."""
    if axis.group > 1:
        extremes = (np.repeat(axis.grouped(series, reduce), 2) for reduce in (np.fmin, np.fmax))
        edges = np.repeat(axis.edges, 2)[1:-1]
        panel.fill_between(edges, *extremes, color=color, alpha=0.18, linewidth=0)


def _stairs(panel: Any, values: Floats, axis: TimeAxis, **style: Any) -> None:
    panel.plot(np.repeat(axis.edges, 2)[1:-1], np.repeat(values, 2), **style)


def _color(k: int) -> str:
    return f"C{k + (k >= 7)}"  # gray is for bounds
