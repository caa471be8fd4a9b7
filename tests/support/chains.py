"""Seeded long chains, just on either side of feasibility, and their answers on paper.

    store(t+1) = keep × store(t) + fill(t - lag) - draw,    0 <= fill <= most,    store(T) >= goal

A unit filled in stage t is worth keep^(T-1-lag-t) at the end. So the most that can be there is a
geometric sum, and the cheapest plan fills in the order of that worth.
"""

import math
from dataclasses import dataclass

import numpy as np

FORMS = ("states", "controls", "lp", "shuffled", "inequalities")


@dataclass(frozen=True)
class Chain:
    T: int
    keep: float
    lag: int
    most: float
    draw: float
    cost: float
    margin: float  # the share of all that can be filled, by which the goal is out of reach

    @classmethod
    def seeded(cls, seed, longest=20_000):
        rng = np.random.default_rng(seed)
        T, most = int(longest * 10 ** rng.uniform(-1, 0)), float(10.0 ** rng.integers(-3, 5))
        keep = float(rng.choice([1, 1, 0.01, 0.5, 3, 100]) ** (1 / T))
        lag, cost = int(rng.choice([0, 0, 1, 3])), float(rng.choice([0, 2.5]))
        draw = most * float(rng.choice([0, 0, 0.5]))
        margin = float(rng.choice([1e-3, 1e-4, 1e-5, 2e-6]) * rng.choice([-1, 1]))
        return cls(T, keep, lag, most, draw, cost, margin)

    @property
    def start(self):
        """Enough to last until the first delivery."""
        return 2 * self.lag * self.draw

    @property
    def worth(self):
        return self.keep ** np.arange(self.T - self.lag - 1, -1, -1.0)

    @property
    def goal(self):
        return self.follow(np.zeros(self.T))[-1] + self.needed

    @property
    def needed(self):
        return math.fsum(self.worth) * self.most * (1 + self.margin)

    def follow(self, fill):
        """The store at the end of each stage."""
        levels = [self.start]
        for arriving in [0.0] * self.lag + list(fill[: self.T - self.lag]):
            levels.append(self.keep * levels[-1] + arriving - self.draw)
        return np.array(levels[1:])

    def truth(self):
        if self.margin > 0:
            return "infeasible", None
        worth = np.sort(self.worth)[::-1]
        before = np.cumsum(np.append(0, worth[:-1])) * self.most
        return "optimal", self.cost * np.clip((self.needed - before) / worth, 0, self.most).sum()

    def written(self, form, folder):
        """Below 0 the store is in debt, so that only the goal binds."""
        is_yaml = form in ("states", "controls")
        path = folder / ("chain.yaml" if is_yaml else "chain.lp")
        path.write_text(self._yaml(form) if is_yaml else self._lp(form))
        return path

    def fills(self, result):
        if result.columns:
            return [result.columns.get(f"fill{t}", 0.0) for t in range(self.T)]
        return result.u[:, 0]

    def _yaml(self, form):
        before = ", before: 0" * bool(self.lag)
        fill = f"fill: {{max: {self.most}, cost: {self.cost}{before}}}"
        change = f"fill{f'(t-{self.lag})' * bool(self.lag)} - {self.draw}"
        if form == "states":
            return (
                f"horizon: {self.T}\ncontrols: {{{fill}}}\nstates:\n  store: {{initial: {self.start}, "
                f"min: -.inf, final_min: {self.goal}, next: {self.keep} * store + {change}}}\n"
            )
        floors = ", ".join(["-.inf"] * (self.T - 1) + [str(self.goal)])
        return (
            f"horizon: {self.T}\ndata: {{floor: {{stages: [{floors}]}}}}\n"
            f"controls: {{{fill}, store: {{min: floor, before: {self.start}}}}}\n"
            f"constraints: {{balance: store = {self.keep} * store(t-1) + {change}}}\n"
        )

    def _lp(self, form):
        rows, sense = [], "<=" if form == "inequalities" else "="
        for t in range(self.T):
            kept = f" - {self.keep} store{t - 1}" * (t > 0)
            arriving = f" - fill{t - self.lag}" * (t >= self.lag)
            side = self.keep * self.start * (t == 0) - self.draw
            rows.append(f"balance{t}: store{t}{kept}{arriving} {sense} {side}")
        if form == "shuffled":
            np.random.default_rng(self.T).shuffle(rows)
        fills = [f"fill{t}" for t in range(self.T - self.lag)]
        bounds = [f"{fill} <= {self.most}" for fill in fills]
        bounds += [f"store{t} free" for t in range(self.T - 1)]
        bounds += [f"store{self.T - 1} >= {self.goal}"]
        objective = [f"+ {self.cost} {fill}" for fill in fills]
        return "\n".join(["min", *objective, "st", *rows, "bounds", *bounds, "end"])
