"""Plots of experiments, drawn from the rows of their tables."""

from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np

from .figures import legend, new_figure, plain
from .tables import Row

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_CURVE_PANELS = 8
_LINE_STYLES = ("-", "--", "-.", ":")


def grouped(rows: list[Row], key: str) -> dict[str, list[Row]]:
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(row[key], []).append(row)
    return groups


def numbers_of(rows: list[Row], key: str) -> Any:
    return np.array([row.get(key) for row in rows], dtype=float)


def log_axes(panel: Any, x: str, y: str) -> None:
    """Call it after plotting: a narrow range gets plain numbers at 1, 2 and 5."""
    from matplotlib import ticker

    if not any(len(line.get_xdata()) for line in panel.lines):
        panel.set(xlim=(1, 10), ylim=(1, 10))
    panel.set(xscale="log", yscale="log", xlabel=x, ylabel=y)
    for axis in (panel.xaxis, panel.yaxis):
        low, high = axis.get_view_interval()
        axis.set_minor_formatter(ticker.NullFormatter())
        if high < 300 * low:
            axis.set_major_locator(
                ticker.LogLocator(subs=(1, 2, 5) if high > 5 * low else range(1, 10))
            )
            axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))


def penalty_figure(rows: list[Row], varied: list[str]) -> "Figure":
    """A line for each problem, and each value of the `varied` options."""
    figure, (outer, inner, cpu) = new_figure(11, 3.4, 1, 3)
    rows = [
        row | {"line": ", ".join([row["problem"], *(f"{key} {row[key]:g}" for key in varied)])}
        for row in rows
    ]
    for k, (name, own) in enumerate(grouped(rows, "line").items()):
        own = sorted((row for row in own if row["status"] == "optimal"), key=lambda row: row["q"])
        q, style = numbers_of(own, "q"), {"color": f"C{k}", "marker": "o", "markersize": 4}
        outer.plot(q, numbers_of(own, "iterations"), label=plain(name), **style)
        inner.plot(q, numbers_of(own, "level1_steps") / numbers_of(own, "iterations"), **style)
        cpu.plot(q, numbers_of(own, "cpu"), **style)
        for row in (row for row in own if row["fastest"]):
            cpu.plot(row["q"], row["cpu"], "*", color=f"C{k}", markersize=14)
    log_axes(outer, "penalty q", "outer work: minimizations (ITER)")
    log_axes(inner, "penalty q", "inner work: level-1 steps per ITER")
    log_axes(cpu, "penalty q", "CPU seconds (star: fastest)")
    legend(outer)
    return figure


def survey_figure(rows: list[Row]) -> "Figure":
    figure, (share, count) = new_figure(8.5, 3.2, 1, 2)
    rows = sorted(rows, key=lambda row: row["horizon"])
    T = numbers_of(rows, "horizon")
    share.fill_between(
        T,
        numbers_of(rows, "percent_low"),
        numbers_of(rows, "percent_high"),
        alpha=0.2,
        label="95% interval",
    )
    share.plot(T, numbers_of(rows, "percent"), "o-", label="measured")
    if "printed_percent" in rows[0]:
        share.plot(T, numbers_of(rows, "printed_percent"), "s--", label="thesis")
    share.set(xlabel="horizon T", ylabel="runs with NSIS > 1 (%)", ylim=(0, 105))
    count.plot(T, numbers_of(rows, "subsystems"), "o-", label="mean NSIS")
    count.plot(T, numbers_of(rows, "longest_subsystem"), "s-", label="longest subsystem (stages)")
    count.set(xlabel="horizon T", ylabel="subsystems, or stages")
    if T[-1] > 50 * T[0]:
        share.set_xscale("log")
        count.set(xscale="log", yscale="log")
    legend(share)
    legend(count)
    return figure


def radius_figure(rows: list[Row]) -> "Figure":
    figure, (panel,) = new_figure(7.5, 3.6)
    rows = sorted(rows, key=lambda row: (row["horizon"], row["spectral_radius"]))
    for k, (horizon, own) in enumerate(grouped(rows, "horizon").items()):
        R, color = numbers_of(own, "spectral_radius"), f"C{k}"
        interval = (numbers_of(own, key) for key in ("percent_low", "percent_high"))
        panel.fill_between(R, *interval, color=color, alpha=0.1, linewidth=0)
        panel.plot(R, numbers_of(own, "percent"), "o-", color=color, label=f"T = {horizon}")
        if printed := own[0].get("printed_percent"):  # those that are equal must not hide
            panel.axhline(printed, color=color, linestyle=(3 * k, (3, 6)), linewidth=1.3)
    if any(row.get("printed_percent") for row in rows):
        panel.plot([], [], "--", color="gray", label="thesis")
    radii = sorted({row["spectral_radius"] for row in rows})
    panel.set(xscale="log", xlabel="spectral radius of A", ylim=(0, 105))
    panel.set(
        ylabel="runs with NSIS > 1 (%)", title="n = {states}, r = {controls}".format(**rows[0])
    )
    ticks = radii[:: -(-len(radii) // 10)]
    panel.set_xticks(ticks, [f"{radius:.3g}" for radius in ticks])
    panel.minorticks_off()
    legend(panel, beside=True)
    return figure


def comparison_figure(rows: list[Row], histories: list[list[list[float]]]) -> "Figure":
    """A performance profile (Dolan and Moré), then each problem's convergence curves."""
    problems = list(grouped(rows, "problem"))[:_MOST_CURVE_PANELS]
    styles = {
        label: {"color": f"C{k}", "linestyle": line}
        for (k, label), line in zip(
            enumerate(grouped(rows, "label")), cycle(_LINE_STYLES), strict=False
        )
    }
    columns = min(3, len(problems) + 1)
    lines = -(-(len(problems) + 1) // columns)
    figure, (profile, *curves) = new_figure(3.9 * columns, 3.1 * lines + 0.5, lines, columns)
    _draw_profile(profile, rows, styles)
    for panel, name in zip(curves, problems, strict=False):
        for row, history in zip(rows, histories, strict=True):
            if row["problem"] == name and history:
                iteration, error = np.array(history).T
                panel.plot(
                    iteration,
                    np.maximum(error, 1e-12),
                    marker=".",
                    markersize=3,
                    **styles[row["label"]],
                )
        log_axes(panel, "iteration or cut", "method's error estimate")
        panel.set_title(plain(name), fontsize=10)
    for panel in curves[len(problems) :]:
        panel.remove()
    figure.legend(
        loc="outside lower center", ncols=min(len(styles), columns + 1), frameon=False, fontsize=9
    )
    return figure


def _draw_profile(panel: Any, rows: list[Row], styles: dict[str, Any]) -> None:
    solved = [row for row in rows if row["status"] in ("optimal", "infeasible", "unbounded")]
    best = {
        name: min(row["wall"] for row in own) for name, own in grouped(solved, "problem").items()
    }
    end = 2 * max((row["wall"] / best[row["problem"]] for row in solved), default=1)
    for label, style in styles.items():
        ratios = sorted(
            row["wall"] / best[row["problem"]] for row in solved if row["label"] == label
        )
        shares = np.append(np.arange(len(ratios) + 1), len(ratios)) / len(grouped(rows, "problem"))
        panel.step([1, *ratios, end], shares, where="post", label=plain(label), **style)
    panel.set(
        xscale="log",
        xlabel="time ÷ fastest time",
        ylabel="share of problems solved",
        ylim=(-0.03, 1.05),
    )
    panel.set_title("performance profile", fontsize=10)


def conditioning_figure(curves: dict[str, list[Row]]) -> "Figure":
    figure, panels = new_figure(3.7 * len(curves), 3.2, 1, len(curves), sharey=True)
    for panel, (name, rows) in zip(panels, curves.items(), strict=True):
        for key, label in (("with_slacks", "with slack columns"), ("without_slacks", "without")):
            panel.plot(numbers_of(rows, "cut"), numbers_of(rows, key), label=label, linewidth=1)
        panel.set(yscale="log", xlabel="cut", title=plain(name))
    panels[0].set_ylabel("condition number of the basis")
    legend(panels[0])
    return figure
