"""Setting the thesis's printed figures beside ours."""

from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import yaml

from ...report.tables import Column, Table


@cache
def printed_tables() -> dict[str, Any]:
    return yaml.safe_load(Path(__file__).with_name("thesis_figures.yaml").read_text("utf-8"))[
        "tables"
    ]


def beside_printed(table: Table, name: str | None, only: str | None = None) -> Table:
    """Rows match on the printed table's `match` keys. Each other key adds a `thesis` column.

    A table that shows `only` one figure, in many columns, gets that column at its end.
    """
    if name is None:
        return table
    printed = printed_tables()[name]
    theirs = [dict(zip(printed["keys"], values, strict=True)) for values in printed["rows"]]
    figures = [key for key in printed["keys"] if key not in printed["match"]]
    figures = [key for key in figures if only in (None, key)]
    if not figures:
        return table
    rows = []
    for row in table.rows:
        twin = next(
            (t for t in theirs if all(t[key] == row.get(key) for key in printed["match"])), {}
        )
        rows.append(row | {f"printed_{key}": twin.get(key) for key in figures})
    columns = []
    for column in table.columns:
        columns.append(column)
        if column.key in figures:
            columns.append(Column(f"printed_{column.key}", "thesis", ".7g"))
    columns += [Column(f"printed_{only}", "thesis", ".7g")] if only else []
    note = f"thesis: the printed figure{' for the column to its left' * (not only)}"
    note += f" ({printed['source']})."
    return replace(table, columns=columns, rows=rows, notes=[*table.notes, note])
