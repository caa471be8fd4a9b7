"""CSV series as people save them."""

import gzip

import pytest

from pld_cli import InputError, load

CLEAN = "day,preço,other\nMon,1.5,7\nTue,1200.25,8\nWed,-3,9\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
SAME = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode()),
    "only numbers": "other,preço\n7,1.5\n\n8,1200.25\n9,-3e0\n",
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": SEMICOLONS,
    "thousands points": SEMICOLONS.replace("1200", "1.200"),
    "thousands spaces": SEMICOLONS.replace("1200", "1\xa0200"),
    "thousands commas": CLEAN.replace("1200.25", '"1,200.25"'),
    "quoted decimal commas": CLEAN.replace("1.5", '"1,5"').replace("1200.25", '"1200,25"'),
    "title": "Prices; March, 2030\n\n" + CLEAN,
    "title that is the column's name": "Preço,,\n" + CLEAN,
    "sep line": "sep=;\n" + SEMICOLONS,
    "blank rows": CLEAN.replace("\nTue", "\n\n,,\nTue") + "\n\n",
    "CR": CLEAN.replace("\n", "\r"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "case and spaces": CLEAN.replace("preço", " PREÇO ").replace("1.5", " 1.5 "),
    "trailing delimiters": CLEAN.replace("\n", ",\n"),
    "one column": "preço\n1,5\n1200,25\n−3",
}


@pytest.fixture
def prices(write):
    def read(content, extra=""):
        write(content, "data.csv")
        text = f"horizon: 3\nstates: 0\ncontrols: 1\nd: [{{csv: data.csv, column: preço{extra}}}]\n"
        return load(write(text)).series("d").ravel().tolist()

    return read


@pytest.mark.parametrize("form", SAME)
def test_every_form_reads_the_same(prices, form):
    assert prices(SAME[form]) == [1.5, 1200.25, -3]


@pytest.mark.parametrize("cell", ["1,234", "1.234"])
def test_an_ambiguous_number_needs_evidence_or_the_key(prices, cell):
    text = f"preço;other\n{cell};1\n5;1\n6;1\n"
    with pytest.raises(InputError, match=r"row 2, column `preço`: .* is ambiguous.*`decimal:"):
        prices(text)
    for mark in ".,":
        expected = 1.234 if mark in cell else 1234
        assert prices(text, f', decimal: "{mark}"')[0] == expected
        assert prices(text.replace("5;1", f"5;0{mark}5"))[0] == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("1200.25", ""), "row 3, column `preço`: the cell is empty"),
        (
            CLEAN.replace("1200.25", "NA"),
            "row 3, column `preço`: expected a finite number, found `NA`",
        ),
        (CLEAN.replace("1200.25", "nan"), "row 3, column `preço`: expected a finite number"),
        (CLEAN.replace("1200.25", "1_0"), "row 3, column `preço`: expected a finite number"),
        (CLEAN.replace("1200.25", "1200,25"), "row 3, column `preço`: the row has 4 cells"),
        (
            SEMICOLONS.replace("1200,25", "1200.25"),
            "row 3, column `preço`: expected a finite number",
        ),
        (CLEAN + "Thu,4,1\n", "row 5, column `preço`: found 4 data rows; expected 3"),
        ("preço\n1\n\n3\n", "found 2 data rows (row 3 is empty); expected 3"),
        (CLEAN.replace("preço", "preco"), "no column `preço`. Did you mean `preco`?"),
        (CLEAN.replace("other", "preço"), "2 columns have this name"),
        (b"PK\x03\x04 a workbook", "Save the sheet as CSV"),
    ],
)
def test_nothing_becomes_a_silent_zero_or_a_shift(prices, content, message):
    with pytest.raises(InputError, match=r"model\.yaml, line 4.*data\.csv") as error:
        prices(content)
    assert message in str(error.value)


def test_the_size_limit_holds_once_unzipped(write):
    from pld_cli.formats.files import read_bytes

    path = write(gzip.compress(b"1\n" * 2_000_000), "big.csv.gz")
    assert len(read_bytes(path)) == 4_000_000
    with pytest.raises(InputError, match="beyond the limit of 1 MB"):
        read_bytes(path, limit=1 << 20)
