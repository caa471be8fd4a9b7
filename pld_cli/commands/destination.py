"""What `--output` names: a folder, or a file whose suffix promises a format."""

import os
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any, NamedTuple

import click

from ..base.errors import InputError, listed

WORKBOOK = ".xlsx"
STYLES = {".csv": "csv", ".json": "json", ".md": "markdown", ".tex": "latex", ".txt": "text"}
PAGES, PLOTS = (".html", ".htm"), (".png", ".svg", ".pdf")
_OTHER_FORMATS = """
    xls xlsm xlsb xltx ods fods numbers tsv tab dat xml yaml yml toml jsonl ndjson parquet feather
    arrow nc h5 hdf5 pkl pickle npy npz mat db sqlite sql zip gz bz2 xz tar tgz 7z doc docx odt rtf
    ppt pptx markdown rst jpg jpeg gif bmp tif tiff webp eps ps mps lp sol bas log
"""
_FORMATS = {WORKBOOK, *STYLES, *PAGES, *PLOTS, *(f".{word}" for word in _OTHER_FORMATS.split())}


class Destination(NamedTuple):
    path: Path
    suffix: str  # in small letters; empty for a folder

    @property
    def folder(self) -> Path:
        """That which is written in."""
        return self.path.parent if self.suffix else self.path

    def require_one_of(self, suffixes: Collection[str]) -> None:
        as_folder = f"For a folder of that name, end it with {os.sep}"
        if self.suffix and self.suffix not in suffixes:
            formats = listed(sorted(suffixes, key=lambda own: (own != WORKBOOK, own)))
            raise InputError(
                f"{self.path}: this writes {formats}, but no {self.suffix}. {as_folder}"
            )
        if self.suffix and self.path.is_dir():
            raise InputError(
                f"{self.path}: this is a folder, and so cannot be written as a file. {as_folder}"
            )


def _destination(_: click.Context, __: click.Parameter, text: str | None) -> Destination | None:
    if text is None:
        return None
    suffix, is_folder = Path(text).suffix.lower(), text.endswith(("/", os.sep))
    return Destination(Path(text), suffix if suffix in _FORMATS and not is_folder else "")


def output(help: str) -> Callable[..., Any]:
    return click.option("--output", callback=_destination, metavar="DIR|FILE", help=help)
