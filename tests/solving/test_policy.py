"""Keeping a policy, simulating it, and asking it what to do."""

import csv
import json
import logging
from functools import cache
from pathlib import Path

import pytest
from conftest import ROOT
from support.reservoirs import future, reservoir

from pld_cli import InputError, load, load_policy, solve

CASES = ROOT / "tests/cases/uncertain"


@cache
def policy_of(name):
    return solve(load(CASES / f"{name}.yaml"), "sddp", compare=0).policy


def trained(path):
    return solve(load(path), "sddp", compare=0).policy


# Keeping


@pytest.mark.parametrize("name", ["reservoir-markov", "plant-and-cap", "must-prepare", "echo"])
def test_a_loaded_policy_acts_as_the_trained_one(tmp_path, name):
    policy_of(name).save(tmp_path / "policy.json")
    loaded = load_policy(tmp_path / "policy.json", CASES / f"{name}.yaml")
    ours, theirs = (own.simulate(60, seed=3).to_frame() for own in (policy_of(name), loaded))
    assert loaded.bound == policy_of(name).bound
    assert theirs.select_dtypes("number").to_numpy() == pytest.approx(
        ours.select_dtypes("number").to_numpy(), nan_ok=True
    )


def test_training_goes_on_from_the_file(pld, write, slow_learner):
    arguments = ("solve", write(reservoir(15)), "--policy", "kept/policy.json", "--format", "json")
    first = pld(*arguments, "--iteration-limit", 1, status=1).json()
    done = pld(*arguments)
    assert "Going on from" in done.err and done.json()["counts"]["iterations"] > 1
    assert first["bound"] < done.json()["bound"] == pytest.approx(future(15), rel=1e-4)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("horizon: 4", "horizon: 5", "horizon is 4"),
        ("[0, 2, 3, 7]", "[0, 2, 3, 7.001]", "stage 1 have changed"),
        ("[4, 6, 9, 7, 3]", "[4, 6, 7, 9, 3]", "stage 3 have changed"),
        ("[dry, fair, damp, wet]", "[fair, dry, damp, wet]", "have changed"),
        ("[dry, fair, damp, wet]", "{outcomes: [dry, fair, damp, wet], per: 2}", "have changed"),
        ("cost: fuel", "cost: fuel, ahead: true", "have changed"),
        ("spill", "overflow", "`overflow`"),
        ("constraints:", "risk: {cvar: 0.5}\nconstraints:", "another `risk`"),
    ],
)
def test_a_policy_is_refused_for_another_problem_and_left_whole(pld, write, old, new, cause):
    trained(write(reservoir(4))).save("policy.json")
    before, other = Path("policy.json").read_bytes(), write(reservoir(4).replace(old, new))
    for command in (["solve"], ["simulate"], ["decide", "--stage", 1]):
        message = pld(*command, other, "--policy", "policy.json", status=2).err
        assert "policy.json" in message and "does not fit" in message and cause in message
    assert Path("policy.json").read_bytes() == before


def test_comments_names_of_files_and_order_do_not_matter(write, tmp_path):
    trained(write(reservoir(4))).save(tmp_path / "policy.json")
    moved = reservoir(4).replace("  release: {}\n  spill: {}", "  spill: {}  # lost\n  release: {}")
    loaded = load_policy(tmp_path / "policy.json", write(moved, "other.yaml"))
    assert loaded.bound == pytest.approx(future(4))


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: text[: len(text) // 2], "policy.json"),
        (lambda text: "[]", "not a policy"),
        (lambda text: json.dumps(json.loads(text) | {"format": 2}), "`format` is 2"),
        (lambda text: json.dumps(json.loads(text) | {"bound": 1}), "changed or damaged"),
    ],
)
def test_a_damaged_file_is_refused(pld, damage, cause):
    policy_of("reservoir").save(path := Path("policy.json"))
    path.write_text(damage(path.read_text()))
    assert cause in pld("simulate", CASES / "reservoir.yaml", "--policy", path, status=2).err


def test_a_file_that_was_laid_out_anew_opens(tmp_path):
    policy_of("reservoir").save(path := tmp_path / "policy.json")
    text = json.dumps(json.loads(path.read_text()), indent=4, sort_keys=True)
    path.write_text(text.replace("\n", "\r\n"), "utf-8-sig")
    assert load_policy(path, CASES / "reservoir.yaml").bound == policy_of("reservoir").bound


def test_a_failed_write_leaves_the_earlier_file(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "policy.json").write_text("earlier")
    monkeypatch.setattr("os.replace", full)
    with pytest.raises(InputError, match="No space"):
        policy_of("reservoir").save(path)
    assert path.read_text() == "earlier" and list(tmp_path.iterdir()) == [path]


def test_a_policy_is_only_for_sddp(pld):
    arguments = ("--method", "highs", "--policy", "policy.json")
    assert "sddp" in pld("solve", "reservoir", *arguments, status=2).err


# Simulating


def test_intervals_enclose_the_true_mean_as_often_as_they_say():
    runs = [policy_of("lead-time").simulate(200, seed) for seed in range(100)]
    assert 88 <= sum(own.low <= 78.76544 <= own.high for own in runs) < 100


def test_the_written_paths_follow_the_model(pld):
    policy_of("reservoir").save("policy.json")
    arguments = ("--policy", "policy.json", "--runs", 40, "--output", "out", "--format", "json")
    simulated = pld("simulate", CASES / "reservoir.yaml", *arguments).json()["simulated"]
    rows = list(csv.DictReader(Path("out/paths.csv").read_text().splitlines()))
    volume, cost = 200, 0
    for row in rows:
        stage, inflow = int(row["stage"]), {"dry": 0, "normal": 50, "wet": 100}[row["weather"]]
        volume = (
            (200 if stage == 1 else volume) + inflow - float(row["hydro"]) - float(row["spill"])
        )
        assert (float(row["volume"]), float(row["inflow"])) == pytest.approx((volume, inflow))
        cost += 50 * stage * float(row["thermal"])
    assert len(rows) == 120 and simulated["runs"] == 40
    assert simulated["low"] < simulated["mean"] == pytest.approx(cost / 40)


def test_a_dead_end_is_never_hidden(pld, write, slow_learner):
    longer = (CASES / "must-prepare.yaml").read_text().replace("stages:", "cycle:")
    arguments = (
        write(longer.replace("horizon: 4", "horizon: 12")),
        "--policy",
        "policy.json",
        "--format",
        "json",
    )
    early = pld("solve", *arguments, "--iteration-limit", 1, status=1).json()
    tried = pld("simulate", *arguments, status=1).json()
    assert (early["status"], tried["status"]) == ("iteration_limit", "incomplete")
    for record in (early, tried):
        assert record["objective"] is None and record["simulated"]["failed"] > 0
        assert "without a plan" in record["notes"][0]


# Asking


def test_advice_has_the_true_future_and_the_water_value(write):
    policy = trained(write(reservoir(6)))
    advice = policy.decide(2, {"volume": 5}, {"weather": "fair"})
    left, controls = round(advice.states["volume"]), advice.controls
    assert advice.states["volume"] == pytest.approx(5 + 2 - controls["release"] - controls["spill"])
    assert advice.future == pytest.approx(future(6, 2, left))
    assert advice.values["volume"] == pytest.approx(future(6, 2, left) - future(6, 2, left + 1))
    best = min(6 * (5 - r) + future(6, 2, 7 - r) for r in range(2, 6))
    assert 6 * controls["thermal"] + advice.future == pytest.approx(best)


def test_a_number_that_was_really_seen(pld):
    policy_of("reservoir").save("policy.json")
    arguments = (
        "--policy",
        "policy.json",
        "--stage",
        3,
        "--state",
        "volume=100",
        "--format",
        "json",
    )
    record = pld("decide", CASES / "reservoir.yaml", *arguments, "--set", "inflow=37").json()
    assert record["controls"] == pytest.approx({"hydro": 137, "spill": 0, "thermal": 13})
    assert (record["states"], record["values"], record["future"]) == (
        {"volume": 0},
        {"volume": 0},
        0,
    )


@pytest.mark.parametrize(
    ("name", "stage", "needs"),
    [
        ("reservoir", 2, ["--state volume=VALUE", "--outcome weather=MEMBER"]),
        ("lead-time", 3, ["stock=", '"order(t-1)=VALUE"', '"order(t-2)=VALUE"']),
        ("echo", 2, ["pond=", "rain(t-1)="]),
        ("plant-and-cap", 2, ["size=", "emissions=", "growth=", "wind="]),
        ("reservoir-markov", 2, ["spell=", "shower="]),
    ],
)
def test_one_message_lists_all_that_is_missing(name, stage, needs):
    with pytest.raises(InputError) as refusal:
        policy_of(name).decide(stage, outcome={"trade": "slow"} if name == "lead-time" else {})
    assert all(own in str(refusal.value) for own in needs)


@pytest.mark.parametrize(
    "name", ["lead-time", "echo", "plant-and-cap", "reservoir-markov", "savings", "learn-once"]
)
def test_asking_stage_by_stage_gives_the_simulated_run(name):
    """What one answer hands on is all that the next question needs."""
    policy = policy_of(name)
    for _, run in policy.simulate(6, seed=1).to_frame().reset_index().groupby("run"):
        state = {}
        for stage, row in enumerate(run.to_dict("records"), 1):
            advice = policy.decide(stage, state, {own: row[own] for own in policy.problem.random})
            chosen, state = advice.controls | advice.decisions, advice.states
            assert chosen and chosen == pytest.approx({own: row[own] for own in chosen}, abs=1e-6)


def test_what_is_chosen_ahead_needs_no_outcome():
    policy = policy_of("newsvendor")
    assert policy.decide(1).controls == pytest.approx({"print": 110})
    assert policy.decide(1, data={"demand": 83}).controls == pytest.approx(
        {"print": 110, "sell": 83}
    )
    printed = policy.decide(1, {"print": 60}, {"demand": 4})
    assert printed.controls == pytest.approx({"print": 60, "sell": 60})
    assert policy_of("farmer").decide(1).decisions["acres.wheat"] == pytest.approx(170)


def test_a_state_outside_the_range_of_training_gets_a_warning(caplog):
    with caplog.at_level(logging.WARNING, "pld"):
        policy_of("reservoir").decide(2, {"volume": 200}, {"weather": "dry"})
        assert not caplog.text
        policy_of("reservoir").decide(2, {"volume": 3}, {"weather": "dry"})
    assert "`volume` is 3, but training has seen it only from" in caplog.text


def test_a_state_without_a_safe_choice(pld):
    policy_of("must-prepare").save("policy.json")
    arguments = ("--policy", "policy.json", "--stage", 3, "--state", "tank=2", "--outcome")
    done = pld("decide", CASES / "must-prepare.yaml", *arguments, "cold=harsh", status=1)
    assert "infeasible" in done.out


@pytest.mark.parametrize("stage", ["2027-06-01", "2027-06", "17.06.2027", "2027-06-30 23:00"])
def test_a_stage_by_its_date(stage):
    assert trained("reservoir").decide(stage, {"volume": 120}, {"weather": "dry"}).stage == 2


@pytest.mark.parametrize(
    ("question", "cause"),
    [
        ({"stage": 0}, "from 1 to 3"),
        ({"stage": "2027-01-01"}, "from 1 to 3"),
        ({"state": {"volumen": 1}}, "no state `volumen`.*`volume`"),
        ({"state": {"volume": "1,5"}}, "finite number, not `1,5`"),
        ({"state": {"volume": float("nan")}}, "finite number"),
        ({"outcome": {"weather": "dri"}}, "`dri` is not in `weather`"),
        ({"outcome": {"whether": "dry"}}, "no random set `whether`"),
        ({"outcome": {"weather(t+1)": "dry"}}, "has not been drawn"),
        ({"data": {"fuel": 3}}, "not a random datum"),
    ],
)
def test_a_bad_question(question, cause):
    sound = {"stage": 2, "state": {"volume": 100}, "outcome": {"weather": "dry"}}
    with pytest.raises(InputError, match=cause):
        policy_of("reservoir").decide(**sound | question)
