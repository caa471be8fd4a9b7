"""Random plans and dated files, with each stage's value worked out minute by minute.

The intervals are drawn first, as instants. Only then are they spelled as some file would.
"""

import random
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

MINUTE = timedelta(minutes=1)
# With the days on which their clocks changed in 2025, and how a heading names them.
PLACES = {
    "Europe/Berlin": ([(3, 30), (10, 26)], "CET/CEST"),
    "Europe/London": ([(3, 30), (10, 26)], "GMT/BST"),
    "America/New_York": ([(3, 9), (11, 2)], "EPT"),
    "Australia/Sydney": ([(4, 6), (10, 5)], "AEST/AEDT"),
    "Asia/Kolkata": ([], "GMT +05:30"),
    "UTC": ([], "UTC"),
}
DAYS = ["%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d %b %Y", "%b %d, %Y"]
ORDERS = {"%d/%m/%Y": "day-first", "%m/%d/%Y": "month-first"}


@dataclass
class Case:
    model: str
    files: dict
    values: list | None  # of the series, by stage
    refusal: str | None  # or else what the message must name
    hours: list | None = None  # the length of each stage
    clock: list | None = None  # the hour of its start


def local_steps(first, zone, unit, count):
    """Midnights, so many days or months apart."""
    day = first.astimezone(zone).date()
    if unit == "month":
        months = [12 * day.year + day.month - 1 + k for k in range(count + 1)]
        return [datetime(k // 12, k % 12 + 1, 1, tzinfo=zone).astimezone(UTC) for k in months]
    days = (day + timedelta(days=k) for k in range(count + 1))
    return [datetime(d.year, d.month, d.day, tzinfo=zone).astimezone(UTC) for d in days]


def in_runs(rng, first, steps, until):
    """Edges, with each step taken at least three times, so that none stands alone."""
    edges = [first]
    while edges[-1] < until or len(edges) == 1:
        step = rng.choice(steps)
        for _ in range(rng.randint(3, 8)):
            edges.append(edges[-1] + step * MINUTE)
    return edges


class Spelling:
    """How one column of dates is written."""

    def __init__(self, rng, place, zoned, listed=False):
        self.zone, self.day = ZoneInfo(place), rng.choice(DAYS)
        self.time = rng.choice(["%H:%M", "%H:%M", "%H:%M:%S", "%I:%M %p"])
        ways = ["key", "offset", "heading"][: 3 - listed] + ["abbreviation"] * (
            place != "Asia/Kolkata"
        )
        self.says = rng.choice(ways) if zoned else None
        self.form = rng.choice(["start", "start", "end", "range"])
        self.marked = self.says in ("offset", "abbreviation")
        self.columns = 2 if not listed and rng.random() < 0.25 else 1
        self.dash = rng.choice([" - ", "-", "–", "whole"][: 4 - (self.columns == 2)])
        if self.marked and self.dash == "-":
            self.dash = " - "
        self.to_24 = self.time == "%H:%M" and self.form != "start" and rng.random() < 0.5
        self.offset = rng.choice(["{h}:{m}", " {h}{m}", " UTC{h}:{m}", " GMT{h}{m}"])
        self.keys = {"zone": place} if self.says == "key" else {}
        self.keys |= {"dates": ORDERS[self.day]} if self.day in ORDERS else {}
        title = "Time"
        if self.form == "end" and (listed or rng.random() < 0.5):
            self.keys["stamps"] = "end"
        elif self.form == "end":
            title = rng.choice(["Interval End", "Hour Ending", "period_end"])
        title += f" ({PLACES[place][1]})" * (self.says == "heading")
        self.headings = ["Date", title][-self.columns :]

    def _parts(self, instant, is_end=False):
        local = instant.astimezone(self.zone)
        day, time = local.strftime(self.day), local.strftime(self.time)
        if is_end and self.to_24 and time == "00:00":
            day, time = (local - timedelta(days=1)).strftime(self.day), "24:00"
        if self.says == "offset":
            time += self.offset.format(h=f"{local:%z}"[:3], m=f"{local:%z}"[3:])
        return day, time + f" {local:%Z}" * (self.says == "abbreviation")

    def cells(self, start, stop):
        day, time = self._parts(stop, True) if self.form == "end" else self._parts(start)
        if self.form == "range":
            end = self._parts(stop, True)
            is_whole = self.dash == "whole" or stop - start > timedelta(hours=12)
            time += f" - {end[0]} {end[1]}" if is_whole else self.dash + end[1]
        return [day, time] if self.columns == 2 else [f"{day} {time}"]

    def named(self):
        return "[" + ", ".join(f'"{name}"' for name in self.headings) + "]"


def flow(keys):
    return "{" + ", ".join(f"{key}: {value}" for key, value in keys.items()) + "}"


def table(rng, header, rows):
    mark = rng.choice(",;\t")
    return "".join(mark.join(f'"{cell}"' for cell in row) + "\n" for row in [header, *rows])


def reordered(rng, rows, spelling, edges):
    """A shuffled file cannot tell the two passes of an hour apart, unless each row has a zone."""
    changes = len({edge.astimezone(spelling.zone).utcoffset() for edge in edges}) > 1
    changes |= any(
        (edge + k * 60 * MINUTE).astimezone(spelling.zone).fold for edge in edges for k in (0, 1)
    )
    how = rng.choice(
        ["forward", "backward", "shuffled"][: 3 if spelling.marked or not changes else 2]
    )
    return (
        rng.sample(rows, len(rows)) if how == "shuffled" else rows[:: 1 - 2 * (how == "backward")]
    )


def draw_plan(rng, place, first, zoned):
    """Its edges, the value of `time`, and any file."""
    zone, unit = (
        ZoneInfo(place),
        rng.choices(["minutes", "uneven", "day", "month"], [9, 5, 5, 1])[0],
    )
    step = rng.choice([15, 30, 60, 60])
    if unit in ("day", "month"):
        edges = local_steps(
            first - timedelta(days=rng.randint(0, 3)), zone, unit, rng.randint(2, 4)
        )
    else:
        steps = [step] if unit == "minutes" else [15, 60, 120, 240] if zoned else [15, 30, 60]
        edges = in_runs(rng, first, steps, first + rng.randint(1, 9) * 60 * MINUTE)
    if zoned and unit != "uneven" and rng.random() < 0.3:
        start, end = (
            f"'{edge.astimezone(zone):%Y-%m-%dT%H:%M%z}'" for edge in (edges[0], edges[-1])
        )
        keys = {
            "start": start,
            "step": f"{step}min" if unit == "minutes" else f"1 {unit}",
            "zone": place,
        }
        if rng.random() < 0.5:
            return edges, flow(keys | {"end": end}), {}
        return edges, f"{flow(keys)}\nhorizon: {len(edges) - 1}", {}
    listed = rng.random() < 0.5
    spelling = Spelling(rng, place, zoned, listed)
    if spelling.marked:  # offsets alone do not say when the clocks change next
        spelling.keys["zone"] = place
    rows = [spelling.cells(*span) for span in pairwise(edges)]
    if listed:
        return edges, flow({"stages": [row[0] for row in rows]} | spelling.keys), {}
    keys = {"file": "plan.csv", "column": spelling.named(), "sort": "true"} | spelling.keys
    content = table(rng, spelling.headings, reordered(rng, rows, spelling, edges))
    return edges, flow(keys), {"plan.csv": content}


def draw_rows(rng, place, plan, zoned):
    """Edges that mostly cover the plan."""
    days = (plan[-1] - plan[0]).days
    if days > 20 or rng.random() < 0.1:
        return local_steps(plan[0] - timedelta(days=2), ZoneInfo(place), "day", days + 6)
    first = plan[0] - rng.choice([180, 180, 240, 255, 0, -60] if zoned else [180, 240]) * MINUTE
    steps = rng.sample([10, 15, 30, 45, 60, 120] if zoned else [15, 30, 60], rng.randint(1, 2))
    return in_runs(rng, first, steps, plan[-1] + rng.choice([120, 120, 0, -30]) * MINUTE)


def minute_by_minute(plan, rows, combine):
    """The stages' values, or else the word that the refusal must name."""
    owner = {}
    for k, (start, stop, _) in enumerate(rows):
        owner |= dict.fromkeys(minutes(start, stop), k)
    met = [[owner.get(minute) for minute in minutes(*stage)] for stage in pairwise(plan)]
    if not combine and any(len(set(each) - {None}) > 1 for each in met):
        return None, "combine"
    if any(None in each for each in met):
        return None, "do not cover"
    if combine == "sum":
        shares = [value / len(minutes(start, stop)) for start, stop, value in rows]
        return [sum(shares[k] for k in each) for each in met], None
    return [sum(rows[k][2] for k in each) / len(each) for each in met], None


def minutes(start, stop):
    return range(int(start.timestamp()) // 60, int(stop.timestamp()) // 60)


def case(seed):
    rng = random.Random(seed)
    place, zoned = rng.choice(list(PLACES)), rng.random() < 0.85
    changes = PLACES[place][0] if zoned else []
    month, day = rng.choice([*changes, *changes, (1, 31), (7, 14), (12, 31)])
    midnight = datetime(2025, month, day, tzinfo=ZoneInfo(place)).astimezone(UTC)
    if not zoned:
        place, midnight = "UTC", datetime(2025, month, day, tzinfo=UTC)
    plan, time, files = draw_plan(rng, place, midnight + rng.randint(-4, 1) * 60 * MINUTE, zoned)

    own = rng.choice([place, place, *PLACES]) if zoned else place
    edges = draw_rows(rng, own, plan, zoned)
    rows = [(start, stop, rng.randint(-20, 99)) for start, stop in pairwise(edges)]
    spelling, lengths = Spelling(rng, own, zoned), [b - a for a, b in pairwise(edges)]
    if spelling.marked and lengths[0] > timedelta(hours=12):
        spelling.keys["zone"] = own
    keys = {"file": "data.csv", "column": "price", "time": spelling.named()} | spelling.keys
    keys |= rng.choice([{}, {"combine": "mean"}, {"combine": "mean"}, {"combine": "sum"}])
    k, blank = rng.randrange(len(rows)), None
    if rng.random() < 0.2 and k >= 2 and lengths[k - 2 : k + 3] == [lengths[k]] * 5:
        del rows[k]
    elif rng.random() < 0.2 and k:
        blank, keys["missing"] = rows[k][0], rng.choice(["previous", 7])
        rows[k] = (*rows[k][:2], 7 if keys["missing"] == 7 else rows[k - 1][2])
    values, refusal = minute_by_minute(plan, rows, keys.get("combine"))

    hubs = rng.choice([["north"], ["north"], ["west", "north"]])
    if len(hubs) > 1 and (refusal or rng.random() < 0.8):
        keys["where"] = "{Hub: north}"
    elif len(hubs) > 1:
        values, refusal = None, "Hub"
    lines = [
        [*spelling.cells(start, stop), hub, "" if start == blank else value + 100 * (hub == "west")]
        for start, stop, value in reordered(rng, rows, spelling, edges)
        for hub in hubs
    ]
    files["data.csv"] = table(rng, [*spelling.headings, "Hub", "price"], lines)
    return Case(
        f"time: {time}\ncontrols:\n  u:\n    cost: {flow(keys)}\n",
        files,
        values,
        refusal,
        [(stop - start) / (60 * MINUTE) for start, stop in pairwise(plan)],
        [
            (local := edge.astimezone(ZoneInfo(place))).hour + local.minute / 60
            for edge in plan[:-1]
        ],
    )


def case_as_written(seed):
    """Even steps on one local clock, through a change, with the zone left out on one side or both."""
    rng = random.Random(seed)
    place = rng.choice([name for name, (changes, _) in PLACES.items() if changes])
    zone, (plan_is_zoned, file_is_zoned) = ZoneInfo(place), rng.choice([(0, 0), (0, 1), (1, 0)])
    midnight = datetime(2025, *rng.choice(PLACES[place][0]), tzinfo=zone).astimezone(UTC)

    def drawn(step, margin):
        if step == "day":
            return local_steps(midnight - timedelta(days=1 + margin), zone, "day", 3 + 2 * margin)
        first, count = (
            midnight - timedelta(days=2 * margin, hours=2),
            (9 + 120 * margin) * 60 // step,
        )
        return [first + k * step * MINUTE for k in range(count + 1)]

    steps = rng.choice([15, 30, 60, "day"]), rng.choice([15, 30, 60, 60, "day"])
    plan, edges = drawn(steps[0], 0), drawn(steps[1], 1)
    rows = [(start, stop, rng.randint(-20, 99)) for start, stop in pairwise(edges)]
    labels, dates = (
        Spelling(rng, place, plan_is_zoned, listed=True),
        Spelling(rng, place, file_is_zoned),
    )
    time = {"stages": [labels.cells(*span)[0] for span in pairwise(plan)]} | labels.keys
    keys = {"file": "data.csv", "column": "price", "time": dates.named()} | dates.keys
    keys["combine"] = rng.choice(["mean", "sum"])
    lines = [[*dates.cells(start, stop), value] for start, stop, value in rows]
    return Case(
        f"time: {flow(time)}\ncontrols:\n  u:\n    cost: {flow(keys)}\n",
        {"data.csv": table(rng, [*dates.headings, "price"], lines[:: rng.choice([1, -1])])},
        *minute_by_minute(plan, rows, keys["combine"]),
    )
