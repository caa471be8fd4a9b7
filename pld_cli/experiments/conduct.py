"""A whole experiment: run its studies' tasks, then render their records."""

import os
from collections.abc import Callable
from pathlib import Path
from urllib.parse import quote

from ..base.limits import MAX_RUNS, require_at_most
from ..formats.files import require_writable, write_files
from ..formats.problems import save
from ..report.figures import figure_bytes, require_plot_name
from ..report.tables import SUFFIXES, Table, escape_markdown, render
from .config import Config
from .environment import hardware, versions
from .runner import Execution, run_tasks
from .tasks import Records


def conduct(
    config: Config,
    execution: Execution,
    style: str,
    progress: Callable[[int, int], None] | None = None,
) -> list[Table]:
    """With an output folder, the tables are also written there, in Markdown and in `style`."""
    for recipe, path in config.generated:
        save(recipe.generate(), path)
    for _, plot in config.studies:
        if plot:
            require_plot_name(plot)
            require_writable(plot.parent)
    tasks = [task for study, _ in config.studies for task in study.tasks()]
    require_at_most(len(tasks), MAX_RUNS, "runs")
    records = run_tasks(tasks, execution, progress)

    tables: list[Table] = []
    page = [f"# {escape_markdown(config.title)}\n"] if config.title else []
    files: dict[Path, str | bytes] = {}
    for study, plot in config.studies:
        report = study.report(records)
        tables += report.tables
        page.append(render(report.tables, "markdown"))
        if plot and report.figure:
            files[plot] = figure_bytes(report.figure(), plot)
            link = quote(Path(os.path.relpath(plot, execution.output or ".")).as_posix())
            page.append(f"![{escape_markdown(plot.stem)}]({link})\n")
    if execution.output and tables:
        if style != "text":
            files[execution.output / f"tables.{SUFFIXES[style]}"] = render(tables, style)
        files[execution.output / "tables.md"] = "\n".join([*page, _provenance(records)])
    write_files(files)
    return tables


def _provenance(records: Records) -> str:
    first = next(iter(records.by_key.values()), None)
    machine, software = (first.hardware, first.versions) if first else (hardware(), versions())
    used = ", ".join(f"{name} {version}" for name, version in software.items() if name != "source")
    computer = f"{machine['processor']} ({machine['cores']} cores, {machine['system']})"
    return f"Measured on {computer} with {used}.\n"
