"""Random tables by label. The numbers are drawn first, and then laid out as some planner would."""

import random
from datetime import date, timedelta
from itertools import product

from .dated_files import Case, flow, table

PRODUCTS = ["chair", "Big box", "A-100", "café", "1001", "no. 5", "May", "desk"]
MACHINES = ["saw", "lathe", "Line 2", "7", "press"]
MONDAYS = [date(2025, 12, 15) + timedelta(weeks=k) for k in range(8)]
MONTHS = [date(2025 + (9 + k) // 12, (9 + k) % 12 + 1, 1) for k in range(8)]
WEEKLY, MONTHLY = "{start: 2025-12-15, step: week}", "{start: 2025-10-01, step: month}"
# The headings of eight stages, and the plans that they fit. Where there is no `time`, they are sorted.
STAGES = [
    ([f"Week {k}" for k in range(1, 9)], [None, "[W1, W2, W3, W4, W5, W6, W7, W8]"]),
    ([str(k) for k in range(1, 9)], [None, MONTHLY]),
    ([str(year) for year in range(2025, 2033)], [None, "{start: 2025-01-01, step: year}"]),
    ([f"{day:%G-W%V}" for day in MONDAYS], [None, WEEKLY]),
    ([f"{day:%d.%m.%Y}" for day in MONDAYS], [None, WEEKLY]),
    ([f"{day:%b-%y}" for day in MONTHS], [None, MONTHLY]),
    ([f"{day:%B}" for day in MONTHS], [MONTHLY, "[Oct, Nov, Dec, Jan, Feb, Mar, Apr, May]"]),
    (list("abcdefgh"), ["[a, b, c, d, e, f, g, h]"]),
]


def shuffled(rng, items):
    return rng.sample(list(items), len(items))


def case(seed):
    """Its values are by stage, and then by member in the order of `over`."""
    rng = random.Random(seed)
    sets = {"product": rng.sample(PRODUCTS[:-1], 3), "machine": rng.sample(MACHINES[:-1], 2)}
    layout = rng.choice(["wide", "wide", "wide pairs", "matrix", "long", "long series"])
    over = ["product"] if layout in ("wide", "long series") else shuffled(rng, sets)
    labels, plans = rng.choice(STAGES[2:] if layout == "long series" else STAGES)
    plan, keys = rng.choice([p for p in plans if p or layout != "long series"]), {}
    if layout in ("matrix", "long"):
        labels, plan = [""], None
    members = list(product(*map(sets.get, over)))
    numbers = {(member, label): rng.randint(-9, 99) for member in members for label in labels}

    # Each cell has the labels of its row, and that of its column.
    side = shuffled(rng, over)[: 1 if layout == "matrix" else None]
    cells = {}
    for member, label in numbers:
        own = dict(zip(over, member, strict=True))
        row = (*(own.pop(name) for name in side), *[label] * (layout == "long series"))
        cells[row, "value" if "long" in layout else next(iter(own.values()), label)] = member, label
    rows, columns = (shuffled(rng, sorted({place[k] for place in cells})) for k in (0, 1))
    corner = [rng.choice([name, name.title(), f"Name {k}"]) for k, name in enumerate(side)]
    if "long" in layout:
        keys = {"column": "value", "by": str([corner[side.index(name)] for name in over])}
    if layout == "long series":
        corner, keys["time"] = [*corner, "When"], "When"

    refusal, fault = None, rng.choice([None, None, "no row", "filled", "two rows", "two columns"])
    if fault == "filled" or (fault == "no row" and layout != "long series"):
        gone = rows.pop()
        refusal = gone[0] if fault == "no row" else None
        keys |= {"missing": 0} if fault == "filled" else {}
        numbers |= {cells[gone, column]: 0 for column in columns}
    elif fault == "two rows":
        rows.append(rows[0])
        refusal = rows[0][-1]
    elif fault == "two columns":
        columns.append(columns[0])
        refusal = columns[0]
    lines = [[*row, *(numbers[cells[row, column]] for column in columns)] for row in rows]
    lines.insert(rng.randrange(len(lines)), ["other", *lines[0][1:]])
    header = corner + columns
    if "long" not in layout and rng.random() < 0.3:
        header.insert(len(side), "Unit")
        lines = [[*line[: len(side)], "kg", *line[len(side) :], 0] for line in lines]
        header.append("Total")
        lines.append(["Total", *[""] * len(side), *[1] * (len(columns) + 1)])
    title = rng.choice(["", "Plan of 2025\n\n"])
    keys |= {"over": f"[{', '.join(over)}]", "file": "data.csv"}
    model = f"time: {plan}\n" * bool(plan) + f"horizon: {len(labels)}\n" * (
        bool(plan) or len(labels) == 1
    )
    model += f"sets: {sets}\ncontrols:\n  u: {flow({'over': keys['over'], 'cost': flow(keys)})}\n"
    values = [[numbers[member, label] for member in members] for label in labels]
    return Case(model, {"data.csv": title + table(rng, header, lines)}, values, refusal)
