"""What reading fast must not change: numbers, pieces and their lines; and `--relax`."""

from dataclasses import replace

import numpy as np
import pytest
from support.capacity import energy_model

from pld_cli import InputError, load, solve
from pld_cli.formats.interchange import lp_sections, mps_sections
from pld_cli.formats.interchange.words import Words
from pld_cli.formats.problems import save
from pld_cli.methods.peers.highs_lp import new_highs

INTEGER_LP = """\
max
 3 x + 2 y + z + b
st
 c: 2 x + 2 y <= 3
 d: z <= 2.5
bounds
 x <= 1
general
 x y
 z
binary
 b
end
"""
INTEGER_MPS = """\
NAME
ROWS
 N cost
 L c
COLUMNS
 M 'MARKER' 'INTORG'
 bare cost -1 c 1
 low cost 1 c 1
 open cost -1 c 2
 M 'MARKER' 'INTEND'
 flag cost -1 c 1
 range cost -2 c 1
 real cost 1 c 1
RHS
 rhs c 20.5
BOUNDS
 LO b low 2
 PL b open
 BV b flag
 LI b range -1
 UI b range 7
ENDATA
"""


def test_numbers_are_read_to_the_last_bit():
    rng = np.random.default_rng(0)
    values = rng.normal(size=4000) * 10.0 ** rng.integers(-30, 30, 4000)
    texts = [format(v, f"+.{rng.integers(19)}{rng.choice(list('efgE'))}") for v in values]
    texts += [
        "5.",
        ".5",
        "-0",
        "007",
        "1e22",
        "1e23",
        "9007199254740993",
        "0.1e-21",
        "1e-400",
        "1e" + "0" * 30,
    ]
    words = Words("m.lp", bytearray(" ".join(texts), "ascii"), 1)
    assert (
        words.numbers(np.arange(len(texts))).tobytes() == np.array([*map(float, texts)]).tobytes()
    )


@pytest.mark.parametrize(
    "text", [".", "-", "1e", "1e+", "e5", "1.2.3", "1_0", "nan", "--1", "1e1.5", "0x1"]
)
def test_what_only_looks_like_a_number_is_refused(text):
    with pytest.raises(InputError, match="line 2: expected a number"):
        Words("m.mps", bytearray(f"1.5\n{text} 2", "ascii"), 1).numbers(np.arange(3))


@pytest.mark.parametrize("piece", [1, 40, 1000])
@pytest.mark.parametrize(
    "style", [{}, {" <= ": "\n<=\n", " >= ": "\n>= "}, {" + ": "+", " <= ": "<="}]
)
def test_an_lp_file_reads_the_same_in_pieces(tmp_path, monkeypatch, piece, style):
    save(energy_model(12, period=4, cap=0.5), path := tmp_path / "m.lp")
    whole, text = load(path), path.read_text()
    for old, new in style.items():
        text = text.replace(old, new)
    path.write_text(text)
    monkeypatch.setattr(lp_sections, "PIECE", piece)
    pieces = load(path)
    assert (pieces.rows, pieces.columns) == (whole.rows, whole.columns)
    assert pieces.staircase().fingerprint() == whole.staircase().fingerprint()


@pytest.mark.parametrize(
    ("ending", "message"),
    [
        ("c3: 2 <= x >= 1\n", "line 54: a row with two sides"),
        ("d: x y >= 1\n", "line 54: expected `\\+` or `-` before `y`"),
        ("bounds\nx >= 2\nx <= 3\ny <= -1\n", "line 57: `y` has min 0 above its max -1"),
    ],
)
def test_a_fault_in_a_later_piece_has_its_line(write, monkeypatch, ending, message):
    monkeypatch.setattr(lp_sections, "PIECE", 1)
    rows = "".join(f"c{k}: x + y >= {k}\n" for k in range(50))
    with pytest.raises(InputError, match=message):
        load(write(f"min\n x\nst\n{rows}{ending}end\n", "m.lp"))


@pytest.mark.parametrize("piece", [1, 40, 1000])
def test_an_mps_file_reads_the_same_in_pieces(tmp_path, monkeypatch, piece):
    model = replace(energy_model(12, period=4, cap=0.5), integers=np.r_[3:9, 20])
    save(model, path := tmp_path / "m.mps")
    whole = load(path)
    monkeypatch.setattr(mps_sections, "PIECE", piece)
    pieces = load(path)
    assert (pieces.rows, pieces.columns) == (whole.rows, whole.columns)
    assert pieces.staircase().fingerprint() == whole.staircase().fingerprint()
    assert pieces.integers.tolist() == [3, 4, 5, 6, 7, 8, 20]


@pytest.mark.parametrize(
    ("ending", "message"),
    [
        (" x r3 2\n", "line 105: the row `r3` comes twice in this column"),
        (" y r1 1\n x cost 1\n", "line 106: the column `x` comes again"),
        ("RHS\n a r1 1\n a r2 1\n a r1 1\n", "line 108: the row `r1` comes twice in RHS"),
        ("RHS\n a r1 1\n b r2 1\n", "line 107: `b` is a second set of RHS"),
        ("RANGES\n a r1 1\n a cost 1\n", "line 107: `cost` is of type N"),
        ("BOUNDS\n UP b x 1\n UP b x 2\n", "line 107: `x` has another upper bound on line 106"),
    ],
)
def test_a_fault_across_pieces_of_an_mps_file_has_its_line(write, monkeypatch, ending, message):
    monkeypatch.setattr(mps_sections, "PIECE", 1)
    rows, entries = (
        "".join(line.format(k) for k in range(50)) for line in (" G r{}\n", " x r{} 1\n")
    )
    with pytest.raises(InputError, match=message):
        load(write(f"NAME m\nROWS\n N cost\n{rows}COLUMNS\n{entries}{ending}ENDATA\n", "m.mps"))


@pytest.mark.parametrize(("name", "text"), [("m.lp", INTEGER_LP), ("m.mps", INTEGER_MPS)])
def test_a_relaxed_file_has_the_bounds_that_highs_reads(write, name, text):
    model, highs = load(write(text, name), relax=True), new_highs()
    highs.readModel(str(write(text, name)))
    theirs = highs.getLp()
    assert list(model.columns) == theirs.col_names_
    assert (model.lower.tolist(), model.upper.tolist()) == (
        list(theirs.col_lower_),
        list(theirs.col_upper_),
    )


def test_an_integer_without_bounds_gets_a_warning(pld, write):
    write(INTEGER_MPS, "m.mps")
    assert (
        "`bare`: an integer without any bound is read as 0 to 1"
        in pld("check", "m.mps", "--relax").err
    )


def test_every_command_that_reads_a_problem_takes_relax(pld, write):
    write(INTEGER_LP, "m.lp")
    assert "use --relax" in pld("solve", "m.lp").out
    assert solve(load("m.lp")).columns == {"x": 1, "y": 0, "z": 2, "b": 1}
    record = pld("solve", "m.lp", "--relax", "--format", "json", "--output", "out").json()
    assert record["objective"] == pytest.approx(3 + 1 + 2.5 + 1)
    assert pld("check", "m.lp", "out", "--relax").out.startswith("certified")
    pld("convert", "m.lp", "plain.mps", "--relax")
    assert "7.5" in pld("compare", "m.lp", "plain.mps", "--methods", "highs", "--relax").out
    write("command: compare\nmethods: [highs]\nproblems: [{file: m.lp, relax: true}]\n", "c.yaml")
    assert "7.5" in pld("run", "c.yaml").out
    pld("sweep-q", "pt1", "--q", "0.5", "--relax")
    pld("sweep", "sizing", "--set", "battery_cost=0.1", "--relax")


def test_relax_does_not_drop_what_is_not_integrality(write):
    with pytest.raises(InputError, match="semi-continuous"):
        load(write(INTEGER_LP.replace("binary", "semi"), "m.lp"), relax=True)
    with pytest.raises(InputError, match="semi-continuous"):
        load(write(INTEGER_MPS.replace("BV b flag", "SC b flag 4"), "m.mps"), relax=True)
