"""What all plots share: the look, the file formats, and plain text in labels."""

import io
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..base.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PLOT_SUFFIXES = (".png", ".svg", ".pdf")


def require_plot_name(path: Path) -> None:
    if path.suffix.lower() not in PLOT_SUFFIXES:
        raise InputError(f"{path}: a plot's name must end in {', '.join(PLOT_SUFFIXES)}")


def new_figure(
    width: float, height: float, rows: int = 1, columns: int = 1, **options: Any
) -> "tuple[Figure, list[Any]]":
    from matplotlib.figure import Figure

    figure = Figure(figsize=(width, height), layout="constrained")
    panels = list(figure.subplots(rows, columns, squeeze=False, **options).ravel())
    for panel in panels:
        panel.grid(alpha=0.25)
        panel.set_axisbelow(True)
        panel.spines[["top", "right"]].set_visible(False)
    return figure, panels


def plain(text: str, width: int = 40) -> str:
    """Users' text, safe from matplotlib's math mode and from its rule that hides `_` labels."""
    text = " ".join("".join(char if char.isprintable() else " " for char in text).split())
    if len(text) > width:  # long names tend to differ at their ends
        text = f"{text[: width // 3]}...{text[width // 3 + 3 - width :]}"
    return " " * text.startswith("_") + text.replace("$", r"\$")


def legend(panel: Any, beside: bool = False) -> None:
    if panel.get_legend_handles_labels()[0]:
        place = {"loc": "upper left", "bbox_to_anchor": (1.0, 1.0)} if beside else {"loc": "best"}
        for handle in panel.legend(fontsize=8, frameon=not beside, **place).get_lines():
            handle.set_markersize(max(6, handle.get_markersize()))


def figure_bytes(figure: "Figure", path: Path) -> bytes:
    out = io.BytesIO()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # a glyph that the font lacks is no failure
        figure.savefig(out, format=path.suffix[1:].lower(), dpi=100)
    return out.getvalue()
