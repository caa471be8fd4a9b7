"""Endless plans, against so many passes written out that the rest does not count."""

import numpy as np
import pytest
from support.histories import pond
from support.reservoirs import BLACKOUT, DEMAND, FUEL, INFLOWS, PLANT, ROOM, reservoir

from pld_cli import InputError, load, load_policy, solve

# Each cost is times `worth`. Whatever is by period has its length, so that it can be written out.
CERTAIN = {
    "lead time": (3, """
states: {stock: {initial: 2, max: 9, cost: 0.3 * worth, next: stock + order(t-2) + rush - need}}
controls: {order: {before: [1, 4], max: 5, cost: price * worth}, rush: {cost: 9 * worth}}"""),
    "a lag of several passes": (1, """
states: {stock: {max: 9, cost: 0.3 * worth, next: stock + order(t-3) + rush - 2}}
controls: {order: {before: 1, cost: worth}, rush: {cost: 9 * worth}}"""),
    "lagged data and a ramp": (3, """
controls: {make: {before: 0, cost: price(t-1) * worth}, rush: {cost: 9 * worth}}
constraints: {met: make + rush >= need, ramp: -1 <= make - make(t-1) <= 1}"""),
    "a total and a decision": (3, """
decisions: {size: {per: 3, cost: 2 * max(worth per 3)}}
states: {stock: {max: 5, next: stock + buy + rush - need}}
controls: {buy: {max: size, cost: price * worth}, rush: {cost: 9 * worth}}
constraints: {quota: total(buy per 3) <= 8}"""),
    "chosen ahead": (3, """
states: {stock: {max: 5, next: stock + buy - need}}
controls: {buy: {ahead: 4, cost: price * worth}}"""),
    "it earns": (3, """
sense: profit
states: {stock: {initial: 30, next: stock + 1 - sell}}
controls: {sell: {revenue: price * worth}}"""),
    "it earns interest": (3, """
sense: profit
states: {cash: {initial: 3, revenue: 0.2 * worth, next: cash + 1 - spend}}
controls: {spend: {max: need, revenue: price * worth / 2}}"""),
}  # fmt: skip
DATA = "price: {cycle: [1, 4, 2]}, need: {cycle: [3, 1, 5]}"


@pytest.mark.parametrize("start", [1, 1000])  # a far one gives the first stages other units
@pytest.mark.parametrize("name", CERTAIN)
def test_a_certain_one(write, name, start):
    length, text = CERTAIN[name]
    text = text.replace("initial: 3", f"initial: {3 * start}").replace(
        "[1, 4]", f"[1, {4 / start}]"
    )
    worth = np.repeat(0.6 ** np.arange(45), length).tolist()
    long = f"data: {{{DATA}, worth: {{stages: {worth}}}}}{text}"
    truth = solve(load(write(long)), "highs").objective
    endless = f"horizon: {length}\nendless: {{discount: 0.6}}\ndata: {{{DATA}, worth: 1}}{text}"
    result = solve(load(write(endless)))
    assert (result.status, result.method) == ("converged", "sddp")
    assert [result.bound, result.objective] == pytest.approx([truth] * 2, rel=1e-6)
    assert result.problem.sign * (result.bound - truth) <= 1e-8 * abs(truth)
    assert result.simulated.mean == pytest.approx(truth, rel=1e-5)


def test_a_cycle_and_the_stage_start_afresh_with_each_pass(write):
    text = "horizon: 2\nendless: {discount: 0.5}\ndata: {c: {cycle: [1, 10, 100]}}\n"
    text += "controls: {u: {min: stage, cost: c}}"
    assert solve(load(write(text))).bound == pytest.approx(2 * 21)


def by_value_iteration(length, discount, transition, worst=None):
    """The cost from each stage on, by the weather before it and the volume."""
    values = np.zeros((length, 4, ROOM + 1))
    for t in [*reversed(range(length))] * 80:
        later, costs = (
            values[(t + 1) % length] * (discount if t == length - 1 else 1),
            np.full((4, ROOM + 1), np.inf),
        )
        for (w, inflow), volume, release in (
            (a, b, c)
            for a in enumerate(INFLOWS)
            for b in range(ROOM + 1)
            for c in range(DEMAND + 1)
        ):
            if release <= volume + inflow:
                thermal = min(PLANT, DEMAND - release)
                now = FUEL[t] * thermal + BLACKOUT * (DEMAND - release - thermal)
                costs[w, volume] = min(
                    costs[w, volume], now + later[w, min(ROOM, volume + inflow - release)]
                )
        values[t] = np.sort(costs, axis=0)[-worst:].mean(axis=0) if worst else transition @ costs
        first = costs
    return values, first


def test_a_reservoir_is_not_drained_at_the_end(write, tmp_path):
    path = write(reservoir(3, more="endless: {discount: 0.7}"))
    values, _ = by_value_iteration(3, 0.7, np.full((4, 4), 0.25))
    result = solve(load(path))
    assert result.bound == pytest.approx(values[0, 0, 6], rel=1e-6)
    assert result.simulated.low < result.bound < result.simulated.high
    result.policy.save(tmp_path / "p.json")
    policy = load_policy(tmp_path / "p.json", path)
    for stage in (3, 6, 3000):
        advice = policy.decide(stage, {"volume": 4}, data={"inflow": 3})
        assert advice.future == pytest.approx(
            0.7 * values[0, 0, round(advice.states["volume"])], rel=1e-6
        )
    worth = policy.values()
    slopes = (
        -0.7
        * np.diff(values[0, 0])[np.minimum(np.floor(worth.levels[0] + 1e-9), ROOM - 1).astype(int)]
    )
    assert worth.values[0, 2] == pytest.approx(slopes, rel=1e-4)
    with pytest.raises(InputError, match="another `endless`"):
        load_policy(tmp_path / "p.json", write(reservoir(3, more="endless: {discount: 0.8}")))


def test_a_chain_goes_on_from_pass_to_pass_and_first_holds_once(write):
    transition = np.array([[2, 2, 0, 0], [1, 2, 1, 0], [0, 1, 2, 1], [0, 0, 2, 2]]) / 4
    chain = f"{{outcomes: [dry, fair, damp, wet], first: dry, transition: {transition.tolist()}}}"
    text = reservoir(2, more="endless: {discount: 0.7}").replace("[dry, fair, damp, wet]", chain)
    truth = by_value_iteration(2, 0.7, transition)[1][0, 6]
    assert solve(load(write(text)), gap=1e-7).bound == pytest.approx(truth, rel=1e-6)


def test_with_risk(write):
    text = reservoir(2, more="endless: {discount: 0.7}\nrisk: {cvar: 0.5}")
    truth = by_value_iteration(2, 0.7, None, worst=2)[0][0, 0, 6]
    assert solve(load(write(text))).bound == pytest.approx(truth, rel=1e-6)


@pytest.mark.parametrize("fit", [", fit: autoregressive", ", fit: markov, regimes: 2"])
def test_with_a_fit(write, rain, fit):
    result = solve(load(write(pond(fit, 12, more="endless: {discount: 0.4}"))), gap=0.03)
    margin = result.simulated.high - result.simulated.low
    assert (
        result.status == "converged"
        and -margin < result.simulated.mean - result.bound < 0.03 * result.bound + margin
    )
    assert result.policy.simulate(history=True).runs == 19
    for stage in (1, 2, 12, 13, 14):
        wet, dry = (result.policy.decide(stage, {"pond": 1}, data={"rain": own}) for own in (6, 1))
        assert wet.future < dry.future


def test_on_the_means_it_stays_endless(write):
    text = reservoir(1, more="endless: {discount: 0.5}").replace("initial: 6", "initial: 0")
    assert solve(load(write(text), expected=True)).bound == pytest.approx(2 * 4 * (5 - 3))


SMALL = "horizon: 2\nendless: {discount: 0.5}\nstates: {x: {initial: 5, next: x + u - 1}}\ncontrols: {u: {cost: 1}}\n"


def test_one_that_runs_dry_in_a_later_pass(write):
    assert solve(load(write(SMALL.replace("cost: 1", "max: 0.5")))).status == "infeasible"


@pytest.mark.parametrize(
    ("text", "arguments", "message"),
    [
        (SMALL.replace("0.5", "1"), (), "above 0 and below 1"),
        (SMALL.replace("initial: 5", "cyclic: true"), (), "has no end"),
        (SMALL.replace("initial: 5", "final_min: 5"), (), "has no end"),
        (SMALL + "risk: {cvar: 0.1, of: total}", (), "has no total"),
        (SMALL.replace("cost: 1", "revenue: 1"), (), "finds no bound"),
        (SMALL.replace("cost: 1", "integer: true"), (), "Use --relax"),
        (SMALL, ("--method", "highs"), "no one linear program. Use --method sddp"),
        (SMALL, ("--horizon", 1), "change that in the file"),
    ],
    ids=lambda own: own if isinstance(own, str) and "\n" not in own else "",
)
def test_mistakes(pld, write, text, arguments, message):
    assert message in pld("solve", write(text), *arguments, status=2).err


def test_it_is_written_back_whole_or_not_at_all(pld, write):
    pld("convert", write(SMALL), "copy.yaml")
    assert load("copy.yaml").endless.discount == 0.5
    assert "endless" in pld("convert", "model.yaml", "copy.mps", status=2).err


UNCERTAIN = {
    "a lag of a draw": "{stock: {max: 4, next: stock + buy + rush - need - need(t-1) / 2}}",
    "a bid ahead": "{stock: {max: 4, next: stock + buy(t-1) + bid + rush - need}}",
    "a cost by an earlier draw": "{stock: {max: 4, cost: need(t-1) * worth, next: stock + bid + buy + rush - need}}",
}  # fmt: skip


@pytest.mark.parametrize("drawn", ["", ", per: 2", ", transition: [[0.8, 0.2], [0.4, 0.6]]"])
@pytest.mark.parametrize("name", UNCERTAIN)
def test_an_uncertain_one_is_like_many_passes(write, name, drawn):
    text = f"""
random: {{sky: {{outcomes: [a, b]{drawn}}}}}
data: {{need: {{over: sky, values: [1, 3]}}, worth: WORTH}}
states: {UNCERTAIN[name]}
controls:
  buy: {{cost: 2 * worth}}
  bid: {{ahead: 2, max: 1, cost: worth}}
  rush: {{cost: 7 * worth}}
constraints: {{quota: total(buy per 2) <= 3}}
"""
    long = text.replace("WORTH", f"{{stages: {np.repeat(0.3 ** np.arange(11), 2).tolist()}}}")
    endless = "horizon: 2\nendless: {discount: 0.3}" + text.replace("WORTH", "1")
    truth, result = (
        solve(load(write(own)), "sddp", gap=1e-5, compare=0) for own in (long, endless)
    )
    assert result.status == truth.status == "converged"
    assert result.bound == pytest.approx(truth.bound, rel=5e-5)


def test_advice_in_a_later_pass_has_its_own_number(pld, write):
    path = write("time: {start: 2030-01-01, step: month}\n" + SMALL)
    pld("solve", path, "--policy", "p.json")
    question = ("decide", path, "--policy", "p.json", "--state", "x=0", "--stage")
    for stage in (1, 3, 40):
        advice = pld(*question, stage, "--format", "json").json()
        assert (advice["stage"], advice["controls"]["u"]) == (stage, 1)
        assert f"stage {stage}" in pld(*question, stage).out
