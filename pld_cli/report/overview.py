"""The tables that answer first: the decisions, the money, and each variable at a glance."""

import numpy as np

from ..base.arrays import Floats
from ..formats.results import decision_table, total_table
from ..model.dynamic import DynamicLP
from ..model.general import GeneralLP
from ..model.ledger import ledger
from ..model.result import Result
from .selection import EVERYTHING, Selection
from .tables import Column, Row, Table, left_out
from .tipping import tipping_tables
from .view import PlanView, on_bound, tidied
from .views import Groups, groups_of

_MOST_ROWS = 30
_RANGE = [Column(key, key, ".7g") for key in ("total", "least", "most")]
_SHARES = [Column("at_min", "at min"), Column("at_max", "at max")]


def overview(result: Result, view: PlanView, selection: Selection, full: bool) -> list[Table]:
    """`view` is what the selection has left."""
    if isinstance(result.problem, GeneralLP):
        return group_overview(result.problem, result, selection, full)
    tables = [
        _by_period("Decisions", *decision_table(result)),
        _money(result.problem, result),
        _variables(view, selection),
        _by_period("Totals", *total_table(result)),
    ]
    tables = _chosen(tables, selection, full) + _months(result, full)
    return tables + tipping_tables(result, selection, full)


def group_overview(
    problem: GeneralLP, result: Result, selection: Selection, full: bool
) -> list[Table]:
    """Needs no view, which for a large export takes longer to make than the solve."""
    groups = _chosen(_groups(problem, result), selection, full)
    return tipping_tables(result, selection, full) + groups


def _chosen(tables: list[Table], selection: Selection, full: bool) -> list[Table]:
    chosen = (_shortened(table, selection, full) for table in tables)
    return [table for table in chosen if table.rows]


def _shortened(table: Table, selection: Selection, full: bool) -> Table:
    """A row with a `weight` may give way to heavier ones."""
    rows = [row for row in table.rows if selection.keeps(row["name"])]
    if full or len(rows) <= _MOST_ROWS:
        return Table(table.title, table.columns, rows)
    kept = set(np.argsort([-row.get("weight", 0) for row in rows], kind="stable")[:_MOST_ROWS])
    others = [row["name"] for k, row in enumerate(rows) if k not in kept]
    rows = [row for k, row in enumerate(rows) if k in kept]
    return Table(table.title, table.columns, rows, [left_out(others)])


def _by_period(
    title: str, names: list[str], numbers: Floats, labels: dict[str, list[str]]
) -> Table:
    keys = ["name", *list(labels)[1:], *names]
    columns = [
        Column(key, heading, ".7g") for key, heading in zip(keys, [*labels, *names], strict=True)
    ]
    cells = zip(*labels.values(), *numbers.T.tolist(), strict=True)
    rows = [dict(zip(keys, row, strict=True)) for row in cells]
    for k, row in enumerate(rows):  # the first period of each comes before the second of any
        row["weight"] = rows[k - 1]["weight"] - 1 if k and rows[k - 1]["name"] == row["name"] else 0
    return Table(title, columns, rows)


def _money(problem: DynamicLP, result: Result) -> Table:
    """With many entries, the members of a set are added up."""
    entries, rows = ledger(problem, result.values), dict[str, Row]()
    for name, kind, amount in ((own.name, own.kind, own.amount) for own in entries):
        name = name.partition(".")[0] if len(entries) > _MOST_ROWS else name
        row = rows.setdefault(name, {"name": name, "weight": 0.0})
        row[kind], row["weight"] = row.get(kind, 0.0) + amount, row["weight"] + abs(amount)
    kinds = list(dict.fromkeys(entry.kind for entry in entries))
    columns = [Column("name", "of"), *(Column(kind, kind, ".7g") for kind in kinds)]
    title = " and ".join(f"{kind}s" for kind in kinds).capitalize()
    return Table(title, columns, list(rows.values()))


def _months(result: Result, full: bool) -> list[Table]:
    """Of a rolled plan. Its files have each name apart."""
    rows = []
    for month, amounts in (result.months or {}).items():
        row: Row = {"name": month}
        for heading, amount in amounts.items():
            kind = heading.partition("(")[0]
            row[kind] = row.get(kind, 0.0) + amount
        rows.append(row)
    if len(rows) < 2:
        return []
    columns = [Column("name", "month"), *(Column(key, key, ".7g") for key in list(rows[0])[1:])]
    return [_shortened(Table("By month", columns, rows), EVERYTHING, full)]


def _variables(view: PlanView, selection: Selection) -> Table:
    rows = []
    for block in view.of("state", "control", "defined"):
        for k, name in enumerate(block.names):
            shares = (None if t is None else t[:, k] for t in (block.at_min, block.at_max))
            rows.append(_described(name, block.values[:, k], *shares))
    span = f", stages {view.stages[0]} to {view.stages[-1]}" if selection.stages else ""
    return Table(f"Variables{span}", [Column("name", "variable"), *_RANGE, *_SHARES], rows)


def _described(name: str, values: Floats, at_min: Floats | None, at_max: Floats | None) -> Row:
    values = tidied(values)
    numbers = {"total": values.sum(), "least": values.min(), "most": values.max()}
    row: Row = {"name": name, "count": len(values), "weight": np.abs(values).sum()}
    row |= {key: float(number) for key, number in numbers.items()}
    if at_min is not None and at_max is not None and at_min.all() and at_max.all():
        return row | {"at_min": "fixed", "at_max": "fixed"}
    shares = {"at_min": at_min, "at_max": at_max}
    return row | {key: _percent(share.mean()) for key, share in shares.items() if share is not None}


def _percent(share: float) -> str:
    """0% and 100% mean never and always."""
    return f"{min(max(share, 0.01), 0.99) if 0 < share < 1 else share:.0%}"


def _groups(problem: GeneralLP, result: Result) -> list[Table]:
    x, y = result.values["columns"], result.values["rows"]
    activity, money = problem.A @ x, "gain" if problem.maximize else "cost"

    def rows(
        groups: Groups, shown: Floats, bounded: Floats, low: Floats, high: Floats
    ) -> list[Row]:
        return [
            _described(
                name, shown[own], *(on_bound(bounded[own], side[own]) for side in (low, high))
            )
            | {"members": own, "label": groups.names[own[0]] if len(own) == 1 else name}
            for name, own in groups.members.items()
        ]

    column_groups, row_groups = groups_of(problem)
    columns = rows(column_groups, x, x, problem.lower, problem.upper)
    objective = problem.stated_objective.expanded()
    # A product of two columns counts half for each.
    amounts, is_free = x * objective.gradient(x / 2), objective.is_costless()
    for row in (row for row in columns if not is_free[row["members"]].all()):
        row["money"] = float(amounts[row["members"]].sum())
        row["weight"] += 1e6 * abs(row["money"])
    single = [row for row in columns if row["count"] == 1]
    count, priced = Column("count", "count"), Column("money", money, ".7g")
    duals = [Column("least", "least dual", ".7g"), Column("most", "most dual", ".7g")]
    return [
        Table(
            "Single columns",
            [Column("label", "column"), Column("total", "value", ".7g"), priced],
            single,
        ),
        Table(
            "Groups of columns",
            [Column("label", "group"), count, *_RANGE, *_SHARES, priced],
            [row for row in columns if row["count"] > 1],
        ),
        Table(
            "Groups of rows",
            [Column("label", "group"), count, *duals, *_SHARES],
            rows(row_groups, y, activity, problem.row_lower, problem.row_upper),
        ),
    ]
