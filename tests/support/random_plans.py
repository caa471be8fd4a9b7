"""Seeded models that use the whole equation form, each beside the same LP written out by hand."""

from collections import defaultdict

import numpy as np
from scipy.optimize import linprog


class ByHand:
    """Variables are known by (name, index). Rows are lists of (variable or None for 1, factor)."""

    def __init__(self):
        self.cost, self.bounds, self.rows = {}, {}, []

    def variable(self, key, cost=0.0, low=0.0, high=None):
        self.cost[key], self.bounds[key] = cost, (low, high)

    def at_most_zero(self, terms):
        self.rows.append(terms)

    def zero(self, terms):
        self.rows += [terms, [(key, -factor) for key, factor in terms]]

    def least_cost(self):
        matrix = []
        for terms in self.rows:
            row = defaultdict(float)
            for key, factor in terms:
                row[key] += factor
            matrix.append([row[key] for key in (*self.cost, None)])
        matrix = np.array(matrix)
        answer = linprog(
            list(self.cost.values()), matrix[:, :-1], -matrix[:, -1], bounds=[*self.bounds.values()]
        )
        return {0: answer.fun, 2: None}[answer.status]


def plan(seed, budget=None, most=None):
    """The file's text, and its least cost or None."""
    rng = np.random.default_rng(seed)
    T, lag, month, day = (int(k) for k in rng.integers([3, 1, 2, 2], [9, 4, 5, 4]))
    need, price = (rng.uniform(1, 9, (2, T)).round(2) for _ in range(2))
    before = rng.uniform(0, 1, lag).round(2)
    cyclic, profit = rng.random(2) < 0.5
    budget = round(need.sum() * rng.uniform(0.5, 1.2), 2) if budget is None else budget
    most = round(rng.uniform(1, 6), 2) if most is None else most
    text = f"""
sense: {"profit" if profit else "minimize"}
sets: {{item: [a, b]}}
data:
  need: {{over: item, stages: {need.T.tolist()}}}
  price: {{over: item, values: {{b: {{stages: {price[1].tolist()}}}, a: {{stages: {price[0].tolist()}}}}}}}
decisions:
  room: {{cost: 0.3, max: {most}}}
  peak: {{per: {month}, cost: 0.7}}
states:
  stock:
    over: item
    {"cyclic: true" if cyclic else "initial: 1"}
    max: room + 3
    final_revenue: 0.2
    next: 0.9 * stock + order(t-{lag}) + rush - need
controls:
  order: {{over: item, cost: price, before: {before.tolist()}}}
  rush:
    over: item
    max: 7
    cost: {{blocks: [{{size: 2, price: 8}}, {{price: 11 + stage}}]}}
define:
  bought: sum(order)
constraints:
  line: bought <= peak
  mix: 0.2 * order.b <= order.a <= 3 * order.b + 1
  cover: sum(stock(t+1)) >= 0.1 * sum(stock)
  budget: total(bought + 0.1 * need.a) <= {budget} + 0.5 * room
  daily: total(rush per {day}) <= 12
"""
    lp = ByHand()
    lp.variable("room", 0.3, high=most)
    for t in range(T):
        lp.variable(("peak", t // month), 0.7)
    for i in range(2):
        lp.variable(("stock", i, 0), low=None if cyclic else 1, high=None if cyclic else 1)
        if cyclic:
            lp.zero([(("stock", i, 0), 1), (("stock", i, T), -1)])
        for t in range(T):
            lp.variable(("stock", i, t + 1), -0.2 * (t == T - 1))
            lp.variable(("order", i, t), price[i, t])
            lp.variable(("cheap", i, t), 8, high=2)
            lp.variable(("dear", i, t), 12 + t, high=5)
            arriving = (("order", i, t - lag), 1) if t >= lag else (None, before[t])
            rush = [(("cheap", i, t), 1), (("dear", i, t), 1)]
            change = [(("stock", i, t), 0.9), (("stock", i, t + 1), -1), (None, -need[i, t])]
            lp.zero([arriving, *rush, *change])
            lp.at_most_zero([(("stock", i, t + 1), 1), ("room", -1), (None, -3)])
        for first in range(0, T, day):
            stages = range(first, min(T, first + day))
            rush = [((block, i, t), 1) for block in ("cheap", "dear") for t in stages]
            lp.at_most_zero([*rush, (None, -12)])
    for t in range(T):
        a, b = ("order", 0, t), ("order", 1, t)
        lp.at_most_zero([(a, 1), (b, 1), (("peak", t // month), -1)])
        lp.at_most_zero([(b, 0.2), (a, -1)])
        lp.at_most_zero([(a, 1), (b, -3), (None, -1)])
        lp.at_most_zero([(("stock", i, t + k), (0.1, -1)[k]) for i in range(2) for k in range(2)])
    orders = [(("order", i, t), 1) for i in range(2) for t in range(T)]
    lp.at_most_zero([*orders, (None, 0.1 * need[0].sum() - budget), ("room", -0.5)])
    cost = lp.least_cost()
    return text, cost and (-cost if profit else cost)
