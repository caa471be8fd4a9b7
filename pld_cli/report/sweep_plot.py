"""A sweep's objective and decisions, against the value that was swept."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .figures import new_figure, plain
from .tables import Row

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PANELS, _MOST_NAMED_LINES = 6, 12
_SOLVED = ("optimal", "feasible")
_LINE_STYLES = ("-", "--", ":")


def sweep_figure(rows: list[Row], swept: list[str], figures: list[str]) -> "Figure":
    """The name with the most values is on the axis. Each combination of the others is a line."""
    counts = {key: len({row[key] for row in rows}) for key in swept}
    axis = max(swept, key=counts.__getitem__)
    lines: dict[str, list[Row]] = {}
    for row in rows:
        others = (f"{key} = {_text(row[key])}" for key in swept if key != axis and counts[key] > 1)
        lines.setdefault(", ".join(others), []).append(row)
    values, figures = list(dict.fromkeys(row[axis] for row in rows)), figures[:_MOST_PANELS]
    is_text = any(isinstance(value, str) or np.isinf(value) for value in values)
    place = {value: k if is_text else value for k, value in enumerate(values)}

    columns = min(3, len(figures))
    height = -(-len(figures) // columns)
    figure, panels = new_figure(max(6, 3.8 * columns), 3 * height + 0.7, height, columns)
    for panel, key in zip(panels, figures, strict=False):
        for k, (label, own) in enumerate(lines.items()):
            own = sorted(own, key=lambda row: place[row[axis]])
            named = panel is panels[0] and k < _MOST_NAMED_LINES
            x = np.array([place[row[axis]] for row in own])
            _draw(panel, x, own, key, k, plain(label, 60) if named else "")
        panel.set(xlabel=plain(axis), ylabel=plain(key))
        panel.ticklabel_format(axis="y", useOffset=False)
        if is_text:
            panel.set_xticks(range(len(values)), [plain(_text(value), 16) for value in values])
        elif max(values) > 50 * min(values) > 0:
            panel.set_xscale("log")
    for panel in panels[len(figures) :]:
        panel.remove()
    if any(row["status"] not in _SOLVED for row in rows):
        panels[0].plot([], [], "x", color="gray", label="no optimum")
    if panels[0].get_legend_handles_labels()[0]:
        figure.legend(loc="outside lower center", ncols=columns + 1, frameon=False, fontsize=9)
    return figure


def _draw(panel: Any, x: Any, rows: list[Row], key: str, number: int, label: str) -> None:
    solved = np.array([row["status"] in _SOLVED for row in rows])
    y = np.where(solved, np.array([row[key] for row in rows], dtype=float), np.nan)
    color, style = f"C{number % 10}", _LINE_STYLES[number // 10 % len(_LINE_STYLES)]
    panel.plot(x, y, style, color=color, marker="o", markersize=4, label=label)
    floor = np.full((~solved).sum(), 0.03 + 0.04 * (number % 5))
    panel.plot(x[~solved], floor, "x", color=color, transform=panel.get_xaxis_transform())


def _text(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:g}"
