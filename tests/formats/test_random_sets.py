"""What `random`, `ahead` and `risk` mean, by values worked out on paper, and what is refused."""

import logging

import numpy as np
import pytest
from scipy import integrate, stats

from pld_cli import InputError, load, solve

COIN = "random: {coin: [tails, heads]}\ndata:\n  toss: {over: coin, values: [0, 1]}\n"


@pytest.fixture
def optimum(write):
    def optimum(text, **settings):
        return solve(load(write(text), **settings), compare=0).objective

    return optimum


@pytest.fixture
def drawn(write):
    def drawn(keys, more=""):
        """The numbers of a distribution, by outcome."""
        text = f"horizon: 1\n{more}random: {{n: {{{keys}}}}}\ncontrols: {{x: {{max: 1}}}}"
        return np.array([[*node["data"].values()] for node in solve(load(write(text))).nodes])

    return drawn


@pytest.mark.parametrize(
    ("keys", "law"),
    [
        ("normal, mean: 10, sd: 3", stats.norm(10, 3)),
        ("uniform, min: -1, max: 4", stats.uniform(-1, 5)),
        # Its own mean is 10, and its own variance 25.
        ("lognormal, mean: 10, sd: 5", stats.lognorm(np.sqrt(np.log(1.25)), scale=10 / 1.25**0.5)),
    ],
)
def test_each_slice_stands_at_its_mean(drawn, keys, law):
    means = [5 * integrate.quad(law.ppf, k / 5, (k + 1) / 5)[0] for k in range(5)]
    assert drawn(f"outcomes: 5, distribution: {keys}").ravel() == pytest.approx(means, rel=1e-6)


def test_a_slice_of_a_poisson_distribution_splits_a_number(drawn):
    """With a mean of 1, the lower half has 0 with the chance 1/e, and else 1."""
    lower = 2 * (0.5 - 1 / np.e)
    found = drawn("outcomes: 2, distribution: poisson, mean: 1")
    assert found.ravel() == pytest.approx([lower, 2 - lower])


def test_joint_draws_are_a_latin_hypercube(drawn):
    keys = "distribution: uniform, min: 0, max: [8, 16], over: shop, outcomes: 4"
    table, other = (drawn(keys + seed, "sets: {shop: [a, b]}\n") for seed in ("", ", seed: 2"))
    assert np.sort(table.T).tolist() == np.sort(other.T).tolist() == [[1, 3, 5, 7], [2, 6, 10, 14]]
    assert table.tolist() == [[5, 2], [7, 10], [3, 6], [1, 14]] != other.tolist()


def test_a_distribution_may_follow_a_series(optimum):
    text = """
data: {usual: {stages: [10, 20]}}
random: {need: {distribution: uniform, min: 0, max: 2 * usual, outcomes: 2}}
controls: {buy: {cost: 1, ahead: true}}
constraints: {enough: buy >= need}
"""
    assert optimum(text) == pytest.approx(15 + 30)
    assert optimum(text, expected=True) == pytest.approx(30)
    assert optimum(text, data={"usual": 2}) == pytest.approx(6)


@pytest.mark.parametrize(
    ("keys", "heads"),
    [
        ("probability: [1/3, 2/3]", 2),
        ("probability: {heads: 0.1, tails: 0.9}", 0.3),
        ("probability: {stages: [[1, 0], [0.5, 0.5], [0.2, 0.8]]}", 1.3),
        ("first: heads", 2),
        ("first: heads, per: plan", 3),
        ("first: tails, per: 2", 0.5),
        ("first: heads, transition: [[1, 0], [0.5, 0.5]]", 1.75),
        ("probability: [0.5, 0.5], transition: {tails: [0, 1], heads: [0, 1]}", 2.5),
        ("first: tails, transition: {cycle: [[[1, 0], [0, 1]], [[0, 1], [1, 0]]]}", 2),
    ],
)
def test_chances(optimum, keys, heads):
    text = COIN.replace("[tails, heads]", f"{{outcomes: [tails, heads], {keys}}}")
    text += "horizon: 3\ncontrols: {x: {min: toss, cost: 1}}"
    assert [optimum(text), optimum(text, expected=True)] == pytest.approx([heads] * 2)


@pytest.mark.parametrize(
    ("ahead", "blind"),
    [("false", 0), ("true", 1), ("0", 1), ("2", 3), ("6h", 2), ("7h", 3), ("1day", 5), ("99", 8)],
)
def test_what_is_known_ahead(optimum, ahead, blind):
    """The one draw costs 1 in each stage that must be chosen without it, and else a half."""
    text = COIN.replace("[tails, heads]", "{outcomes: [tails, heads], per: plan}")
    text += "time: {start: 2027-01-01, step: 6h}\nhorizon: 8\n"
    text += f"controls: {{cover: {{min: toss, cost: 1, ahead: {ahead}}}}}"
    assert optimum(text) == pytest.approx(4 + blind / 2)


@pytest.mark.parametrize(("lag", "cost"), [(2, 2), (3, 1.5)])
def test_bids_for_a_day_are_fixed_at_noon(optimum, lag, cost):
    """Of the first day's four draws, the second day's bid knows those of the morning."""
    text = COIN.replace("[0, 1]", "[0, 1], before: 1")
    text += f"""time: {{start: 2027-01-01, step: 6h}}
horizon: 8
decisions: {{bid: {{per: day, ahead: 12h, cost: 1}}}}
controls: {{idle: {{max: 0}}}}
constraints: {{cover: bid + idle >= (time.hour = 0) * toss(t-{lag})}}
"""
    assert optimum(text) == pytest.approx(cost)


def test_sum_leaves_a_random_set_alone(optimum):
    text = """
horizon: 1
sets: {shop: [a, b]}
random: {trade: [slow, busy]}
data: {need: {over: [shop, trade], values: [[1, 3], [10, 50]]}}
controls: {buy: {min: sum(need), cost: 1}}
"""
    assert optimum(text) == pytest.approx(32)
    assert optimum(text, data={"need.b": 0}) == pytest.approx(2)
    assert optimum(text, data={"need.busy": 0}) == pytest.approx(5.5)
    assert optimum(text, data={"need": "2 * need"}) == pytest.approx(64)


def test_outcomes_and_their_series_from_files(optimum, write):
    write("name;chance\ndry;0,75\nwet;0,25\n", "chances.csv")
    write("wet,dry\n8,0\n20,4\n", "rain.csv")
    text = """
random:
  sky:
    outcomes: {file: chances.csv, column: name}
    probability: {file: chances.csv, column: chance, by: name}
data: {rain: {over: sky, file: rain.csv}}
controls: {x: {min: rain, cost: 1}}
"""
    assert optimum(text) == pytest.approx(2 + 8)


def test_a_lag_before_the_plan_is_the_mean_with_a_warning(optimum, caplog):
    with caplog.at_level(logging.WARNING, "pld"):
        assert optimum(COIN + "horizon: 1\ncontrols: {x: {min: toss(t-1), cost: 1}}") == 0.5
    assert "mean" in caplog.text and "before" in caplog.text


@pytest.mark.parametrize(
    ("risk", "cost"),
    [
        ("cvar: 1", 1),
        ("cvar: 0.5", 2),
        ("cvar: 0.5, weight: 0.5", 1.5),
        ("cvar: 0.5, of: total", 1.5),
        ("cvar: 0.25, weight: 0.1, of: total", 1.1),
    ],
)
def test_risk(optimum, risk, cost):
    text = COIN + f"horizon: 2\nrisk: {{{risk}}}\ncontrols: {{x: {{min: toss, cost: 1}}}}\n"
    assert [optimum(text), optimum(text + "sense: profit")] == pytest.approx([cost, -cost])


def test_ahead_and_risk_are_harmless_in_a_certain_plan(optimum):
    assert optimum("horizon: 2\nrisk: {cvar: 0.1}\ncontrols: {x: {min: 1, cost: 1, ahead: 1}}") == 2


def test_a_declared_name_stays_the_users_own(optimum):
    text = (
        "horizon: 1\nrandom: {risk: [random, ahead]}\ndata: {first: {over: risk, values: [2, 4]}}"
    )
    assert optimum(text + "\ncontrols: {plan: {min: first, cost: 1}}") == 3


@pytest.mark.parametrize(
    "part",
    [
        "controls: {x: {max: toss(t+1)}}",
        "controls: {x: {max: max(toss)}}",
        "controls: {x: {max: min(toss per 2)}}",
        "controls: {x: {max: total(toss)}}",
        "controls: {x: {cost: total(toss)}}",
        "controls: {x: {before: toss}}\nconstraints: {c: x(t-1) <= 1}",
        "states: {s: {initial: toss, next: s}}",
        "controls: {x: {}}\ndecisions: {size: {cost: toss}}",
        "  later: toss(t+1)\ncontrols: {x: {max: later}}",
    ],
)
def test_nothing_reads_a_later_draw(write, part):
    with pytest.raises(InputError, match=r"model.yaml, line \d.*(toss|random)"):
        load(write(f"horizon: 4\n{COIN}{part}"))


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ("[]", "expected"),
        ("[a, a]", "`a`"),
        ("3", "a list of outcomes"),
        ("{outcomes: [a, b], probability: [0.5, 0.4]}", "add up to 0.9"),
        ("{outcomes: [a, b], probability: [50, 50]}", "add up to 100"),
        ("{outcomes: [a, b], probability: [1.5, -0.5]}", "below 0"),
        ("{outcomes: [a, b], probability: [0.2, 0.3, 0.5]}", "2"),
        ("{outcomes: [a, b], probability: {a: 1}}", "`b`"),
        ("{outcomes: [a, b], probabilities: [0.5, 0.5]}", "`probability`"),
        ("{outcomes: [a, b], transition: [[0.9, 0.2], [0.1, 0.8]]}", "after `a` add up to 1.1"),
        ("{outcomes: [a, b], first: c}", "`c` is not in `sky`"),
        ("{outcomes: [a, b], per: day}", "time"),
        ("{distribution: normal, mean: 1, outcomes: 3}", "sd"),
        ("{distribution: normal, mean: 1, sd: -1, outcomes: 3}", "`sd` >= 0"),
        ("{distribution: gamma, outcomes: 3}", "lognormal"),
        ("{distribution: poisson, mean: 1}", "outcomes"),
        ("{distribution: poisson, mean: 1, outcomes: 0}", "outcomes"),
        ("{distribution: poisson, mean: 1, outcomes: 1000000000}", "limit"),
    ],
)
def test_a_bad_random_set(write, keys, cause):
    with pytest.raises(InputError, match=f"model.yaml, line 2.*{cause}"):
        load(write(f"horizon: 2\nrandom: {{sky: {keys}}}\ncontrols: {{x: {{}}}}"))


@pytest.mark.parametrize(
    ("part", "cause"),
    [
        ("controls: {x: {over: coin}}", "only data can be over it"),
        ("controls: {x: {ahead: -1}}", "a number of stages"),
        ("controls: {x: {ahead: 12h}}", "needs dates"),
        ("controls: {x: {min: toss, max: 0.5}}", "heads"),
        ("controls: {x: {}}\nrisk: {cvar: 95}", "up to 1"),
        ("controls: {x: {}}\nrisk: {cvar: 0}", "above 0"),
        ("controls: {x: {}}\nrisk: {weight: 1}", "cvar"),
        ("controls: {x: {}}\nsets: {coin: [a]}", "already"),
    ],
)
def test_other_mistakes(write, part, cause):
    with pytest.raises(InputError, match=f"model.yaml, line.*{cause}"):
        load(write(f"horizon: 2\n{COIN}{part}"))
