"""OSeMOSYS, by TransitionZero's package: 20 years of three regions that trade and store power."""

import sys
from typing import Any

import numpy as np
from tz.osemosys import (
    Commodity,
    Impact,
    Model,
    OperatingMode,
    Region,
    Storage,
    Technology,
    TimeDefinition,
)
from tz.osemosys.schemas.trade import Trade

from .rts import profile

YEARS, REGIONS = range(2025, 2045), ("R1", "R2", "R3")
DAYS, STEP = range(15, 365, 30), 3  # a day of each month, in steps of so many hours
STEPS = [day * 24 // STEP + k for day in DAYS for k in range(24 // STEP)]
TIME = TimeDefinition(
    id="days",
    years=YEARS,
    seasons=[f"d{day:03}" for day in DAYS],
    day_types=["any"],
    daily_time_brackets=[f"h{hour:02}" for hour in range(0, 24, STEP)],
)
TWH = 8.76  # from a GW in a year; money is in millions


def by_slice(name: str, as_shares: bool = False) -> dict[str, Any]:
    values = [profile(name, 3 * k, STEP).to_numpy()[STEPS] for k in range(len(REGIONS))]
    return {
        region: {
            "*": dict(
                zip(TIME.timeslices, (own / own.sum() if as_shares else own).tolist(), strict=True)
            )
        }
        for region, own in zip(REGIONS, values, strict=True)
    }


def by_year(first: float, last: float) -> dict[str, Any]:
    return {"*": dict(zip(YEARS, np.linspace(first, last, len(YEARS)).tolist(), strict=True))}


def plant(name: str, capex: Any, life: int, fuel: float = 0, co2: float = 0, **keys: Any) -> Any:
    emitted = {"emission_activity_ratio": {"CO2": co2}} if co2 else {}
    mode = OperatingMode(
        id="run", opex_variable=fuel, output_activity_ratio={"power": 1.0}, **emitted
    )
    return Technology(
        id=name,
        capex=capex,
        operating_life=life,
        capacity_activity_unit_ratio=TWH,
        operating_modes=[mode],
        **keys,
    )


def battery() -> Any:
    linked = {"*": {"cells": True}}
    modes = [
        OperatingMode(id="charge", input_activity_ratio={"power": 1.1}, to_storage=linked),
        OperatingMode(id="run", output_activity_ratio={"power": 1.0}, from_storage=linked),
    ]
    return Technology(
        id="inverter",
        capex=200,
        operating_life=15,
        capacity_activity_unit_ratio=TWH,
        operating_modes=modes,
    )


if __name__ == "__main__":
    routes = {"R1": {"R2": {"*": True}}, "R2": {"R3": {"*": True}}}
    model = Model(
        id="regions",
        time_definition=TIME,
        regions=[Region(id=region) for region in REGIONS],
        commodities=[
            Commodity(
                id="power",
                demand_annual=by_year(60, 110),
                demand_profile=by_slice("regional_Load", True),
            )
        ],
        impacts=[Impact(id="CO2", constraint_annual=by_year(40, 4))],
        technologies=[
            plant("coal", 1800, 40, 28, 0.9, residual_capacity=by_year(6, 1)),
            plant("gas", 850, 30, 52, 0.37, residual_capacity=by_year(4, 0)),
            plant("peaker", 450, 25, 80, 0.55),
            plant("nuclear", 7000, 50, 10, availability_factor=0.9),
            plant("wind", by_year(1500, 1150), 25, 1, capacity_factor=by_slice("wind")),
            plant("pv", by_year(700, 380), 25, capacity_factor=by_slice("pv")),
            battery(),
        ],
        storage=[Storage(id="cells", capex=by_year(7000, 3500), operating_life=15)],
        trade=[
            Trade(
                id="lines",
                commodity="power",
                trade_routes=routes,
                capex=400,
                operating_life=40,
                trade_loss=0.03,
                capacity_activity_unit_ratio=TWH,
                construct_region_pairs=True,
            )
        ],
    )
    model._build()  # the package builds its linopy model only as a step of solving
    model._m.to_file(sys.argv[1], progress=False)
