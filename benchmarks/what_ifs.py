"""Twenty questions that a planner might put to `expansion-3`, each on top of those before it."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from pld_cli.model.general import GeneralLP

Change = Callable[[Any], None]  # of a PyPSA network


def _times(component: str, names: str, key: str, factor: float) -> Change:
    def change(network: Any) -> None:
        table = getattr(network, component)
        table.loc[table.index.str.contains(names), key] *= factor

    return change


def _series_times(component: str, names: str, key: str, factor: float, dates: slice) -> Change:
    def change(network: Any) -> None:
        table = getattr(network, f"{component}_t")[key]
        table.loc[dates, table.columns.str.contains(names)] *= factor

    return change


def _outage(name: str, dates: slice, network: Any) -> None:
    available = network.generators_t.p_max_pu
    available[name] = 1.0
    available.loc[dates, name] = 0.0


_YEAR = slice(None)

CHANGES: dict[str, Change] = {
    "wind costs 10% more to build": _times("generators", "wind", "capital_cost", 1.1),
    "a day in August has 20% more load": _series_times(
        "loads", "", "p_set", 1.2, slice("2020-08-12", "2020-08-12")
    ),
    "gas costs 20% more": _times("generators", "Gas|OCGT", "marginal_cost", 1.2),
    "the CO2 cap is 10% lower": _times("global_constraints", "co2", "constant", 0.9),
    "one area's coal is out for two weeks": partial(
        _outage, "n1 Coal", slice("2020-07-06", "2020-07-19")
    ),
    "solar costs 20% less to build": _times("generators", "pv", "capital_cost", 0.8),
    "oil costs 30% more": _times("generators", "Oil", "marginal_cost", 1.3),
    "the DC link is twice as large": _times("links", "DC1", "p_nom", 2.0),
    "batteries cost 30% less": _times("storage_units", "battery", "capital_cost", 0.7),
    "a week in January has 10% more load": _series_times(
        "loads", "", "p_set", 1.1, slice("2020-01-13", "2020-01-19")
    ),
    "electrolysis costs 20% less": _times("links", "electrolysis", "capital_cost", 0.8),
    "the nuclear plant is out in April": partial(
        _outage, "n1 Nuclear", slice("2020-04-01", "2020-04-30")
    ),
    "coal costs 20% more": _times("generators", "Coal", "marginal_cost", 1.2),
    "lines cost 50% more": _times("lines", "", "capital_cost", 1.5),
    "rivers bring 10% less": _series_times("storage_units", "Hydro", "inflow", 0.9, _YEAR),
    "the old battery is twice as large": _times("storage_units", "STORAGE", "p_nom", 2.0),
    "one area has 3% more load": _series_times("loads", "n2", "p_set", 1.03, _YEAR),
    "gas turbines cost 20% more to build": _times("generators", "OCGT", "capital_cost", 1.2),
    "the wind blows 5% less": _series_times("generators", "wind", "p_max_pu", 0.95, _YEAR),
    "the CO2 cap is 2% higher": _times("global_constraints", "co2", "constant", 1.02),
}


def problems(network: Any) -> Iterator[tuple[str, GeneralLP]]:
    """As it stands, and then after each change."""
    from pld_cli.adapters.linopy_solver import linopy_problem

    for name, change in ({"as it stands": lambda _: None} | CHANGES).items():
        change(network)
        model = network.optimize.create_model(include_objective_constant=False)
        yield name, linopy_problem(model, model.matrices)
