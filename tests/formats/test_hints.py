"""Every hint of the problem file's readers can be followed.

In each model, «what is wrong|what the hint says» marks the place. A series' key goes where `@` is.
"""

import ast
import re

import pytest
from conftest import ROOT

from pld_cli import InputError, load, roll

HEAD = """
time: {start: 2025-01-01, step: 1h}
horizon: 30
sets: {sku: [A-100, b, c], few: [b], site: [n, s]}
data: {spot: {cycle: [1, 2]}, each: {over: few, values: 1}}
"""
MAKE = HEAD + "controls: {make: {over: [sku, site]}, u: {}}\ndefine:\n  e: "
EXPRESSIONS = [
    "«spot(t-1day)|spot(t-24)» * u",
    "«u(t - 2 h)|u(t-2)»",
    "«make.b(t-120min)|make.b(t-2)»",
    "«u[t-1]|u(t-1)»",
    "«make[b]|make.b»",
    "«make['b']|make.b»",
    "«make[A-100, n, t-1]|make.'A-100'.n(t-1)»",
    "«make(t-1).b|make.b(t-1)»",
    "«make.A-100|make.'A-100'»",
    "make.«A100|'A-100'»",
    "«5%|0.05» * u",
    "«0.8u|0.8 * u»",
    "«2 make.b|2 * make.b»",
    "(1 + 2«)(|) * (»u)",
    "u * «5kW|5»",
    "«u(3)|u(t-1)»",
    "«u per day|total(u per day)»",
    "«(spot < 1) and (spot < 2)|(spot < 1) * (spot < 2)»",
    "«spot < 2|(spot < 2)»",
    "«sum|total»(u)",
    "«t|stage» * u",
    "«make|make.few» * each",
]
MODELS = [
    *(MAKE + text for text in EXPRESSIONS),
    HEAD + "controls: {u: {cost: each«|, over: few»}}",
    HEAD + "states: {x: {next: «x(t+1)|x»}}",
    HEAD + "states: {x: {next: x, «initial: free|cyclic: true»}}",
    HEAD + "controls: {u: {«binary: true|integer: true, max: 1»}}",
    HEAD + "controls: {u: {}}\ndecisions: {d: {cost: «spot|total(spot)»}}",
    HEAD + "controls: {u: {max: 1«|, before: cyclic»}}\nstates: {x: {next: u(t-1), cyclic: true}}",
    "horizon: 2\ncontrols: {u: {}}\n«data|define»: {e: 2 * u}",
    "horizon: 2\n«sense: maximize|sense: profit»\ncontrols: {u: {revenue: 1}}",
    "horizon: 2\nsense: «profit|maximize»\nstates: 0\ncontrols: 1",
    "horizon: 2\nstates: 0\ncontrols: 1\nd: «5%|0.05»",
    "horizon: 2\nstates: {x: {next: «x[t-1]|x(t-1)»}}",
    "horizon: 2\ncontrols: {u: {cost: {cycle: [«0,10|0.10», 0, 4]}}}",
    "horizon: 2\ncontrols: {u: {cost: «time.hour|stage»}}",
    "data: {p: {stages: [1]}}\ncontrols: {u: {cost: «p(t+1)|p»}}",
    "«time: [2025-01-01 00:00]|time: {start: 2025-01-01 00:00, step: 1h}»\nhorizon: 1\n"
    "controls: {u: {cost: dt}}",
    "horizon: 1\nrandom: {r: [a, member]}\ndata: {name: {over: r, values: [1, 2]}}\n"
    "controls: {u: {max: «max(name over r)|name.member»}}",
    "horizon: 1\nsets: {s: [a]}\ndata: {p: {over: s«|, values: 1»}}\ncontrols: {u: {}}",
]

DAYS, HOURS = (
    "time: [2025-01-01, 2025-01-02]\n",
    "time: {start: 2025-01-01, step: 1h}\nhorizon: 2\n",
)
UTC, SETS = HOURS.replace("}", ", zone: UTC}"), "sets: {s: [a, b], r: [a, b]}\n"
P, DATED = "controls: {u: {cost: {file: p.csv, column: p@}}}", ", time: T"
TABLE = SETS + "controls: {u: {over: s, cost: {file: p.csv@}}}"
BY = "horizon: 1\n" + TABLE.replace("@", ", column: p, by: N@")
PAST = DAYS + "random: {past: {history: day, file: p.csv, time: T}}\ncontrols: {u: {}}\n"
PAST += "data: {p: {over: past, file: p.csv, column: p, time: T@}}"


def dated(plan, heading="T"):
    return plan + P.replace("@", f", time: {heading}@")


# The file, the model, and the key to add.
FILES = [
    ("p\n1\nNA\n", P, "missing: previous"),
    ("p\n5%\n", P, "scale: 0.01", "p\n5\n"),
    ('p\n"1,234"\n', P, 'decimal: ","'),
    ("p\n1\n2\n3\n", "horizon: 2\n" + P, "rows: 1-2"),
    ("p\n1\n2\n", "horizon: 4\n" + P, "hold: 2"),
    ("T,p\n2025-01-02,1\n2025-01-01,2\n", DAYS + P, "time: T"),
    ("'T':,p\n2025-01-02,1\n2025-01-01,2\n", DAYS + P, "time: '''T'':'"),
    ("T,p\n01/01/2025,1\n02/01/2025,2\n", dated(DAYS), "dates: day-first"),
    ("T,N,p\n2025-01-01,a: b,1\n2025-01-01,c,2\n2025-01-02,a: b,1\n", dated(DAYS), "where: {N: 'a: b'}"),
    ("T,p\n2025-01-01 00:00,1\n2025-01-01 12:00,2\n", dated("time: [2025-01-01]\n"), "combine: sum"),
    ("T,p\n2025-01-01 00:00,1\n2025-01-01 01:00,2\n", dated(UTC), "zone: UTC"),
    ("T (CST),p\n2025-01-01,1\n2025-01-02,2\n", dated(UTC, "T (CST)"), "zone: +01:00"),
    ("T (CET),p\n2025-07-01,1\n", dated(UTC.replace("01-01", "07-01"), "T (CET)"), "zone: Europe/Brussels"),
    ("T (CET),p\n2025-07-01,1\n", dated(UTC.replace("01-01", "07-01"), "T (CET)"), "zone: UTC+01:00"),
    ("T,p\n" + "".join(f"2025-03-30 0{k}:00,1\n" for k in range(5)),
     dated(UTC.replace("01-01", "03-30")).replace("@", "«, zone: Europe/Rome|»@"), "zone: +01:00"),
    ("D,H,p\n2025-01-01,1,1\n2025-01-01,2,2\n", dated(HOURS, "[D, H]"), "stamps: end"),
    ("D,H,p\n" + "".join(f"2025-01-01,{k},1\n" for k in range(1, 31)),
     dated(HOURS, "[D, H], combine: mean"), "periods: 48"),
    ("D,H,p\n" + "".join(f"2025-10-26,{k},1\n" for k in range(1, 26)),
     dated(UTC.replace("01-01", "10-26"), "[D, H]"), "zone: Europe/Berlin"),
    ("T,p\n2025-01-01 23:00,1\n2025-01-01 24:00,2\n",
     dated(HOURS.replace("01-01", "01-01 23:00").replace(": 2\n", ": 1\n")), "stamps: start"),
    ("T,p\n2025-01-01 00:59:59,1\n2025-01-01 01:59:59,2\n2025-01-01 02:59:59,2\n",
     dated(HOURS.replace("01-01", "01-01 01:00")), "stamps: end"),
    ("End,p\n2025-01-02,1\n2025-01-03,2\n", dated(DAYS, "End"), "stamps: end"),
    ("T,p\n2024-12-31,1\n2025-01-31,2\n", dated(DAYS), "stamps: end"),
    ("T,p\n2025-10-25 22:00,1\n2025-10-25 23:00,2\n2025-10-25 23:00,3\n2025-10-26 00:00,4\n",
     dated(HOURS.replace("01-01", "10-25 22:00"), "T, combine: mean"), "zone: Asia/Beirut"),
    ("T,p\n2025-01-02,1\n2025-01-01,2\n", "time: {file: p.csv, column: T@}\n" + P.replace("@", ""), "sort: true"),
    ("T,N,p\n2025-01-01,a,1\n2025-01-01,b,2\n", "time: {file: p.csv, column: T@}\ncontrols: {u: {}}", "where: {N: a}"),
    ("N,p\na,1\nb,2\n", "horizon: 2\n" + TABLE.replace("@", ", column: p@"), "by: N"),
    ("N,p\na,1\nb,2\n", "horizon: 1\n" + TABLE, "column: p, by: N"),
    ("N,p\na,1\n", BY, "missing: 0"),
    ("T,p\n2025-01-01 00:00,1\n2025-01-01 12:00,2\n", PAST, "combine: mean"),
    ("T,p\n2025-01-01,1\n2025-01-02,2\n", PAST.replace("T}}", "T, «fit: autoregressive|regimes: 1»@}}", 1).replace("T@", "T").replace("{u: {}}", "{u: {cost: p}}"), "fit: markov"),
    ("N,p\na,1\nb,\n", BY, "missing: 0"),
    ("N,K,p\na,x,1\na,y,1\nb,x,2\n", BY, "where: {K: x}"),
    ("N,a,b\na,1,2\nb,3,4\n", "horizon: 1\n" + TABLE.replace("over: s", "over: [s, r]"), "r",
     "r,a,b\na,1,2\nb,3,4\n"),
]  # fmt: skip
HINT = re.compile(r"\b([Ww]rite|[Aa]dd|[Uu]se|as in|See) `|Did you mean|stands in parentheses")
CHANGE = re.compile(r"«(.*?)\|(.*?)»")


@pytest.fixture
def said(write, caplog):
    """The error, or else the warnings."""

    def said(model, content=""):
        caplog.clear()
        write(content, "p.csv")
        try:
            load(write(model))
        except InputError as error:
            return f"error: {error}"
        return "\n".join(caplog.messages)

    return said


def is_offered(remedy, message):
    """In full; or as a pattern, in which `...` and placeholders stand for the user's own words."""
    for offer in re.findall(r"`([^`]*)`", message):
        pattern = re.sub(r"\\\.\\\.\\\.|\bname\b|\b[a-d]\b(?=.)", ".+", re.escape(offer))
        key = offer.rstrip(":")
        if re.fullmatch(pattern, remedy) or re.match(rf"{re.escape(key)}: ", remedy):
            return True
    return False


@pytest.mark.parametrize("model", MODELS)
def test_a_hint_on_the_problem_file(said, model):
    message = said(CHANGE.sub(r"\1", model))
    assert is_offered(CHANGE.search(model)[2].removeprefix(", "), message), message
    assert said(CHANGE.sub(r"\2", model)) == ""


@pytest.mark.parametrize("case", FILES, ids=lambda case: case[2])
def test_a_hint_on_a_series(said, case):
    content, model, key, *mended = case
    message = said(CHANGE.sub(r"\1", model).replace("@", ""), content)
    assert is_offered(key, message), message
    model = CHANGE.sub(r"\2", model).replace("@", f", {key}" * (":" in key))
    after = said(model, *mended or [content])
    assert not after.startswith("error") and after != message, after


def test_the_hint_on_another_sheet(said, tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    book.create_sheet("2025, Q1").append(["p"])
    book["2025, Q1"].append([1])
    book.save(tmp_path / "p.xlsx")
    model = P.replace(".csv", ".xlsx")
    key = re.search(r"add `(sheet: .*)`", said(model.replace("@", "")))[1]
    assert said(model.replace("@", f", {key}")) == ""


def test_the_hint_on_a_hyphen_in_an_lp_file(write, caplog):
    text = "min\n wind-farm\nst\n c: wind-farm >= 1\nend\n"
    load(write(text, "m.lp"))
    assert "write `_` for its `-`" in caplog.text
    assert load(write(text.replace("-", "_"), "m.lp")).columns == ("wind_farm",)


def test_the_hint_on_a_day_without_dates(write):
    path = write("data: {price: {stages: [1, 2]}}\ncontrols: {u: {cost: price}}")
    with pytest.raises(InputError, match="make up days") as error:
        roll(path, 2, forecast={"price": "last_day(price)"})
    offer = re.search("as in `(.*)`", str(error.value))[1]
    assert roll(path, 2, forecast={"price": offer}).status == "feasible"


def hints_in(path):
    """The longest stretch of fixed text in each."""
    tree = ast.parse(path.read_text("utf-8"))
    strings = [node for node in ast.walk(tree) if isinstance(node, ast.JoinedStr)]
    inner = {part for node in strings for part in node.values}
    inner |= {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    plain = [[n] for n in ast.walk(tree) if isinstance(n, ast.Constant) and n not in inner]
    for parts in plain + [node.values for node in strings]:
        texts = [str(part.value) for part in parts if isinstance(part, ast.Constant)]
        if any(map(HINT.search, texts)):
            yield max(texts, key=len)


def test_no_hint_is_left_untried(said):
    messages = [said(CHANGE.sub(r"\1", model)) for model in MODELS]
    messages += [said(CHANGE.sub(r"\1", case[1]).replace("@", ""), case[0]) for case in FILES]
    tried = "\n".join(messages)
    have_their_own_test = ("For another sheet", "as for Gurobi", "that make up days")
    hints = [text for path in (ROOT / "pld_cli/formats").rglob("*.py") for text in hints_in(path)]
    assert len(hints) > 40
    assert [
        t for t in hints if t not in tried and not any(own in t for own in have_their_own_test)
    ] == []
