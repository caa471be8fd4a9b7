"""Workbooks in .xls and .xlsb, with a cell far from the rest."""

import struct
import zipfile

import pytest
import xlwt

from pld_cli import InputError, load
from pld_cli.formats.series.sheets import WorkbookSheet

CELLS = {(0, 0): "n", (0, 1): "q", (0, 2): "p"} | {
    (k, j): 10.0 * k + j + 0.123456789 * (k == 2) for k in (1, 2, 3) for j in range(3)
}


def save_xls(path, sheets):
    book = xlwt.Workbook()
    for name, cells in sheets.items():
        sheet = book.add_sheet(name)
        for place, value in cells.items():
            sheet.write(*place, value)
    book.save(str(path))


def record(kind, body=b""):
    head = bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])
    return head + bytes([len(body)]) + body


def wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def save_xlsb(path, sheets):
    """The least that [MS-XLSB] asks for, since no library writes it."""
    with zipfile.ZipFile(path, "w") as book:
        index, links = record(131) + record(143), ""
        for k, (name, cells) in enumerate(sheets.items()):
            index += record(156, struct.pack("<II", 0, k + 1) + wide(f"r{k}") + wide(name))
            links += f'<Relationship Id="r{k}" Target="worksheets/sheet{k}.bin"/>'
            size = struct.pack("<4I", 0, max(cells)[0], 0, max(j for _, j in cells))
            body = record(129) + record(148, size) + record(145)
            for row in sorted({i for i, _ in cells}):
                body += record(0, struct.pack("<I", row) + bytes(13))
                for (_, j), value in sorted(item for item in cells.items() if item[0][0] == row):
                    is_text = isinstance(value, str)
                    content = wide(value) if is_text else struct.pack("<d", value)
                    body += record(6 if is_text else 5, struct.pack("<II", j, 0) + content)
            book.writestr(f"xl/worksheets/sheet{k}.bin", body + record(146) + record(130))
        book.writestr("xl/workbook.bin", index + record(144) + record(157, bytes(26)) + record(132))
        book.writestr("xl/_rels/workbook.bin.rels", f"<Relationships>{links}</Relationships>")


KINDS = [("xls", save_xls, (65_535, 255)), ("xlsb", save_xlsb, (1_048_575, 16_383))]


@pytest.mark.parametrize("has_stray", [False, True])
@pytest.mark.parametrize(("suffix", "save", "far"), KINDS)
def test_a_stray_cell_costs_no_room(write, tmp_path, caplog, suffix, save, far, has_stray):
    cells = CELLS | ({far: "note"} if has_stray else {})
    save(tmp_path / f"b.{suffix}", {"First": {(0, 0): "x"}, "Data": cells, "Last": cells})
    model = write(f"controls: {{u: {{cost: {{file: b.{suffix}, sheet: Data, column: p}}}}}}")
    assert load(model).series("d").ravel().tolist() == [12, 22.123456789, 32]
    assert (f"row {far[0] + 1} (footer)" in caplog.text) == has_stray
    rows = WorkbookSheet(tmp_path / f"b.{suffix}", "Data").rows("")
    assert len(rows) < 20 and len(rows[1]) < 20


@pytest.mark.parametrize(("suffix", "save", "far"), KINDS)
def test_one_that_is_cut_short_gets_a_message(write, tmp_path, suffix, save, far):
    save(path := tmp_path / f"b.{suffix}", {"Data": CELLS})
    model, whole = (
        write(f"controls: {{u: {{cost: {{file: b.{suffix}, column: p}}}}}}"),
        path.read_bytes(),
    )
    for length in (4, 100, len(whole) // 2):
        path.write_bytes(whole[:length])
        with pytest.raises(InputError, match="not a workbook that can be read"):
            load(model)
