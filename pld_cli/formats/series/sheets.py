"""A CSV file or a workbook's sheet as rows of text."""

import csv
import io
import struct
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from functools import cached_property
from itertools import count, islice
from pathlib import Path
from typing import Any, BinaryIO
from xml.etree.ElementTree import ParseError

import numpy as np

from ...base.arrays import Floats
from ...base.errors import InputError, shortened, suggestion
from ...base.limits import MAX_FILE_BYTES
from ..files import naming_failures, read_text
from .stray_cells import Kept, compacted
from .stray_records import XLS_SIGNATURE, compacted_xls, compacted_xlsb

Rows = dict[int, list[str]]  # by line
HEADER_WITHIN = 100  # lines
_WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")


def open_sheet(path: Path, sheet: str | None) -> "CsvSheet | WorkbookSheet":
    if path.suffix.lower() in _WORKBOOKS:
        return WorkbookSheet(path, sheet)
    if sheet is not None:
        raise InputError(f"{path}: only a workbook has a `sheet`")
    return CsvSheet(path)


class CsvSheet:
    delimiters: tuple[str, ...] = ("\t", ";", ",", "|")
    other_sheets: tuple[str, ...] = ()

    def __init__(self, path: Path) -> None:
        self.path, self._text = path, read_text(path)

    def head(self, delimiter: str) -> Rows:
        text = "\n".join(self._text.split("\n", HEADER_WITHIN)[:HEADER_WITHIN])
        reader, rows = _reader(text, delimiter), Rows()
        with suppress(csv.Error):
            rows.update(_numbered(reader))
        return rows

    def rows(self, delimiter: str) -> Rows:
        reader = _reader(self._text, delimiter)
        try:
            return dict(_numbered(reader))
        except csv.Error as error:
            raise InputError(
                f"{self.path}, row {reader.line_num}: not valid CSV: {error}"
            ) from None

    @cached_property
    def plain_columns(self) -> dict[str, Floats]:
        """A header and then only finite numbers between commas: numpy reads that much faster."""
        header = self._text[: self._text.find("\n")].split(",")
        if len(set(header)) == len(header) > 1 and any(map(str.isalpha, "".join(header))):
            with suppress(ValueError), warnings.catch_warnings():
                warnings.simplefilter("ignore")  # of a file without rows
                content = io.BytesIO(self._text.encode())
                table = np.loadtxt(content, delimiter=",", comments=None, skiprows=1, ndmin=2)
                if table.shape[1] == len(header) and np.isfinite(table).all():
                    return dict(zip(header, table.T, strict=True))
        return {}


def _reader(text: str, delimiter: str) -> Any:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)


def _numbered(reader: Any) -> Iterator[tuple[int, list[str]]]:
    return ((reader.line_num, row) for row in reader)


class WorkbookSheet:
    delimiters: tuple[str, ...] = ("",)

    def __init__(self, path: Path, sheet: str | None) -> None:
        from python_calamine import CalamineError, CalamineWorkbook

        self.path = path
        self.plain_columns: dict[str, Floats] = {}
        with naming_failures(path, "read it"), path.open("rb") as file:
            content, kept = self._prepared(file)
            content.seek(0)
            try:
                book = CalamineWorkbook.from_filelike(content)
                name = self._chosen(book.sheet_names, sheet)
                cells = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            except BaseException as error:  # on some broken files, the reader's Rust panics
                if (
                    not isinstance(error, CalamineError)
                    and type(error).__name__ != "PanicException"
                ):
                    raise
                cause = shortened(str(error))
                raise InputError(f"{path}: not a workbook that can be read: {cause}") from None
        self.other_sheets = tuple(other for other in book.sheet_names if other != name)
        own = kept.get(book.sheet_names.index(name))
        lines = zip(own.rows if own else count(1), cells, strict=False)
        self._rows = {line: list(map(_cell_text, row)) for line, row in lines}

    def _prepared(self, file: BinaryIO) -> tuple[BinaryIO, dict[int, Kept]]:
        """What is wrong with a broken file is left for the reader to say."""
        try:
            if file.read(len(XLS_SIGNATURE)) == XLS_SIGNATURE:
                return compacted_xls(file)
            book = zipfile.ZipFile(file)
            if sum(part.file_size for part in book.infolist()) > MAX_FILE_BYTES:
                raise InputError("the content is beyond the limit of 1 GB")
            return (compacted_xlsb if "xl/workbook.bin" in book.namelist() else compacted)(file)
        except InputError as error:
            raise InputError(f"{self.path}: {error}") from None
        except (
            zipfile.BadZipFile,
            struct.error,
            ParseError,
            LookupError,
            OSError,
            RuntimeError,
            ValueError,
        ):
            return file, {}

    def _chosen(self, names: list[str], sheet: str | None) -> str:
        wanted = [
            name for name in names if sheet is None or name.strip().casefold() == sheet.casefold()
        ]
        if not wanted and sheet and sheet.isdecimal():
            wanted = names[int(sheet) - 1 : int(sheet)]
        if not wanted:
            raise InputError(
                f"{self.path}: there is no sheet `{sheet}`. {suggestion(sheet or '', names)}"
            )
        return wanted[0]

    def head(self, delimiter: str) -> Rows:
        return dict(islice(self._rows.items(), HEADER_WITHIN))

    def rows(self, delimiter: str) -> Rows:
        return self._rows


def _cell_text(cell: Any) -> str:
    if isinstance(cell, datetime):  # a spreadsheet's fractions of a day are a little off
        seconds = round((cell - datetime.min).total_seconds())
        return str(datetime.min + timedelta(seconds=seconds)).removesuffix(":00")
    if isinstance(cell, timedelta):  # 24:00
        minutes = round(cell.total_seconds() / 60)
        return f"{minutes // 60:02}:{minutes % 60:02}"
    if isinstance(cell, float):  # a fourth decimal shows that the point does not group thousands
        text = repr(cell).removesuffix(".0")
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    return str(cell)
