"""Seeded plans with switches, and their optima by going through every choice.

The oracle never sees the large link: where a switch is off it sets a bound of 0, and where it is on
none. The plans' own numbers are so far below 1e3 that no link of that size binds.
"""

import itertools
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog

KINDS = ("battery", "lots", "modes", "off-switch", "far-max", "free-spill")
CONTROLS = ("buy", "sell", "charge", "draw", "spill")


@dataclass(frozen=True)
class SwitchedPlan:
    """store(t+1) = store + 0.9 charge - draw,   buy - sell + draw - charge - spill = need"""

    kind: str
    link: float
    need: list
    price: list
    revenue: list
    setup: float
    most_runs: int

    @classmethod
    def seeded(cls, seed, link, kind):
        rng = np.random.default_rng(seed)
        T, lowest = int(rng.integers(1, 4)), 1 if kind in ("lots", "free-spill") else -3
        price = rng.integers(lowest, 8, T)
        revenue = price + rng.integers(-2, 3 if kind not in ("lots", "free-spill") else 0, T)
        need = rng.choice([0, 0, 1, 2, 3.5], T)
        runs = int(rng.choice([T, T, 1, 0]))
        return cls(kind, link, need.tolist(), price.tolist(), revenue.tolist(), float(rng.choice([0, 1, 6])), runs)  # fmt: skip

    @property
    def highest(self):
        """Of each control, and of the store."""
        none = np.inf
        return {
            "lots": (none, none, none, none, 0, none),
            "free-spill": (none, 0, none, 2, none, 4),
        }.get(self.kind, (none, 2, none, 2, 0, 4))

    @property
    def exclusive(self):
        return [] if self.kind == "lots" else [["buy", "sell"], ["charge", "draw"]]

    @property
    def paid_once(self):
        """In this kind buying is free, so no budget bounds it."""
        return self.kind == "free-spill"

    def text(self):
        limits = [str(self.link) if self.kind == "far-max" and most == np.inf else f"{most}".replace("inf", ".inf") for most in self.highest]  # fmt: skip
        costs = (
            "cost: 0" if self.paid_once else "cost: price",
            "revenue: revenue",
            *["cost: 0"] * 3,
        )
        controls = [f"  {name}: {{max: {most}, {cost}}}" for name, most, cost in zip(CONTROLS, limits, costs, strict=False)]  # fmt: skip
        link = {
            "modes": f"link: buy <= {self.link} * run, one: run + idle = 1",
            "off-switch": f"link: buy <= {self.link} * (1 - idle), one: run + idle = 1",
        }.get(self.kind, f"link: buy <= {self.link} * run")
        series = {key: {"stages": getattr(self, key)} for key in ("need", "price", "revenue")}
        return "\n".join(
            [
                f"data: {series}",
                f"states: {{store: {{max: {limits[-1]}, cost: 0.1, next: store + 0.9 * charge - draw}}}}",
                "controls:",
                *controls,
                f"  run: {{max: 1, integer: true, cost: {self.setup}}}",
                *["  idle: {max: 1, integer: true}"] * ("idle" in link),
                f"constraints: {{balance: buy - sell + draw - charge - spill = need, {link}"
                + f", runs: total(run) <= {self.most_runs}" * (self.most_runs < len(self.need))
                + "}",
                f"exclusive: {self.exclusive}",
            ]
        )

    def truth(self):
        T, one = len(self.need), np.eye(len(self.need))
        rows = np.block([[one, -one, -one, one, -one, 0 * one], [0 * one, 0 * one, -0.9 * one, one, 0 * one, one - np.eye(T, k=-1)]])  # fmt: skip
        cost = np.r_[np.multiply(self.price, not self.paid_once), np.negative(self.revenue), np.zeros(3 * T), [0.1] * T]  # fmt: skip
        # A stage runs or not. One that runs may buy, and then not sell; and it charges or draws.
        ways = [(run, off) for run in (0, 1) for off in ([[]] if not self.exclusive else [[run, 2], [run, 3]])]  # fmt: skip
        optima = []
        for choice in itertools.product(ways, repeat=T):
            upper, runs = np.repeat(self.highest, T).reshape(-1, T), sum(run for run, _ in choice)
            for t, (run, off) in enumerate(choice):
                upper[[*off, *[0] * (not run)], t] = 0
            if runs <= self.most_runs:
                found = linprog(cost, A_eq=rows, b_eq=np.r_[self.need, np.zeros(T)], bounds=np.c_[0 * cost, upper.ravel()])  # fmt: skip
                if found.status == 3:
                    return "beyond the link", None
                optima += [found.fun + self.setup * runs] if found.success else []
        return ("optimal", min(optima)) if optima else ("infeasible", None)
