"""A policy on the real past, and asked about what was really seen."""

import numpy as np
import pytest
from support.histories import pond

from pld_cli import InputError, load, solve

FITS = ["", ", fit: autoregressive", ", fit: markov, regimes: 3"]


def trained(path):
    return solve(load(path), "sddp", compare=0, gap=0.01).policy


@pytest.mark.parametrize("fit", FITS)
@pytest.mark.parametrize(("held", "first"), [("", 0), (", hold_out: 2005 to 2009", 15)])
def test_the_runs_have_the_real_rain_and_do_what_the_policy_advises(write, rain, fit, held, first):
    policy = trained(write(pond(fit + held)))
    simulated = policy.simulate(history=True)
    frame, flows = simulated.to_frame(), rain.reshape(-1, 2)
    assert simulated.runs == 19 - first  # the last October has no next March
    for run in range(simulated.runs):
        own, start = frame.loc[run + 1], 12 * (first + run) + 9
        assert own[["rain.a", "rain.b"]].to_numpy() == pytest.approx(flows[start : start + 6])
        assert own["past"].iloc[0] == str(1990 + first + run)
        assert own["objective"].iloc[0] == pytest.approx(
            own["truck"] @ ([2, 3, 5] * 2) + 30 * own["thirst"].sum()
        )
    for stage in range(2, 7):
        seen = dict(zip(("rain.a", "rain.b"), flows[start + stage - 1], strict=True))
        advice = policy.decide(stage, {"pond": own["pond"][stage - 1]}, data=seen)
        assert advice.states["pond"] == pytest.approx(own["pond"][stage], abs=1e-6)


def test_after_a_wet_month_the_future_is_cheaper(write, rain):
    policy = trained(write(pond(", fit: autoregressive")))

    def future(last):
        state = {"pond": 3, "rain.a(t-1)": last, "rain.b(t-1)": last}
        return policy.decide(2, state, {"past": "1995"}).future

    assert future(6) < future(2)
    with pytest.raises(InputError, match=r'needs --state "rain.a\(t-1\)=VALUE"'):
        policy.decide(2, {"pond": 3}, {"past": "1995"})


def test_the_command_says_which_years_it_went_through(pld, write, rain):
    path, how = write(pond(", hold_out: [2003, 2009]")), ("--policy", "p.json", "--format", "json")
    record = pld("solve", path, *how, "--gap", 0.01, "--compare", 0).json()
    assert record["history"]["past"]["held_out"] == ["2003", "2009"]
    record = pld("simulate", path, *how, "--history").json()
    assert record["simulated"]["runs"] == 2
    assert "held out" in record["notes"][0] and "skip gaps" in record["notes"][1]


def test_what_cannot_be_replayed(write, rain):
    with pytest.raises(InputError, match="needs one random set with a `history`"):
        trained("reservoir").simulate(history=True)
    assert np.isfinite(trained(write(pond(", per: year"))).simulate(history=True).mean)
    with pytest.raises(InputError, match="remembers which year"):
        trained(write(pond(", per: year, hold_out: 2005 to 2009"))).simulate(history=True)


def test_a_shorter_horizon_needs_fewer_years(write, rain):
    policy = solve(load(write(pond()), horizon=3), "sddp", compare=0).policy
    flows = policy.simulate(history=True).to_frame()["rain.a"].to_numpy()
    assert np.array_equal(flows, rain[:, 9:, 0].ravel())
