"""PyPSA with four investment periods: plant of each vintage at three nodes, as CO2 gets dearer."""

import sys
from typing import Any

import numpy as np
import pypsa

from .rts import annuity, profile

NODES, STEP, YEARS = 3, 8, (2025, 2030, 2035, 2040)


def in_every_period(name: str, site: int, growth: float = 0.0) -> Any:
    year = profile(name, site, STEP).to_numpy()
    return np.concatenate([year * (1 + growth) ** k for k in range(len(YEARS))])


def add_vintage(n: Any, k: int, year: int) -> None:
    learning = 0.85 ** YEARS.index(year)
    new = {"bus": f"node {k}", "build_year": year, "p_nom_extendable": True}
    for name, cost in (("wind", 1500e3), ("pv", 650e3)):
        keys = {"p_max_pu": in_every_period(name, 3 * k), "marginal_cost": 0.5, "lifetime": 25}
        n.add(
            "Generator",
            f"{name} {k} {year}",
            capital_cost=annuity(cost * learning, 25),
            **new,
            **keys,
        )
    keys = {"marginal_cost": gas_cost(0.55), "lifetime": 30}
    n.add("Generator", f"gas {k} {year}", capital_cost=annuity(850e3, 30), **new, **keys)
    keys = {"efficiency_store": 0.93, "efficiency_dispatch": 0.93, "max_hours": 12, "lifetime": 15}
    keys |= {"cyclic_state_of_charge": True, "cyclic_state_of_charge_per_period": True}
    n.add(
        "StorageUnit",
        f"battery {k} {year}",
        capital_cost=annuity(1600e3 * learning, 15),
        **new,
        **keys,
    )


def gas_cost(efficiency: float) -> Any:
    carbon = np.repeat([40, 110, 200, 320], 8760 // STEP)
    return ((26 + 0.2 * carbon) / efficiency).round(2)


if __name__ == "__main__":
    steps = profile("pv", 0, STEP).index
    network = pypsa.Network(snapshots=steps)
    network.investment_periods = list(YEARS)
    network.snapshot_weightings.loc[:, :] = float(STEP)
    network.investment_period_weightings["years"] = 5.0
    network.investment_period_weightings["objective"] = 5 * 0.8 ** np.arange(len(YEARS))
    network.add("Bus", [f"node {k}" for k in range(NODES)])
    for node in range(NODES):
        bus, neighbour = f"node {node}", f"node {(node + 1) % NODES}"
        network.add("Load", bus, bus=bus, p_set=2800 * in_every_period("regional_Load", node, 0.12))
        old = {"p_nom": 1800, "build_year": 2005, "lifetime": 28, "marginal_cost": gas_cost(0.4)}
        network.add("Generator", f"old {node}", bus=bus, **old)
        line = {"x": 0.1, "s_nom_min": 400, "s_nom_extendable": True}
        network.add("Line", bus, bus0=bus, bus1=neighbour, capital_cost=annuity(3e5, 40), **line)
        for vintage in YEARS:
            add_vintage(network, node, vintage)
    model = network.optimize.create_model(
        multi_investment_periods=True, include_objective_constant=False
    )
    model.to_file(sys.argv[1], progress=False)
