"""PyPSA with coupled sectors: power, heat, cars and hydrogen at four nodes, under a cap on CO2."""

import sys
from typing import Any

import numpy as np
import pypsa

from .rts import annuity, heat_demand, profile, temperature

NODES, STEP = 4, 4


def sized(network: Any, kind: str, name: str, cost: float, years: int, **keys: Any) -> None:
    extendable = {"e_nom_extendable" if kind == "Store" else "p_nom_extendable": True}
    network.add(kind, name, capital_cost=annuity(cost, years), **extendable, **keys)


def add_power(n: Any, k: int) -> None:
    bus = f"power {k}"
    n.add("Load", bus, bus=bus, p_set=2500 * profile("regional_Load", k, STEP))
    for name, cost, marginal in (("wind", 1400e3, 1.5), ("pv", 500e3, 0.01)):
        share = profile(name, 3 * k, STEP)
        sized(
            n, "Generator", f"{name} {k}", cost, 28, bus=bus, p_max_pu=share, marginal_cost=marginal
        )
    burning = {"bus0": "gas", "bus1": bus, "bus2": "air", "efficiency2": 0.2}
    sized(n, "Link", f"turbine {k}", 240e3, 25, efficiency=0.41, marginal_cost=2, **burning)
    sized(
        n,
        "Link",
        f"chp {k}",
        400e3,
        25,
        efficiency=0.4,
        bus3=f"heat {k}",
        efficiency3=0.42,
        **burning,
    )
    losses = {"efficiency_store": 0.96, "efficiency_dispatch": 0.96, "cyclic_state_of_charge": True}
    sized(n, "StorageUnit", f"battery {k}", 900e3, 20, bus=bus, max_hours=6, **losses)
    neighbour = f"power {(k + 1) % NODES}"
    sized(n, "Link", f"line {k}", 250e3, 40, bus0=bus, bus1=neighbour, p_min_pu=-1)


def add_heat(n: Any, k: int) -> None:
    bus, lift = f"heat {k}", 55 - temperature(k, STEP)
    n.add("Load", bus, bus=bus, p_set=3000 * heat_demand(k, STEP))
    cop = (6.81 - 0.121 * lift + 0.00063 * lift**2).round(2)
    sized(n, "Link", f"pump {k}", 2400e3, 20, bus0=f"power {k}", bus1=bus, efficiency=cop)
    sized(n, "Link", f"resistor {k}", 70e3, 20, bus0=f"power {k}", bus1=bus, efficiency=0.99)
    flue = {"bus2": "air", "efficiency2": 0.2}
    sized(n, "Link", f"boiler {k}", 60e3, 25, bus0="gas", bus1=bus, efficiency=0.95, **flue)
    sized(n, "Store", f"tank {k}", 3e3, 25, bus=bus, e_cyclic=True, standing_loss=0.002)


def add_cars(n: Any, k: int) -> None:
    bus, hour = f"cars {k}", n.snapshots.hour.to_numpy()
    driving = np.where((hour >= 6) & (hour < 20), 1.0, 0.15)
    n.add("Load", bus, bus=bus, p_set=500 * driving)
    plugged = {"p_nom": 3000, "efficiency": 0.9, "p_max_pu": 1 - 0.4 * driving}
    n.add("Link", f"charger {k}", bus0=f"power {k}", bus1=bus, **plugged)
    n.add("Link", f"to grid {k}", bus0=bus, bus1=f"power {k}", marginal_cost=5, **plugged)
    morning = np.where(hour == 4, 0.75, 0.0)
    n.add("Store", bus, bus=bus, e_nom=12000, e_cyclic=True, e_min_pu=morning)


def add_hydrogen(n: Any, k: int) -> None:
    bus, power = f"hydrogen {k}", f"power {k}"
    n.add("Load", bus, bus=bus, p_set=300)
    sized(n, "Link", f"electrolysis {k}", 1200e3, 25, bus0=power, bus1=bus, efficiency=0.65)
    sized(n, "Link", f"fuel cell {k}", 600e3, 15, bus0=bus, bus1=power, efficiency=0.5)
    sized(n, "Store", f"cavern {k}", 2500, 80, bus=bus, e_cyclic=True)
    neighbour = f"hydrogen {(k + 1) % NODES}"
    sized(n, "Link", f"pipe {k}", 90e3, 50, bus0=bus, bus1=neighbour, p_min_pu=-1)


if __name__ == "__main__":
    network = pypsa.Network(snapshots=profile("pv", 0, STEP).index)
    network.snapshot_weightings.loc[:, :] = float(STEP)
    sectors = ("power", "heat", "cars", "hydrogen")
    network.add("Bus", ["gas", "air", *(f"{s} {k}" for s in sectors for k in range(NODES))])
    network.add("Generator", "gas", bus="gas", p_nom_extendable=True, marginal_cost=28)
    network.add("Store", "air", bus="air", e_nom=4e6)  # tonnes of CO2 in the year
    for node in range(NODES):
        for add in (add_power, add_heat, add_cars, add_hydrogen):
            add(network, node)
    model = network.optimize.create_model(include_objective_constant=False)
    model.to_file(sys.argv[1], progress=False)
