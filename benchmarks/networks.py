"""A PyPSA network on made-up data, for the benchmark and the tests."""

from typing import Any

import numpy as np

from pld_cli.experiments.generators import wave, weather


def expansion_network(hours: int, seed: int = 0) -> Any:
    """Wind, sun, gas, a battery and hydrogen, all to be sized, under a cap on CO2."""
    import pandas as pd
    import pypsa

    rng, share = np.random.default_rng(seed), hours / 8760  # of a year's capital cost
    sun = np.maximum(0, wave(hours, 24, -0.25)) * (0.6 + 0.3 * wave(hours, 8760, -0.25))
    sun *= np.clip(0.8 + 0.2 * weather(rng, hours, 1, 24), 0.1, 1)
    wind = np.clip(0.33 + 0.08 * wave(hours, 8760, 0.25) + 0.25 * weather(rng, hours, 1, 36), 0, 1)
    load = 1000 + 200 * wave(hours, 24, -0.4) + rng.uniform(-40, 40, (hours, 1))

    network = pypsa.Network(snapshots=pd.date_range("2030-01-01", periods=hours, freq="h"))
    network.add("Carrier", ["AC", "hydrogen"])
    network.add("Carrier", "gas", co2_emissions=0.2)
    network.add("Bus", ["power", "hydrogen"], carrier=["AC", "hydrogen"])
    network.add("Load", "demand", bus="power", p_set=load[:, 0])

    def add(kind: str, name: str, yearly_cost: float, **keys: Any) -> None:
        extendable = {"e_nom_extendable" if kind == "Store" else "p_nom_extendable": True}
        network.add(kind, name, capital_cost=share * yearly_cost, **extendable, **keys)

    add("Generator", "wind", 110e3, bus="power", p_max_pu=wind[:, 0], marginal_cost=1)
    add("Generator", "sun", 45e3, bus="power", p_max_pu=sun[:, 0], marginal_cost=0.1)
    add("Generator", "gas", 50e3, bus="power", carrier="gas", efficiency=0.4, marginal_cost=80)
    losses = {"efficiency_store": 0.95, "efficiency_dispatch": 0.95}
    add(
        "StorageUnit",
        "battery",
        70e3,
        bus="power",
        max_hours=4,
        cyclic_state_of_charge=True,
        **losses,
    )
    add("Link", "electrolysis", 90e3, bus0="power", bus1="hydrogen", efficiency=0.65)
    add("Link", "turbine", 30e3, bus0="hydrogen", bus1="power", efficiency=0.45)
    add("Store", "cavern", 150, bus="hydrogen", e_cyclic=True)
    cap = 0.03 * 0.5 * load.sum()  # gas may meet 3% of the load
    network.add(
        "GlobalConstraint", "co2", carrier_attribute="co2_emissions", sense="<=", constant=cap
    )
    return network
