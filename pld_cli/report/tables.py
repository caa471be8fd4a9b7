"""Tables as text, Markdown, CSV, LaTeX and JSON. Users' text stays text in each."""

import html
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..base.errors import first_few
from ..formats.csv_output import plain_csv
from ..formats.results import to_json
from .latex import escape_latex

Row = dict[str, Any]
SUFFIXES = {"text": "txt", "markdown": "md", "csv": "csv", "latex": "tex", "json": "json"}
_MOST_LEFT_OUT = 24


@dataclass(frozen=True)
class Column:
    key: str
    heading: str
    spec: str = ".6g"  # for floats


@dataclass(frozen=True)
class Table:
    """People see `columns`. CSV and JSON carry every key of the rows, in full precision."""

    title: str
    columns: list[Column]
    rows: list[Row]
    notes: list[str] = field(default_factory=list)


def one_line(text: str) -> str:
    """Without line breaks, or codes that a terminal would obey."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+", " ", text)


def rounded(number: float, digits: int) -> str:
    """A sum of money is easier to read as 48250 than as 4.825e+04."""
    return f"{float(f'{number:.{digits}g}'):.12g}"


def all_members(stem: str) -> str:
    """Of a name's part before its first dot: `use.*`, `p(level.*)`, `cost(buy).*`."""
    return f"{stem}.*" + ")" * (stem.count("(") - stem.count(")"))


def left_out(names: Sequence[str]) -> str:
    """Many members of one set are named together, as in `use.*`."""
    stems = Counter(name.partition(".")[0] for name in set(names))
    distinct = dict.fromkeys(
        all_members(stem) if stems[stem := name.partition(".")[0]] > 3 else name for name in names
    )
    return f"Left out: {first_few(list(distinct), _MOST_LEFT_OUT)}. See --show and --full."


def escape_markdown(text: str) -> str:
    # `_` inside a word is not emphasis, and a bare `>` is markup only at the start of a line.
    return re.sub(r"[\\`*\[\]<|~&$]|^[>#]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", one_line(text))


def render(tables: list[Table], style: str) -> str:
    if style in ("json", "csv"):
        many = len(tables) > 1
        rows = [
            ({"table": table.title} if many else {}) | row for table in tables for row in table.rows
        ]
        keys = list(dict.fromkeys(key for row in rows for key in row))
        if style == "json":
            return to_json(rows, indent=True).decode()
        return plain_csv([keys, *([row.get(key) for key in keys] for row in rows)])
    return "\n".join(_STYLES[style](table) for table in tables)


def _grid(table: Table, escape: Callable[[str], str], style: str) -> str:
    from tabulate import tabulate

    def numeric(column: Column) -> bool:
        cells = (row.get(column.key) for row in table.rows)
        return any(type(cell) in (int, float) or str(cell).endswith("%") for cell in cells)

    return tabulate(
        [
            [escape(_cell(row.get(column.key), column)) for column in table.columns]
            for row in table.rows
        ],
        headers=[escape(column.heading) for column in table.columns],
        tablefmt=style,
        disable_numparse=True,
        colalign=["right" if numeric(column) else "left" for column in table.columns]
        if table.rows
        else None,
    )


def _cell(value: Any, column: Column) -> str:
    if isinstance(value, bool):
        return "yes" if value else ""
    if isinstance(value, float):
        return "" if value != value else format(value + 0.0, column.spec)
    return "" if value is None else str(value)


def _text(table: Table) -> str:
    lines = [one_line(table.title), _grid(table, one_line, "simple"), *map(one_line, table.notes)]
    return "".join(line + "\n" for line in lines if line)


def _markdown(table: Table) -> str:
    title = table.title and f"### {escape_markdown(table.title)}"
    blocks = [title, _grid(table, escape_markdown, "pipe"), *map(escape_markdown, table.notes)]
    return "\n".join(block + "\n" for block in blocks if block)


def _latex(table: Table) -> str:
    top, header, *body, bottom = (
        _grid(table, lambda text: escape_latex(one_line(text)), "latex_raw")
        .replace("\\hline\n", "")
        .split("\n")
    )
    comments = [f"% {one_line(text)}" for text in (table.title, *table.notes) if text]
    return "\n".join(
        [*comments, top, r"\toprule", header, r"\midrule", *body, r"\bottomrule", bottom, ""]
    )


def html_section(table: Table) -> str:
    notes = "".join(f'<p class="note">{html.escape(note)}</p>' for note in table.notes)
    grid = _grid(table, lambda text: html.escape(one_line(text)), "unsafehtml")
    return f"<section><h2>{html.escape(table.title)}</h2>{grid}{notes}</section>"


_STYLES = {"text": _text, "markdown": _markdown, "latex": _latex}
