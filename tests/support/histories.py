"""Made-up records, and a pond that lives on them."""

from datetime import datetime

import numpy as np

MONTHS = [datetime(year, month, 1) for year in range(1990, 2010) for month in range(1, 13)]


def table(times, **columns):
    rows = zip(times, *columns.values(), strict=True)
    return "\n".join([",".join(["when", *columns]), *(",".join(map(str, row)) for row in rows)])


def rivers(seed=0):
    """Two that are wet together and for months on end, and whose floods are far above the mean."""
    random, wet, flows = np.random.default_rng(seed), np.zeros(2), []
    for when in MONTHS:
        wet = 0.7 * wet + 0.4 * random.normal() + 0.25 * random.normal(size=2)
        flows.append(np.exp(wet) * (3 + 2 * np.cos(when.month / 2)))
    return np.round(flows, 3)


def pond(keys="", horizon=6, start="2030-10-01", rain="", more=""):
    return f"""\
time: {{start: {start}, step: month}}
horizon: {horizon}
sets: {{river: [a, b]}}
random: {{past: {{history: year, file: rain.csv, time: when{keys}}}}}
data:
  rain: {{over: [past, river], file: rain.csv, time: when{rain}}}
states:
  pond: {{initial: 5, max: 15, next: pond + sum(rain) - use - spill}}
controls:
  use: {{}}
  spill: {{}}
  truck: {{max: 3, cost: {{cycle: [2, 3, 5]}}}}
  thirst: {{cost: 30}}
constraints:
  field: use + truck + thirst = 9
{more}"""
