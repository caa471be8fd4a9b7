"""What the report opens on where lines would be solid ink: totals, heat maps and bands."""

from itertools import cycle
from typing import Any

import numpy as np

from ..base.arrays import Floats, Ints
from ..formats.series.clocks import DAY
from .chart_rows import COLORS, ChartRow, Spec, text
from .days import Days, colour_limits, days_of, extent, split
from .view import Block, PlanView

_MOST_BARS = 8  # series
_MOST_MONTHS, _BANDS = 60, 250
_MAP_HEIGHT = 110  # pixels
# A period in words, in numpy's terms, and in plotly's.
_CALENDAR = (("day", "D", DAY * 1000), ("month", "M", "M1"), ("year", "Y", "M12"))


def long_rows(view: PlanView, x: list[Any]) -> tuple[list[ChartRow], list[str]]:
    """Also the names that have no chart. `x` is each stage's middle."""
    days = days_of(view)
    rows = [row for block in view.of("control", "column") for row in _totals(view, block, days)]
    splits = split(view, days)
    for own in splits:
        rows += [_heat_map(block, days) for block in own.maps if days]
        rows += [_bands(block, x, days) for block in own.lines.by_scale()]
    return rows, [name for own in splits for name in own.left_out]


def _totals(view: PlanView, block: Block, days: Days | None) -> list[ChartRow]:
    period, firsts, places = _periods(view, days)
    shown, rows = block.busiest(_MOST_BARS), []
    some = f", of the busiest {len(shown)} in {len(block.names):,}" * (
        len(shown) < len(block.names)
    )
    totals = np.add.reduceat(np.nan_to_num(block.values[:, shown]), firsts)
    for part in Block(block.kind, block.only(shown).names, totals).by_scale():
        bars = [
            places
            | {"type": "bar", "name": text(name), "y": y.tolist(), "marker": {"color": color}}
            for name, y, color in zip(part.names, part.values.T, COLORS, strict=False)
        ]
        rows.append(ChartRow("total", bars, f"Totals by {period}{some}"))
    return rows


def _periods(view: PlanView, days: Days | None) -> tuple[str, Ints, Spec]:
    """What they are called, their first stages, and where their bars stand."""
    if view.starts is None:
        T, day = len(view.stages), days.slots if days else 1
        length = -(-T // (12 * day)) * day
        firsts = np.arange(0, T, length)
        return f"{length:,} stages", firsts, {"x": view.stages[firsts] + (length - 1) / 2}
    starts, span = view.starts.astype("datetime64[s]"), np.ptp(view.starts) / DAY
    word, unit, period = _CALENDAR[int(span >= 32) + int(span >= 31 * _MOST_MONTHS)]
    keys = np.maximum.accumulate(starts.astype(f"datetime64[{unit}]"))
    own, firsts = np.unique(keys, return_index=True)
    dates = own.astype("datetime64[D]").astype(str).tolist()
    return word, firsts, {"x": dates, "xperiod": period, "xperiodalignment": "middle"}


def _heat_map(block: Block, days: Days) -> ChartRow:
    series, name = block.values[:, 0], text(block.names[0])
    table, edges = days.table(series), days.edges()
    x = edges.astype(np.int64).astype("datetime64[D]").astype(str) if days.is_dated else edges
    label, top = days.axis
    low, high = colour_limits(table)
    trace = {
        "type": "heatmap",
        "name": name,
        "x": x.tolist(),
        "y": np.linspace(0, top, days.slots + 1),
        "z": table.astype(np.float32),
        "zmin": float(low),
        "zmax": float(high),
        "colorscale": "Viridis",
        "zhoverformat": ".5~g",
        "hoverongaps": False,
    }
    ticks = {"tickvals": [0, top / 2, top]}
    return ChartRow(label, [trace], f"{name} ({extent(series)})", _MAP_HEIGHT, ticks)


def _bands(block: Block, x: list[Any], days: Days | None) -> ChartRow:
    """Whole days are averaged, so that a daily cycle does not beat."""
    day = days.slots if days else 1
    length = -(-len(x) // (_BANDS * day)) * day
    firsts = np.arange(0, len(x), length)
    counts = np.diff(firsts, append=len(x))
    middles, traces = [x[t] for t in firsts + counts // 2], []
    for name, series, color in zip(block.names, block.values.T, cycle(COLORS)):
        shared = {"x": middles, "mode": "lines", "name": text(name), "legendgroup": text(name)}
        edge = shared | {"line": {"width": 0}, "showlegend": False, "hoverinfo": "skip"}
        least, most = (reduce.reduceat(series, firsts) for reduce in (np.fmin, np.fmax))
        mean: Floats = np.add.reduceat(series, firsts) / counts
        traces += [
            edge | {"y": least},
            edge | {"y": most, "fill": "tonexty", "fillcolor": color + "30"},
            shared | {"y": mean, "line": {"width": 1.4, "color": color}},
        ]
    return ChartRow(block.kind, traces, f"Means over {length:,} stages, from least to most")
