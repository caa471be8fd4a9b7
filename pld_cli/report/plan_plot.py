"""The picture of a plan: its inputs, states, controls and prices over time."""

from collections import Counter
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..base.arrays import Floats
from ..base.errors import first_few
from ..model.result import Result
from ..model.uncertain_result import UncertainResult
from .days import BlockDrawing, colour_limits, extent, split
from .fan_plot import fan_figure
from .figures import legend, new_figure, plain
from .selection import EVERYTHING, Selection
from .tables import all_members
from .time_axis import TimeAxis
from .view import Block, PlanView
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
    if isinstance(result, UncertainResult):
        return fan_figure(result, selection)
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
    axis.label(panels[-1], has_lines=not all(part.is_map for part in parts))
    figure.align_ylabels(panels)
    title = f"{plain(result.problem.name, 60)}: {result.status}, objective {result.objective:.8g}"
    figure.suptitle(title + _decided(result))
    if others := [name for own in splits for name in own.left_out]:
        note = f"Not drawn: {_named(others, view)}. --show picks others."
        figure.supxlabel(note, fontsize=9, color="dimgray", wrap=True)
    return figure


def _named(others: list[str], view: PlanView) -> str:
    """Many members of one set are counted, as in "41 of the 50 make.*"."""
    totals = Counter(name.partition(".")[0] for block in view.blocks for name in block.names)
    stems, parts = Counter(name.partition(".")[0] for name in others), dict[str, None]()
    for name in others:
        stem = name.partition(".")[0]
        counted = f"{stems[stem]:,} of the {totals[stem]:,} {all_members(plain(stem, 20))}"
        parts[counted if stems[stem] > 3 else plain(name, 20)] = None
    return first_few(list(parts), _MOST_LEFT_OUT)


def _panels(own: BlockDrawing, axis: TimeAxis) -> list[Panel]:
    word = own.lines.kind
    maps = [Panel(each, axis.days.axis[0], True) for each in own.maps if axis.days]
    return maps + [
        Panel(each, word + "s" * (len(each.names) > 1 and word != "defined"))
        for each in own.lines.by_scale()
    ]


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
    instants, gaps = (axis.start + axis.stop) / 2 if axis.group > 1 else axis.stop, axis.after_gaps
    # It keeps its value through a gap.
    opening = np.append(0, gaps if axis.group == 1 else gaps[:0])
    for k, name in enumerate(block.names):
        x, color = block.values[:, k], _color(k)
        line = (
            np.insert(instants, opening, axis.start[opening]),
            np.insert(axis.grouped(x), opening, np.append(block.start[k], x)[opening]),
        )
        panel.plot(*line, color=color, label=plain(name), marker="." if len(x) < 30 else "")
        _band(panel, x, axis, color)
        for bound, reduce in zip(block.bounds, (np.minimum, np.maximum), strict=True):
            values = axis.grouped(bound[:, k], reduce)
            near = np.abs(values) <= 20 * max(np.abs(x).max(), 1e-9)  # or it flattens the line
            style = {"color": color, "linestyle": "--", "linewidth": 0.9, "alpha": 0.7}
            panel.plot(*axis.stairs(np.where(near, values, np.nan)), **style)
    panel.plot([], [], "--", color="gray", linewidth=0.9, label="bounds")


def _draw_steps(panel: Any, block: Block, axis: TimeAxis) -> None:
    for k, name in enumerate(block.names):
        values = axis.grouped(block.values[:, k])
        panel.plot(*axis.stairs(values), color=_color(k), linewidth=1.3, label=plain(name))
        _band(panel, block.values[:, k], axis, _color(k))


def _band(panel: Any, series: Floats, axis: TimeAxis, color: str) -> None:
    """What a mean would hide."""
    if axis.group > 1:
        x, least = axis.stairs(axis.grouped(series, np.fmin))
        most = axis.stairs(axis.grouped(series, np.fmax))[1]
        panel.fill_between(x, least, most, color=color, alpha=0.18, linewidth=0)


def _color(k: int) -> str:
    return f"C{k + (k >= 7)}"  # gray is for bounds
