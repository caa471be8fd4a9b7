"""A reservoir in whole units, whose optimum a plain dynamic program finds at any horizon."""

from functools import cache

INFLOWS, FUEL, ROOM, DEMAND, PLANT, BLACKOUT = (0, 2, 3, 7), (4, 6, 9, 7, 3), 12, 5, 3, 40


def reservoir(horizon, water=1, money=1, more=""):
    """A unit of water is written as `water`, and one of money as `money`."""
    return f"""\
horizon: {horizon}
random: {{weather: [dry, fair, damp, wet]}}
data:
  inflow: {{over: weather, values: {[water * own for own in INFLOWS]}}}
  fuel: {{cycle: {[money * own for own in FUEL]}}}
states:
  volume: {{initial: {6 * water}, max: {ROOM * water}, next: volume + inflow - release - spill}}
controls:
  release: {{}}
  spill: {{}}
  thermal: {{max: {PLANT}, cost: fuel}}
  blackout: {{cost: {BLACKOUT * money}}}
constraints:
  demand: release / {water} + thermal + blackout = {DEMAND}
{more}"""


@cache
def future(horizon, stage=0, volume=6, worst=1, weight=0.0):
    """The cost from a stage on, with `weight` on the mean of the `worst` outcomes.

    All breaks are at whole volumes, unless the risk's order of outcomes changes between two. It
    does not, since less rain is never better.
    """
    if stage == horizon:
        return 0.0
    fuel, costs = FUEL[stage % len(FUEL)], []
    for inflow in INFLOWS:
        options = []
        for release in range(min(DEMAND, volume + inflow) + 1):
            thermal, left = min(PLANT, DEMAND - release), min(ROOM, volume + inflow - release)
            now = fuel * thermal + BLACKOUT * (DEMAND - release - thermal)
            options.append(now + future(horizon, stage + 1, left, worst, weight))
        costs.append(min(options))
    return (1 - weight) * sum(costs) / len(costs) + weight * sum(sorted(costs)[-worst:]) / worst
