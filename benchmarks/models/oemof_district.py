"""oemof.solph: two towns that size heat and power plant for a year of hours, under a cap on CO2."""

import sys
from typing import Any

from oemof import solph
from oemof.solph import Bus, Flow, Investment
from oemof.solph.components import Converter, GenericStorage, Sink, Source

from .rts import HOURS, annuity, heat_demand, profile, temperature

TOWNS = 2


def sized(cost: float, years: int, **keys: Any) -> Any:
    return Flow(nominal_capacity=Investment(ep_costs=annuity(cost, years)), **keys)


def store(label: str, bus: Any, cost: float, hours: int, **keys: float) -> Any:
    return GenericStorage(
        label=label,
        inputs={bus: Flow(nominal_capacity=Investment())},
        outputs={bus: Flow(nominal_capacity=Investment(), variable_costs=0.1)},
        nominal_capacity=Investment(ep_costs=annuity(cost, 20)),
        invest_relation_input_capacity=1 / hours,
        invest_relation_output_capacity=1 / hours,
        **keys,
    )


def town(k: int, gas: Any, power: Any) -> list[Any]:
    heat, cop = Bus(label=f"heat{k}"), (3.0 + temperature(k) / 15).round(2).to_numpy()
    demands = (power, 40, profile("regional_Load", k)), (heat, 90, heat_demand(k))
    plants = (  # what each takes, the output that is sized, its cost, and the conversion
        ("boiler", gas, heat, 70e3, {heat: 0.92}),
        ("chp", gas, power, 950e3, {power: 0.38, heat: 0.48}),
        ("pump", power, heat, 750e3, {heat: cop}),
        ("rod", power, heat, 80e3, {heat: 0.99}),
    )
    return [
        heat,
        *(
            Sink(
                label=f"use_{bus.label}",
                inputs={bus: Flow(nominal_capacity=peak, fix=share.to_numpy())},
            )
            for bus, peak, share in demands
        ),
        *(Sink(label=f"spill_{bus.label}", inputs={bus: Flow()}) for bus in (power, heat)),
        *(
            Source(
                label=f"{name}{k}",
                outputs={power: sized(cost, 25, fix=profile(name, k).to_numpy())},
            )
            for name, cost in (("wind", 1500e3), ("pv", 650e3))
        ),
        *(
            Converter(
                label=f"{name}{k}",
                inputs={fuel: Flow()},
                outputs={bus: sized(cost, 20) if bus is main else Flow() for bus in factors},
                conversion_factors=factors,
            )
            for name, fuel, main, cost, factors in plants
        ),
        store(f"battery{k}", power, 250e3, 4, inflow_conversion_factor=0.9),
        store(f"tank{k}", heat, 4e3, 24, loss_rate=0.0005),
    ]


if __name__ == "__main__":
    system = solph.EnergySystem(timeindex=HOURS, infer_last_interval=True)
    fuel_bus, grids = Bus(label="gas"), [Bus(label=f"power{k}") for k in range(TOWNS)]
    supply = Flow(variable_costs=35, custom_properties={"emission_factor": 0.2})
    system.add(fuel_bus, *grids, Source(label="supply", outputs={fuel_bus: supply}))
    for number, grid in enumerate(grids):
        other = grids[(number + 1) % TOWNS]
        ends = {"inputs": {grid: Flow()}, "outputs": {other: sized(100e3, 40)}}
        system.add(*town(number, fuel_bus, grid))
        system.add(Converter(label=f"line{number}", conversion_factors={other: 0.97}, **ends))
    model = solph.Model(system)
    solph.constraints.emission_limit(model, limit=25_000)
    model.write(sys.argv[1], io_options={"symbolic_solver_labels": True})
