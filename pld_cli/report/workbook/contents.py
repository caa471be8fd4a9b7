"""What a workbook holds: of a plan, of a policy's runs, and of an experiment."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...formats.money import money_by_month, money_by_stage
from ...formats.results import TABLES, range_table
from ...formats.uncertain_results import uncertain_tables
from ...model.dynamic import DynamicLP
from ...model.result import Problem, Result
from ...model.uncertain import UncertainLP, core_of
from ...model.uncertain_result import UncertainResult
from ..fan_view import mean_view
from ..overview import group_overview, overview
from ..selection import EVERYTHING
from ..stage_tables import PLAN, by_stage
from ..summary import summary_lines
from ..tables import Table
from ..uncertain_summary import outlook_overview
from ..views import view_of
from .tabs import Tab, TabMaker, with_total
from .writer import WorkbookWriter, require_few_enough

_EFFECTS = {"costs": "objective per unit", "limits": "price"}
_BY_NAME = ("values", "shortage", "quantiles", "training")  # their columns mix quantities


def require_fitting(problem: Problem | UncertainLP, runs: int = 1) -> None:
    """Before the work: the plan alone may be too much."""
    core = core_of(problem)
    if isinstance(core, DynamicLP):
        names = (*core.states, *core.controls, *core.reported)
        require_few_enough(runs * core.horizon * (2 + len(names)))


def result_workbook(result: Result) -> bytes:
    writer, maker = WorkbookWriter(), TabMaker(result.problem)
    writer.add_summary(_items(result), _overview(result) if result.has_plan else [])
    if result.has_plan:
        is_uncertain = isinstance(result, UncertainResult)
        for tab in (_of_paths if is_uncertain else _of_plan)(result, maker):
            writer.add(tab)
    return writer.finished()


def tables_workbook(tables: Sequence[Table]) -> bytes:
    """Each on a sheet of its own, since titles may be too long for a sheet's name."""
    writer, notes = WorkbookWriter(), list[tuple[str, str]]()
    for number, table in enumerate(tables, 1):
        name = f"Table {number}" if len(tables) > 1 else "Runs"
        if table.rows:
            writer.add(Tab.of_table(name, table))
        notes += [(name, text) for text in (table.title, *table.notes) if text]
    if notes or not any(table.rows for table in tables):
        writer.add_summary(notes, [])
    return writer.finished()


def _items(result: Result) -> list[tuple[str, Any]]:
    """The objective is a number, so that formulas can use it."""
    items: list[tuple[str, Any]] = []
    for item, text in summary_lines(result):
        if item == "objective" and result.objective is not None:
            items.append((item, float(result.objective)))
            item, text = "which is", text.partition(" ")[2].strip("()")
        items += [(item, text)] * bool(text)
    return items


def _overview(result: Result) -> list[Table]:
    if isinstance(result, UncertainResult):
        return outlook_overview(result, EVERYTHING, full=False)
    if isinstance(result.problem, DynamicLP):
        return overview(result, view_of(result), EVERYTHING, full=False)
    return group_overview(result.problem, result, EVERYTHING, full=False)


def _of_plan(result: Result, maker: TabMaker) -> Iterator[Tab]:
    problem, is_dynamic = result.problem, isinstance(result.problem, DynamicLP)
    for name, key in (("Plan", "trajectory"), ("Prices", "prices")):
        if (table := TABLES[key](result))[1].size:
            yield maker.tab(name, table, is_mixed=not is_dynamic)
    if isinstance(problem, DynamicLP):
        for key in ("decisions", "totals"):
            if getattr(problem, key):
                yield maker.tab(key.title(), TABLES[key](result), is_mixed=True)
        yield with_total(maker.tab("Costs", money_by_stage(problem, result.values)))
        months = money_by_month(problem, result.values)
        if months and 1 < len(months[1]) < problem.horizon:
            yield with_total(maker.tab("Costs by month", months))
        if (inputs := by_stage(view_of(result), "input"))[0]:
            yield maker.tab("Inputs", inputs)
    for kind, own in result.range_tables.tables().items() if result.range_tables else ():
        if own.names:
            yield _of_ranges(result, kind, maker)


def _of_ranges(result: Result, kind: str, maker: TabMaker) -> Tab:
    names, numbers, labels = range_table(result, (kind,))
    _, remarks = labels.pop("kind"), labels.pop("remark")
    table = [*names[:-1], _EFFECTS[kind]], numbers, labels
    tab = maker.tab(f"{kind[:-1].title()} ranges", table, is_mixed=True)
    return replace(tab, headings=[*tab.headings, ("remark",)], columns=[*tab.columns, remarks])


def _of_paths(result: Any, maker: TabMaker) -> Iterator[Tab]:
    """The tables of `--output`, after the mean of each name."""
    if result.simulated and not np.isnan(result.simulated.mean):
        means = by_stage(mean_view(result.simulated.paths, EVERYTHING), *PLAN)
        if means[0]:
            yield maker.tab("Mean plan", means)
    for key, make in uncertain_tables(result).items():
        yield maker.tab(key.title(), make(), is_mixed=key in _BY_NAME)
