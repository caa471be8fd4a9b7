"""SMPS files. The sample is the case `uncertain/coolers`, whose optimum is 62,500."""

import gzip

import pytest
from conftest import ROOT

from pld_cli import InputError, load, solve

SAMPLE = {
    kind: (ROOT / f"tests/samples/smps/coolers.{kind}").read_text()
    for kind in ("cor", "tim", "sto")
}
EXPLICIT_TIME = (
    "TIME COOLERS\nPERIODS EXPLICIT\n MAY\n JUNE\n JULY\nROWS\n COST MAY\n BAL3 JULY\n BAL1 MAY\n"
    " BAL2 JUNE\nCOLUMNS\n"
    + "".join(
        f" {name}{t} {period}\n"
        for name in ("MAKE", "OVER", "KEEP")
        for t, period in enumerate(("MAY", "JUNE", "JULY"), 1)
    )
    + "ENDATA\n"
)
SCENARIOS = """SCENARIOS DISCRETE
 SC A ROOT 0.25 MAY
 SC B A 0.25 JULY
  RHS BAL3 300
 SC C A 0.25 JUNE
  RHS BAL2 300
 SC D C 0.25 JULY
  RHS BAL3 300
"""


@pytest.fixture
def smps(write):
    def smps(body=None, **texts):
        texts = SAMPLE | ({"sto": f"STOCH COOLERS\n{body}\nENDATA\n"} if body else {}) | texts
        core, *_ = [write(text, f"coolers.{kind}") for kind, text in texts.items() if text]
        return core

    return smps


@pytest.mark.parametrize("method", ["auto", "sddp"])
@pytest.mark.parametrize(
    ("body", "optimum"),
    [
        (None, 62_500),
        (SCENARIOS, 62_500),
        (
            "INDEP DISCRETE ADD\n RHS BAL2 0 .5\n RHS BAL2 2D2 .5\n"
            "BLOCKS DISCRETE MULTIPLY\n BL HEAT JULY .5\n RHS BAL3 1\n BL HEAT JULY .5\n RHS BAL3 3",
            62_500,
        ),
        # Both months are known in June. May makes 100 more, and June or July pays 100 in overtime.
        (
            "BLOCKS DISCRETE\n BL HEAT JUNE .5\n RHS BAL2 100 BAL3 100\n"
            " BL HEAT JUNE .5\n RHS BAL2 300 BAL3 300",
            25_000 + (10_000 + 70_000) / 2,
        ),
        # The second outcome keeps the first one's BAL2.
        (
            "BLOCKS DISCRETE\n BL HEAT JUNE .5\n RHS BAL2 150 BAL3 0\n BL HEAT JUNE .5\n RHS BAL3 50",
            10_000 + 15_000 + 2_500,
        ),
        # A cost, a coefficient and a bound of July. Storing for it, at 150, does not pay.
        ("INDEP DISCRETE\n MAKE3 COST 60 JULY .5\n MAKE3 COST 200 JULY .5", 20_000 + 13_000),
        ("INDEP DISCRETE\n MAKE3 BAL3 2 JULY .5\n MAKE3 BAL3 0.5 JULY .5", 20_000 + 12_500),
        ("INDEP DISCRETE\n UP BND MAKE3 0 JULY .1\n UP BND MAKE3 200 JULY .9", 20_000 + 12_000),
        # June's limit is known only in July, so the lower one must be kept. May stores 50.
        ("INDEP DISCRETE\n UP BND MAKE2 50 JULY .1\n UP BND MAKE2 200 JULY .9", 30_000 + 2_500),
    ],
)
def test_each_section(smps, body, optimum, method):
    assert solve(load(smps(body)), method).objective == pytest.approx(optimum)


def test_the_time_file_may_list_every_name(smps):
    assert solve(load(smps(tim=EXPLICIT_TIME))).objective == pytest.approx(62_500)


def test_the_sense_and_integers_of_the_core_count(smps):
    gains = SAMPLE["cor"].replace("COST      ", "COST      -").replace("ROWS", "OBJSENSE MAX\nROWS")
    body = "INDEP DISCRETE\n MAKE3 COST -60 JULY .5\n MAKE3 COST -200 JULY .5"
    assert solve(load(smps(body, cor=gains))).objective == pytest.approx(-33_000)
    whole = SAMPLE["cor"].replace("UP BND       MAKE3", "UI BND       MAKE3")
    path = smps("INDEP DISCRETE\n RHS BAL3 0.5 JULY 1", cor=whole)
    assert solve(load(path)).objective == pytest.approx(20_000 + 75)
    assert solve(load(path)).bound is not None
    assert solve(load(path, relax=True)).objective == pytest.approx(20_000 + 50)


def test_files_as_other_systems_save_them(write):
    write(gzip.compress(SAMPLE["cor"].encode()), "COOLERS.COR.gz")
    write(SAMPLE["tim"].replace("\n", "\r\n").encode("utf-8-sig"), "coolers.time")
    path = write(gzip.compress(("* a comment\n" + SAMPLE["sto"]).encode()), "Coolers.stoch.gz")
    assert solve(load(path)).objective == pytest.approx(62_500)


def test_the_commands(pld, smps):
    path = smps()
    assert "4 paths" in pld("check", path).out
    assert pld("solve", path, "--expected", "--format", "json").json()["objective"] == 50_000
    assert "MAKE1 200" in pld("solve", path, "--output", ".", "--plot", "fans.png").out
    assert pld("check", path, "result.json").out.startswith("certified")
    pld("solve", path, "--policy", "policy.json")
    asked = ("--stage", 3, "--state", "KEEP2=40", "--outcome", "RHS:BAL3=2", "--format", "json")
    controls = pld("decide", path, "--policy", "policy.json", *asked).json()["controls"]
    assert controls == pytest.approx({"MAKE3": 200, "OVER3": 60, "KEEP3": 0})


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("INDEP NORMAL\n RHS BAL2 200 JUNE 50", "line 2: .*only DISCRETE"),
        ("CHANCE\n G CC BAL2 0.9", "line 2: .*CHANCE"),
        ("INDEP DISCRETE\n RHS BAL2 1 JUNE .5\n RHS BAL2 2 JUNE .4", "line 3: .*add up to 0.9"),
        ("INDEP DISCRETE\n RHS BAL9 1 JUNE 1", "line 3: `BAL9` is not a row"),
        ("INDEP DISCRETE\n RHS BAL2 1 AUGUST 1", "line 3: `AUGUST` is not a period"),
        ("INDEP DISCRETE\n RHS BAL2 1,5 JUNE 1", "line 3: expected a finite number"),
        ("INDEP DISCRETE\n MAKE3 BAL2 1 JUNE 1", "line 3: `MAKE3` is of a later period"),
        ("BLOCKS DISCRETE\n RHS BAL2 1", "line 3: expected BL"),
        (SCENARIOS.replace("D C", "D E"), "line 8: its parent `E`"),
        (SCENARIOS.replace("RHS BAL3", "RHS BAL2", 1), "differ in period 2, before they branch"),
        (SCENARIOS + "INDEP DISCRETE\n RHS BAL2 1 JUNE 1", "already random"),
    ],
)
def test_a_bad_stoch_file(smps, body, cause):
    with pytest.raises(InputError, match=f"coolers.sto, .*{cause}"):
        load(smps(body))


@pytest.mark.parametrize(
    ("texts", "cause"),
    [
        ({"tim": None}, "no time file. Expected coolers.tim"),
        ({"sto": SAMPLE["sto"].replace("ENDATA", "")}, "no ENDATA"),
        ({"tim": SAMPLE["tim"].replace("MAKE2", "MAKE9")}, "line 4: `MAKE9`"),
        ({"tim": SAMPLE["tim"].replace("MAKE2", "KEEP1")}, "`BAL1` has the column `KEEP1`"),
        ({"tim": EXPLICIT_TIME.replace(" OVER2 JUNE\n", "")}, "`OVER2` has no period"),
    ],
)
def test_files_that_do_not_go_together(smps, texts, cause):
    with pytest.raises(InputError, match=cause):
        load(smps(**texts))
