"""The picture of an uncertain plan: a fan for each name, and the spread of the objective."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ..base.errors import first_few
from ..model.paths import Simulation
from ..model.uncertain_result import UncertainResult
from .fan_view import COLOURS, Fan, chosen_fans, mean_view
from .figures import new_figure, plain
from .policy_plot import policy_drawings
from .selection import Selection
from .time_axis import TimeAxis
from .uncertain_summary import mean_text, objective_word

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PANELS, _MOST_IN_ONE_COLUMN, _MOST_LEFT_OUT, _BARS = 13, 3, 6, 40


def fan_figure(result: UncertainResult, selection: Selection) -> "Figure":
    assert result.simulated
    paths = result.simulated.paths
    view = mean_view(paths, selection)
    axis, word = TimeAxis(view), objective_word(result.problem)
    more = policy_drawings(result, selection, axis)
    fans, others = chosen_fans(paths, view, _MOST_PANELS - len(more) // 2)
    drawings = [partial(_draw_fan, fan=fan, axis=axis) for fan in fans] + more
    drawings.append(partial(_draw_spread, simulated=result.simulated, word=word))
    columns = 1 + (len(drawings) > _MOST_IN_ONE_COLUMN)
    rows = -(-len(drawings) // columns)
    figure, panels = new_figure(11, 1.2 + 2 * rows, rows, columns)
    for panel, draw in zip(panels, drawings, strict=False):
        draw(panel)
    for panel in panels[len(drawings) :]:
        panel.remove()
    is_exact = result.objective is not None and result.has_exact_objective
    objective = f", objective {result.objective:.8g}" if is_exact else ""
    figure.suptitle(f"{plain(result.problem.name, 60)}: {result.status}{objective}")
    note = (
        "Bands hold 50% and 90% of the paths. The line is their median, and the dashes their mean."
    )
    note += " On the values, the lines are the median level and 90% of the paths." * bool(
        result.state_values
    )
    note += f" All are means over {axis.group:,} stages." * (axis.group > 1)
    if others:
        names = first_few([plain(name, 20) for name in others], _MOST_LEFT_OUT)
        note += f"\nNot drawn: {names}. --show picks others."
    if fans:
        figure.supxlabel(note, fontsize=9, color="dimgray", wrap=True)
    return figure


def _draw_fan(panel: Any, fan: Fan, axis: TimeAxis) -> None:
    """A state runs from instant to instant, and all else is a step over its stage."""
    lines, colour = [], COLOURS[fan.kind]
    for series in (*fan.quantiles, fan.means):
        if fan.kind == "state" and axis.group == 1:
            lines.append((np.append(axis.start[0], axis.stop), series))
        else:
            lines.append(axis.stairs(axis.grouped(series[fan.kind == "state" :])))
    (x, lowest), (_, low), median, (_, high), (_, highest), mean = lines
    panel.fill_between(x, lowest, highest, color=colour, alpha=0.18, linewidth=0)
    panel.fill_between(x, low, high, color=colour, alpha=0.3, linewidth=0)
    panel.plot(*median, color=colour, linewidth=1.5)
    panel.plot(*mean, color="black", linewidth=0.9, linestyle="--")
    kind = {"input": "drawn"}.get(fan.kind, fan.kind)
    panel.set_title(f"{plain(fan.name)} ({kind})", loc="left", fontsize=10)
    axis.label(panel, has_lines=False, room=0.45)
    panel.set_xlabel("" if axis.view.labels else "stage")


def _draw_spread(panel: Any, simulated: Simulation, word: str) -> None:
    objectives = simulated.paths.objectives
    is_known = ~np.isnan(objectives)
    values, weights = objectives[is_known], 100 * simulated.paths.scenarios.weights[is_known]
    if len(values):
        # Equal objectives still need a bar of some width.
        room = max(0.0, (np.abs(values).max() / 1000 or 1.0) - np.ptp(values))
        span = values.min() - room, values.max() + room
        panel.hist(values, _BARS, range=span, weights=weights, color="dimgray")
        panel.axvline(simulated.mean, color="black", linewidth=0.9, linestyle="--")
    panel.set_title(f"{word} of a path", loc="left", fontsize=10)
    panel.set_xlabel(f"mean {mean_text(simulated, 5)}".replace("; ", ";\n"), fontsize=9)
    panel.locator_params(axis="x", nbins=5)
    panel.set_ylabel("% of the paths")
