"""Random profiles on random plans, with each stage's value looked up quarter-hour by quarter-hour.

The oracle asks Python's own calendar what each instant is called, and finds the row of that name.
"""

import random
from collections import Counter
from datetime import UTC, date, datetime, time, timedelta
from itertools import pairwise, product
from zoneinfo import ZoneInfo

from .dated_files import PLACES, Case, flow, local_steps, table

TICK = timedelta(minutes=15)
MONTHS = [
    "January February March April May June July August September October November December",
    "Jan Feb Mär Apr Mai Jun Jul Aug Sep Okt Nov Dez",
    "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.",
    "ene feb mar abr may jun jul ago sep oct nov dic",
    "JAN FEV MAR ABR MAI JUN JUL AGO SET OUT NOV DEZ",
    "1 2 3 4 5 6 7 8 9 10 11 12",
]
WEEKDAYS = [
    "Mon Tue Wed Thu Fri Sat Sun",
    "Mo Di Mi Do Fr Sa So",
    "lun mar mié jue vie sáb dom",
    "1 2 3 4 5 6 7",
]
CLOCKS = {
    "Time": lambda k, step: f"{k * step // 60:02}:{k * step % 60:02}",
    "Start": lambda k, step: f"{time(*divmod(k * step, 60)):%I:%M %p}",
    "Time Ending": lambda k, step: f"{(k + 1) * step // 60}:{(k + 1) * step % 60:02}",
    "Band": lambda k, step: "-".join(f"{m * step // 60:02}:{m * step % 60:02}" for m in (k, k + 1)),
    "Period": lambda k, step: str(k + 1),
}


def fields(rng):
    """Each has a heading, its labels, and the place among those of a local time."""
    step, clock = rng.choice([30, 60, 60]), rng.choice(list(CLOCKS))
    week = rng.choice(["Week {}", "W{:02}", "KW {}", "{}"])
    return {
        "month": ("Month", rng.choice(MONTHS).split(), lambda at: at.month - 1),
        "quarter": ("Quarter", ["Q1", "Q2", "Q3", "Q4"], lambda at: (at.month - 1) // 3),
        "weekday": ("Day of week", rng.choice(WEEKDAYS).split(), lambda at: at.weekday()),
        "weekend": ("Type", ["Weekday", "Weekend"], lambda at: int(at.weekday() > 4)),
        "week": (
            "Week",
            [week.format(k) for k in range(1, 53)],
            lambda at: min(at.isocalendar().week, 52) - 1,
        ),
        "clock": (
            clock,
            [CLOCKS[clock](k, step) for k in range(1440 // step)],
            lambda at: (60 * at.hour + at.minute) // step,
        ),
    }


def labelled(rng):
    """The headings, the rows' labels by their keys, the key of a local time, and more keys."""
    kinds = rng.choice(
        [["month"], ["quarter"], ["weekday"], ["week"], ["clock"], ["clock"], ["month", "clock"],
         ["weekday", "clock"], ["month", "weekend", "clock"]]
    )  # fmt: skip
    headings, labels, places = zip(*map(fields(rng).get, kinds), strict=True)
    rows = {
        key: [own[k] for own, k in zip(labels, key, strict=True)]
        for key in product(*(range(len(own)) for own in labels))
    }
    keys = rng.choice([{}, {"repeat": "true"}])
    return list(headings), rows, lambda at: tuple(place(at) for place in places), keys


def dated(rng):
    """The same for a file with dates: a day or a week by the hour, or a year by the day or month."""
    kind = rng.choice(["day", "week", "year", "typical", "months", "yearless"])
    first = date(rng.choice([2019, 2020, 2023]), rng.choice([1, 1, 7]), 1)
    if kind in ("day", "week"):
        count, start = 24 * (1 if kind == "day" else 7), datetime.combine(first, time())
        rows = {k: [f"{start + timedelta(hours=k):%Y-%m-%d %H:%M}"] for k in range(count)}

        def hour(at):
            return (at.replace(tzinfo=None) - start) // timedelta(hours=1) % count

        return ["Date"], rows, hour, {"repeat": "true"}
    days = [first + timedelta(k) for k in range((first.replace(first.year + 1) - first).days)]
    if kind == "months":
        spelling = rng.choice(["%Y-%m", "%b-%y", "%d.%m.%Y", "%B %Y"])
        rows = {day.month: [f"{day:{spelling}}"] for day in days if day.day == 1}
        return ["Date"], rows, lambda at: at.month, {"repeat": "true"}
    if kind == "typical":
        years = {month: rng.choice([2005, 2011, 2014, 2017]) for month in range(1, 13)}
        days = [d.replace(years[d.month]) for d in days if (d.month, d.day) != (2, 29)]
    spelling = rng.choice(["%b %d", "%d-%b", "%d.%m.", "%m/%d"]) if kind == "yearless" else "%F"
    rows = {(day.month, day.day): [f"{day:{spelling}}"] for day in days}

    def day_of(at):
        return (at.month, at.day) if (at.month, at.day) in rows else (2, 28)

    return ["Date"], rows, day_of, {"repeat": "true"}


def plan(rng, place):
    """Its edges from two stages before it, and the keys of its `time`."""
    zone, unit = ZoneInfo(place), rng.choice([15, 60, 60, 180, "day", "day", "month"])
    month, day = rng.choice([*PLACES[place][0], (2, 28), (12, 29), (9, 30)])
    year = 2025 if (month, day) in PLACES[place][0] else rng.choice([2020, 2024, 2026])
    midnight = datetime(year, month, day, tzinfo=zone).astimezone(UTC)
    if isinstance(unit, str):
        edges = local_steps(midnight - timedelta(days=3), zone, unit, rng.randint(4, 7))
    else:
        first = midnight - timedelta(hours=rng.randint(-1, 6))
        edges = [first + timedelta(minutes=unit * k) for k in range(rng.randint(6, 36))]
    step = unit if isinstance(unit, str) else f"{unit}min"
    start = f"'{edges[2].astimezone(zone):%Y-%m-%dT%H:%M%z}'"
    return edges, {"start": start, "step": step, "zone": place}


def case(seed):
    """Its values begin two stages before the plan."""
    rng = random.Random(seed)
    place = rng.choice([name for name in PLACES if name != "Asia/Kolkata"])
    edges, plan_keys = plan(rng, place)
    headings, labels, key_of, keys = rng.choice([labelled, dated])(rng)
    numbers = dict(zip(labels, rng.sample(range(1, 5000), len(labels)), strict=True))
    zone = ZoneInfo(place)
    if rng.random() < 0.2:
        keys["zone"], zone = "UTC", UTC
    met = [
        Counter(key_of((a + k * TICK).astimezone(zone)) for k in range((b - a) // TICK))
        for a, b in pairwise(edges)
    ]
    values = [sum(numbers[key] * n for key, n in own.items()) / own.total() for own in met]
    refusal = None
    if any(len(own) > 1 for own in met):
        keys["combine"] = "mean"
    lines = [[*labels[key], numbers[key]] for key in labels]
    if rng.random() < 0.1:
        key = next(iter(met[2]))
        lines.append([*labels[key], 0])
        values, refusal = None, "comes twice"
    rng.shuffle(lines)
    keys |= {"file": "data.csv", "column": "need", "time": f"[{', '.join(headings)}]"}
    model = f"time: {flow(plan_keys)}\nhorizon: {len(edges) - 3}\ndata:\n  need: {flow(keys)}\n"
    return Case(model, {"data.csv": table(rng, [*headings, "need"], lines)}, values, refusal)
