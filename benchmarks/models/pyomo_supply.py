"""A supply chain in Pyomo, on made-up data: plants, depots and markets for 156 weeks."""

import sys
from itertools import product
from typing import Any

import numpy as np
import pyomo.environ as pyo

WEEKS, GOODS, PLANTS, DEPOTS, MARKETS = map(range, (156, 15, 4, 8, 30))
rng = np.random.default_rng(0)
plant_at, depot_at, market_at = (
    rng.uniform(0, 100, (len(s), 2)) for s in (PLANTS, DEPOTS, MARKETS)
)
haul = np.linalg.norm(plant_at[:, None] - depot_at, axis=2).round(1)
delivery = np.linalg.norm(depot_at[:, None] - market_at, axis=2).round(1)
lead = (haul // 40).astype(int)  # weeks
ROUTES = [(d, m) for m in MARKETS for d in np.argsort(delivery[:, m])[:2].tolist()]
hours, volume, price = (
    rng.uniform(low, high, len(GOODS)).round(2) for low, high in ((0.5, 2), (0.5, 3), (60, 140))
)
making = rng.uniform(10, 25, (len(PLANTS), len(GOODS))).round(2)
season = 1 + 0.5 * np.sin(2 * np.pi * (np.c_[WEEKS] / 52 + rng.uniform(0, 0.4, len(GOODS))))
size = rng.lognormal(3, 0.6, (len(GOODS), len(MARKETS)))
demand = (season[..., None] * size * rng.gamma(8, 1 / 8, (len(WEEKS), *size.shape))).round()
regular_hours = round(0.95 * (demand.sum(axis=2) @ hours).mean() / len(PLANTS))


def add_plants(m: Any) -> None:
    for t, p in product(WEEKS, PLANTS):
        m.rows.add(
            sum(hours[g] * m.make[t, g, p] for g in GOODS) <= regular_hours + m.overtime[t, p]
        )
        for g in GOODS:
            m.rows.add(m.make[t, g, p] == sum(m.ship[t, g, p, d] for d in DEPOTS))


def add_depots(m: Any) -> None:
    for t, d in product(WEEKS, DEPOTS):
        m.rows.add(sum(volume[g] * m.stock[t, g, d] for g in GOODS) <= m.space[d])
        for g in GOODS:
            arrived = sum(m.ship[t - lead[p, d], g, p, d] for p in PLANTS if t >= lead[p, d])
            sent = sum(m.deliver[t, g, route] for route in ROUTES if route[0] == d)
            before = 0.995 * m.stock[t - 1, g, d] if t else 100
            m.rows.add(m.stock[t, g, d] == before + arrived - sent)


def add_markets(m: Any) -> None:
    for t, g, k in product(WEEKS, GOODS, MARKETS):
        served = sum(m.deliver[t, g, route] for route in ROUTES[2 * k : 2 * k + 2])
        m.rows.add(served + m.lost[t, g, k] == demand[t, g, k])


def cost(m: Any) -> Any:
    return (
        sum(making[p, g] * v for (_, g, p), v in m.make.items())
        + sum(0.1 * haul[p, d] * volume[g] * v for (_, g, p, d), v in m.ship.items())
        + sum(0.2 * delivery[d, k] * volume[g] * v for (_, g, d, k), v in m.deliver.items())
        + sum(0.003 * price[g] * v for (_, g, _), v in m.stock.items())
        + sum(price[g] * v for (_, g, _), v in m.lost.items())
        + 14 * sum(m.overtime.values())
        + 6 * sum(m.space.values())
    )


if __name__ == "__main__":
    model, positive = pyo.ConcreteModel(), {"within": pyo.NonNegativeReals}
    model.make = pyo.Var(WEEKS, GOODS, PLANTS, **positive)
    model.ship = pyo.Var(WEEKS, GOODS, PLANTS, DEPOTS, **positive)
    model.stock = pyo.Var(WEEKS, GOODS, DEPOTS, **positive)
    model.deliver = pyo.Var(WEEKS, GOODS, ROUTES, **positive)
    model.lost = pyo.Var(WEEKS, GOODS, MARKETS, **positive)
    model.overtime = pyo.Var(WEEKS, PLANTS, bounds=(0, 0.2 * regular_hours))
    model.space, model.rows = pyo.Var(DEPOTS, **positive), pyo.ConstraintList()
    for add in (add_plants, add_depots, add_markets):
        add(model)
    model.cost = pyo.Objective(expr=cost(model))
    model.write(sys.argv[1], io_options={"symbolic_solver_labels": True})
