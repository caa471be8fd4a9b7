"""The panels that show a policy: what its states are worth, its shortages, and its training."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ..model.fans import fans
from ..model.paths import Paths
from ..model.shortage import Shortage, shortage
from ..model.state_values import StateValues
from ..model.uncertain_result import TrainingStep, UncertainResult
from .figures import plain
from .selection import Selection
from .time_axis import TimeAxis

Drawing = Callable[[Any], None]  # on a panel
_MOST_VALUED, _MOST_MEMBERS = 4, 6
_CONTRAST = 0.5  # a power of the value gives its colour, so that a shortage does not outshine all


def policy_drawings(result: UncertainResult, selection: Selection, axis: TimeAxis) -> list[Drawing]:
    assert result.simulated
    paths, values, found = result.simulated.paths, result.state_values, list[Drawing]()
    if values:
        shown = [k for k, name in enumerate(values.names) if selection.keeps(name)]
        found += [partial(_draw_values, values, k, paths, axis) for k in shown[:_MOST_VALUED]]
    if short := shortage(paths):
        found.append(partial(_draw_shortage, short, axis))
    return found + [partial(_draw_training, result.training)] * (len(result.training) > 1)


def _draw_values(values: StateValues, k: int, paths: Paths, axis: TimeAxis, panel: Any) -> None:
    """With lines for where the state really goes."""
    from matplotlib.colors import PowerNorm

    rows, levels, own = axis.view.stages - 1, values.levels[k], fans(paths)
    table = np.array([axis.grouped(series) for series in values.values[k, rows].T])
    edges = np.concatenate([levels[:1], (levels[1:] + levels[:-1]) / 2, levels[-1:]])
    mesh = panel.pcolormesh(
        np.append(axis.start, axis.stop[-1]),
        edges,
        table,
        cmap="YlOrRd",
        norm=PowerNorm(_CONTRAST),
        rasterized=True,
    )
    panel.figure.colorbar(mesh, ax=panel, pad=0.01).ax.tick_params(labelsize=8)
    j = next(j for j, label in enumerate(own.labels) if label[:2] == ("state", values.names[k]))
    for series, style in zip(own.quantiles[::2, rows, j], (":", "-", ":"), strict=True):
        panel.plot(axis.stop, axis.grouped(series), color="black", linewidth=0.8, linestyle=style)
    panel.set_ylim(edges[0], edges[-1])
    _title(panel, f"value of one more unit of {plain(values.names[k])}, by level", axis)


def _draw_shortage(found: Shortage, axis: TimeAxis, panel: Any) -> None:
    chances, low, high = (100 * own[axis.view.stages - 1].T for own in found[1:])
    (x, lowest), (_, highest) = (axis.stairs(axis.grouped(own[0])) for own in (low, high))
    panel.fill_between(x, lowest, highest, color="black", alpha=0.15, linewidth=0)
    panel.plot(*axis.stairs(axis.grouped(chances[0])), color="black", linewidth=1.2, label="any")
    for k in 1 + np.sort(np.argsort(-chances[1:].sum(axis=1), kind="stable")[:_MOST_MEMBERS]):
        label = plain(found.names[k].partition(".")[2], 20)
        panel.plot(*axis.stairs(axis.grouped(chances[k])), linewidth=0.9, label=label)
    if len(found.names) > 1:
        panel.legend(
            fontsize=8, ncols=7, frameon=False, loc="upper left", columnspacing=1, handlelength=1
        )
    panel.set_ylim(0, 1.25 * high[0].max() or 1.0)
    _title(panel, f"chance of any {plain(found.names[0])}, in %", axis)


def _draw_training(steps: tuple[TrainingStep, ...], panel: Any) -> None:
    """The first steps are far off, and would leave no room for the last."""
    _, seconds, bounds, means, margins = np.array(steps).T
    panel.plot(seconds, bounds, color="black", linewidth=1.2, marker=".", label="bound")
    margins = np.where(np.isfinite(margins), margins, np.nan)
    panel.errorbar(
        seconds, means, margins, fmt=".", color="#1f77b4", alpha=0.6, label="paths of training"
    )
    later = np.concatenate([bounds[len(steps) // 3 :], means[len(steps) // 2 :]])
    if (room := np.ptp(later := later[np.isfinite(later)])) > 0:
        panel.set_ylim(later.min() - room / 4, later.max() + room / 2)
    panel.legend(fontsize=8, frameon=False, loc="lower right")
    panel.set_title("bound against time", loc="left", fontsize=10)
    panel.set_xlabel("seconds", fontsize=9)


def _title(panel: Any, title: str, axis: TimeAxis) -> None:
    panel.set_title(title, loc="left", fontsize=10)
    axis.label(panel, has_lines=False, room=0.45)
    panel.set_xlabel("" if axis.view.labels else "stage")
