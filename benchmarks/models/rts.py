"""A year of hours from the RTS-GMLC test system, by DOE/NREL/ALLIANCE, and made-up heat demand."""

import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

HOURS = pd.date_range("2020-01-01", periods=8760, freq="h")


def table(name: str) -> Any:
    return pd.read_csv(Path(os.environ["PLD_SHARED"], "large", "rts", f"{name}.csv.gz"))


def series(name: str) -> Any:
    return table(f"DAY_AHEAD_{name}").iloc[: len(HOURS), 4:].set_axis(HOURS)


def profile(name: str, site: int, step: int = 1) -> Any:
    """Of `pv`, `wind` or `regional_Load`: shares of the peak, in steps of so many hours."""
    sites = series(name)
    own = sites.iloc[:, site % sites.shape[1]]
    later = np.roll(own.to_numpy(), 5 * (site // sites.shape[1]))  # a site that is used again
    return _in_steps(later / own.max(), step)


def temperature(site: int, step: int = 1) -> Any:
    """In °C: seasons, days and spells of weather."""
    hour, noise = np.arange(len(HOURS)), np.random.default_rng(site).normal(size=len(HOURS))
    spells = pd.Series(noise).ewm(span=120).mean().to_numpy() * 35
    cycles = -10 * np.cos(2 * np.pi * (hour - 400) / 8760) - 4 * np.cos(np.pi * (hour - 3) / 12)
    return _in_steps(10 + cycles + spells, step)


def heat_demand(site: int, step: int = 1) -> Any:
    """As a share of its peak: hot water, and heating below 15 °C."""
    demand = 2 + (15 - temperature(site, step)).clip(lower=0)
    return (demand / demand.max()).round(3)


def annuity(investment: float, years: int, rate: float = 0.07) -> float:
    return round(investment * rate / (1 - (1 + rate) ** -years), 2)


def _in_steps(hourly: Any, step: int) -> Any:
    return pd.Series(hourly, HOURS).resample(f"{step}h").mean().round(3)
