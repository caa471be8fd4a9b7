"""The picture of a plan: states with their bounds, controls, and prices over time."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..formats.results import price_table
from ..model.arrays import Floats
from ..model.dynamic import DynamicLP
from ..model.general import GeneralLP
from ..model.names import stem
from ..model.result import Result
from ..model.steps import LooseLP
from .figures import legend, new_figure, plain

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_POINTS = 170  # beyond this, stages are averaged in groups
_MOST_LINES = 9
_MOST_DECISIONS = 5
_MOST_STATE_PANELS = 4


def plan_figure(result: Result) -> "Figure":
    problem = result.problem
    if isinstance(problem, DynamicLP):
        figure, panels = _dynamic_figure(result, problem)
    else:
        figure, panels = _general_figure(result, problem)
    for panel in panels:
        panel.margins(x=0)
        legend(panel, beside=True)
    figure.align_ylabels(panels)
    figure.suptitle(
        f"{plain(problem.name, 60)}: {result.status}, objective {result.objective:.8g}"
        + _decided(result)
    )
    return figure


def _decided(result: Result) -> str:
    """A line on the decisions: the value of each, or the range of its values."""
    decisions = result.decisions or {}
    spans = {
        name: dict.fromkeys(f"{end(value):.4g}" for end in (np.min, np.max))
        for name, value in decisions.items()
    }
    parts = [f"{plain(name)} = {' to '.join(span)}" for name, span in spans.items()]
    more = f", and {len(parts) - _MOST_DECISIONS} more" * (len(parts) > _MOST_DECISIONS)
    return "\n" + ", ".join(parts[:_MOST_DECISIONS]) + more if parts else ""


def _dynamic_figure(result: Result, problem: DynamicLP) -> "tuple[Figure, list[Any]]":
    x, n = result.values["x"], len(problem.states)
    u = np.hstack([result.values["u"], result.values["defined"]])
    price_names, prices, _ = price_table(result)
    # States get a panel each while they are few, since their scales differ.
    groups = [[i] for i in range(n)] if n <= _MOST_STATE_PANELS else [_busiest(x)]
    heights = [1.0 if len(groups) > 1 else 1.6] * len(groups) + [1.7] * (
        (u.size > 0) + (prices.size > 0)
    )
    figure, panels = new_figure(
        10, 0.8 + 1.15 * sum(heights), len(heights), sharex=True, height_ratios=heights
    )
    lower, upper = problem.state_bounds()
    for panel, group in zip(panels, groups, strict=False):
        for k, i in enumerate(group):
            _draw_state(
                panel, x[:, i], (lower[:, i], upper[:, i]), plain(problem.states[i]), f"C{k}"
            )
        panel.plot([], [], "--", color="gray", linewidth=0.9, label="bounds")
        panel.set_ylabel("state" if len(group) == 1 else f"{len(group)} of {n} states")
    if u.size:
        _draw_steps(
            panels[len(groups)],
            u,
            (*problem.controls, *problem.defined.names),
            "controls",
            add_up=not problem.defined.names,
        )
    if prices.size:
        _draw_steps(panels[-1], prices, tuple(price_names), "prices", add_up=False)
    _label_time(panels[-1], problem)
    return figure, panels


def _busiest(table: Floats) -> list[int]:
    """The columns that vary or weigh most, in their own order."""
    weight = table.std(axis=0) + 0.3 * np.abs(table).mean(axis=0)
    return sorted(np.argsort(-weight, kind="stable")[:_MOST_LINES].tolist())


def _group_size(stages: int) -> int:
    """Whole days and years of common steps, so that cycles average out instead of beating."""
    least = -(-stages // _MOST_POINTS)
    return next((size for size in (1, 2, 4, 12, 24) if size >= least), -(-least // 24) * 24)


def _grouped(series: Floats, reduce: np.ufunc = np.add) -> tuple[Floats, Floats]:
    """The edges of the groups of stages, and each group's mean (or least, or most)."""
    edges = np.append(np.arange(0, len(series), _group_size(len(series))), len(series))
    values = reduce.reduceat(series, edges[:-1])
    return edges, values / np.diff(edges) if reduce is np.add else values


def _draw_state(
    panel: Any, x: Floats, bounds: tuple[Floats, Floats], name: str, color: str
) -> None:
    edges, means = _grouped(x[1:])
    if len(edges) == len(x):
        panel.plot(edges, x, color=color, label=name)
    else:
        middles = (edges[:-1] + edges[1:] + 1) / 2
        panel.plot(middles, means, color=color, label=name, linewidth=1.2)
        extremes = (_grouped(x[1:], reduce)[1] for reduce in (np.minimum, np.maximum))
        panel.fill_between(middles, *extremes, color=color, alpha=0.2, linewidth=0)
    for bound, reduce in zip(bounds, (np.minimum, np.maximum), strict=True):
        values = _grouped(bound, reduce)[1]
        near = np.abs(values) <= 20 * max(
            np.abs(x).max(), 1e-9
        )  # a remote bound would flatten the line
        panel.plot(
            edges[1:], np.where(near, values, np.nan), "--", color=color, linewidth=0.9, alpha=0.7
        )


def _draw_steps(
    panel: Any, table: Floats, names: tuple[str, ...], label: str, add_up: bool
) -> None:
    shown = _busiest(table)
    for k, i in enumerate(shown):
        edges, values = _grouped(table[:, i])
        panel.stairs(
            values,
            edges,
            baseline=None,
            color=f"C{k + (k >= 7)}",
            linewidth=1.3,
            label=plain(names[i]),
        )
    if rest := len(names) - len(shown):
        edges, values = _grouped(table.sum(axis=1) - table[:, shown].sum(axis=1))
        if add_up:
            panel.stairs(
                values, edges, baseline=None, color="black", label=f"sum of the other {rest}"
            )
        else:
            label = f"{len(shown)} of {len(names)} {label}"
    panel.set_ylabel(label)


def _label_time(panel: Any, problem: DynamicLP) -> None:
    size, T = _group_size(problem.horizon), problem.horizon
    averaged = f" (means over {size:,} stages; shading shows a state's range)" * (size > 1)
    panel.set_xlim(0, T)
    panel.set_xlabel(("time" if problem.time else "stage") + averaged)
    if problem.time:
        room = max(2, 80 // (min(20, max(map(len, problem.time))) + 4))
        ticks = range(0, T, -(-T // room))
        panel.set_xticks(ticks, [plain(problem.time[t], 20) for t in ticks])
    else:
        panel.xaxis.get_major_locator().set_params(integer=True)


def _general_figure(result: Result, problem: GeneralLP) -> "tuple[Figure, list[Any]]":
    """An MPS file has no states or controls: a series is the names that differ in digits."""
    figure, panels = new_figure(10, 6, 2, sharex=True)
    lp = LooseLP.of(problem.staircase(), problem.structure())
    parts = (
        (
            "values",
            result.values["columns"],
            problem.describe_column,
            lp.column_stages(),
            "column",
        ),
        (
            "duals",
            result.values["rows"],
            problem.describe_row,
            lp.row_stage,
            "constraint",
        ),
    )
    for panel, (label, values, describe, stage, wanted) in zip(panels, parts, strict=True):
        kept = [k for k in range(len(values)) if describe(k)[0] == wanted]
        stems = [stem(describe(k)[1]) for k in kept]
        names, series, counts = np.unique(stems, return_inverse=True, return_counts=True)
        for rank, k in enumerate(np.argsort(-counts, kind="stable")[:_MOST_LINES]):
            members = np.array(kept)[series == k]
            size = 6 if len(members) < 200 else 1.5
            panel.plot(
                stage[members] + 1,
                values[members],
                ".",
                markersize=size,
                color=f"C{rank}",
                label=plain(names[k]),
            )
        peaks = [np.abs(line.get_ydata()).max() for line in panel.lines if line.get_ydata().any()]
        if peaks and max(peaks) > 20 * np.median(peaks):  # one large series would flatten the rest
            panel.set_yscale("symlog", linthresh=10 ** np.ceil(np.log10(np.median(peaks))))
        panel.set_ylabel(
            label + f" ({_MOST_LINES} of {len(names)} series)" * (len(names) > _MOST_LINES)
        )
    panels[-1].set_xlabel("stage found")
    return figure, panels
