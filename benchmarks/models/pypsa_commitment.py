"""PyPSA's relaxed unit commitment: eight weeks of the RTS-GMLC system's 73 thermal units."""

import sys
from typing import Any

import numpy as np
import pypsa

from .rts import HOURS, series, table

SNAPSHOTS = HOURS[4000 : 4000 + 8 * 168]


def add_units(n: Any) -> None:
    units = table("gen").set_index("GEN UID")
    units = units[units["Fuel"].isin(["NG", "Oil", "Coal", "Nuclear"])]
    size, price = units["PMax MW"], units["Fuel Price $/MMBTU"]
    least, ramp = units["PMin MW"] / size, 60 * units["Ramp Rate MW/Min"] / size
    idle = (units["HR_avg_0"] - units["HR_incr_2"]).clip(lower=0) * units["PMin MW"] / 1000
    start = (units["Start Heat Warm MBTU"] * price).round(1)
    n.add(
        "Generator",
        units.index,
        bus=(units["Bus ID"] // 100).astype(str),
        committable=True,
        p_nom=size,
        p_min_pu=least.round(3),
        marginal_cost=(units["HR_incr_2"] / 1000 * price + units["VOM"]).round(3),
        stand_by_cost=(idle * price).round(1),
        start_up_cost=start / 2,
        shut_down_cost=start / 2,
        min_up_time=np.ceil(units["Min Up Time Hr"]).astype(int),
        min_down_time=np.ceil(units["Min Down Time Hr"]).astype(int),
        ramp_limit_up=ramp.where(ramp < 1).round(3),
        ramp_limit_down=ramp.where(ramp < 1).round(3),
    )


def add_area(n: Any, area: str) -> None:
    n.add("Load", area, bus=area, p_set=series("regional_Load")[area][SNAPSHOTS].round(1))
    n.add("Generator", f"shed {area}", bus=area, p_nom=3000, marginal_cost=5000)
    for kind in ("wind", "pv", "rtpv", "hydro"):
        power = series(kind).filter(regex=f"^{area}").sum(axis=1)[SNAPSHOTS]
        if power.any():
            share = (power / power.max()).round(3)
            n.add("Generator", f"{kind} {area}", bus=area, p_nom=power.max(), p_max_pu=share)
    losses = {"efficiency_store": 0.92, "efficiency_dispatch": 0.92}
    n.add("StorageUnit", f"battery {area}", bus=area, p_nom=150, max_hours=4, **losses)
    n.add("Link", f"from {area}", bus0=area, bus1=str(int(area) % 3 + 1), p_nom=500, p_min_pu=-1)


if __name__ == "__main__":
    network = pypsa.Network(snapshots=SNAPSHOTS)
    network.add("Bus", list("123"))
    add_units(network)
    for name in "123":
        add_area(network, name)
    model = network.optimize.create_model(
        linearized_unit_commitment=True, include_objective_constant=False
    )
    model.to_file(sys.argv[1], progress=False)
