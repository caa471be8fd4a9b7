"""The page's charts of an uncertain plan: a fan for each name, as plotly.js takes them."""

import numpy as np

from ..base.arrays import Floats
from ..model.shortage import shortage
from ..model.uncertain_result import UncertainResult
from .chart_rows import ChartRow, Spec, on_axis, stacked, text
from .charts import Corners
from .fan_view import COLOURS, Fan, chosen_fans
from .tables import left_out
from .view import PlanView

_MOST_FANS, _MOST_LINES = 24, 7
_LEVELS = slice(2, None, 4)  # of those at which a state is valued


def fan_charts(result: UncertainResult, view: PlanView) -> tuple[Spec, list[str]]:
    """As `charts` gives them."""
    assert result.simulated
    paths = result.simulated.paths
    (fans, others), corners = chosen_fans(paths, view, _MOST_FANS), Corners.of(view)
    rows = [ChartRow(fan.kind, _traces(fan, corners), text(fan.name), 140) for fan in fans]
    shown, values = {fan.name for fan in fans if fan.kind == "state"}, result.state_values
    for k, name in enumerate(values.names if values else ()):
        if values and name in shown:
            levels = {
                f"at {level:.4g}": own
                for level, own in zip(
                    values.levels[k, _LEVELS], values.values[k].T[_LEVELS], strict=True
                )
            }
            rows.append(
                ChartRow("value", _steps(levels, view, corners), text(f"value of {name}"), 140)
            )
    if short := shortage(paths):
        chances = dict(zip(short.names[:_MOST_LINES], 100 * short.chances.T, strict=False))
        rows.append(
            ChartRow(
                "chance", _steps(chances, view, corners), text(f"% with {short.names[0]}"), 140
            )
        )
    figures = {"lines": stacked(view, rows, "x"), "x": on_axis(view, corners.places)}
    return figures, ["The bands hold 50% and 90% of the paths."] + [left_out(others)] * bool(others)


def _steps(series: dict[str, Floats], view: PlanView, corners: Corners) -> list[Spec]:
    stages, style = view.stages[corners.stage] - 1, {"shape": "hv", "width": 1.3}
    return [
        {"name": text(name), "y": np.where(corners.stage < 0, np.nan, own[stages])}
        | {"mode": "lines", "line": style, "yhoverformat": ".4~g"}
        for name, own in series.items()
    ]


def _traces(fan: Fan, corners: Corners) -> list[Spec]:
    colour, is_state = COLOURS[fan.kind], fan.kind == "state"

    def line(name: str, values: Floats, width: float = 0.0, **more: object) -> Spec:
        y = (
            values[corners.ended]
            if is_state
            else np.where(corners.stage < 0, np.nan, values[corners.stage])
        )
        style = {"shape": "linear" if is_state else "hv", "width": width, "color": colour}
        return {"name": name, "y": y, "mode": "lines", "line": style, "yhoverformat": ".6~g"} | more

    def band(low: int, names: tuple[str, str], opacity: str) -> list[Spec]:
        filled = {"fill": "tonexty", "fillcolor": colour + opacity}
        return [
            line(names[0], fan.quantiles[low], showlegend=False),
            line(names[1], fan.quantiles[-1 - low], showlegend=False) | filled,
        ]

    mean = line("mean", fan.means, 1.0)
    mean["line"] |= {"color": "black", "dash": "dash"}
    bands = band(0, ("5%", "95%"), "30") + band(1, ("25%", "75%"), "50")
    return [*bands, line("median", fan.quantiles[2], 1.6), mean]
