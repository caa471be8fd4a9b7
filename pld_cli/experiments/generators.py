"""Seeded families of feasible problems. docs/experiments.md states each one."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.arrays import Floats
from ..base.errors import InputError, suggestion
from ..base.limits import require_matrices_fit
from ..model.build import build, numbered
from ..model.dynamic import DynamicLP

Data = dict[str, Any]
# Data are rounded, so that a generated file is short and holds exactly the generated problem.
_DECIMALS = 6
_LARGEST_RADIUS = 100  # beyond it, A would magnify that rounding until no plan is left
_CAPACITY_COST = 0.2  # for each unit and stage


def _random(rng: np.random.Generator, T: int, n: int, r: int, radius: float = 0.95) -> Data:
    A = rng.normal(size=(n, n))
    A = np.round(A * radius / np.abs(np.linalg.eigvals(A)).max(), _DECIMALS)
    B = np.round(rng.normal(size=(n, r)), _DECIMALS)
    x, u = rng.uniform(5, 45, (T + 1, n)), rng.uniform(5, 45, (T, r))
    x[0] = np.round(x[0], _DECIMALS)
    return {
        "x0": x[0],
        "A": A,
        "B": B,
        "e": x[1:] - np.einsum("ij,tj->ti", A, x[:-1]) - np.einsum("ij,tj->ti", B, u),
        "c": rng.uniform(-5, 10, (T, n)),
        "d": rng.uniform(-5, 10, (T, r)),
        "x_max": 50,
        "u_max": 50,
    }


def wave(T: int, period: float, phase: Floats | float = 0.0) -> Floats:
    return np.sin(2 * np.pi * (np.arange(T)[:, None] / period + phase))


def weather(rng: np.random.Generator, T: int, count: int, memory: int) -> Floats:
    """Noise of variance 1 that changes slowly: a moving sum over `memory` stages."""
    walk = np.cumsum(rng.normal(size=(T + memory, count)), axis=0)
    return (walk[memory:] - walk[:-memory]) / np.sqrt(memory)


def _names(stem: str, count: int) -> list[str]:
    return [f"{stem}_{i + 1}" for i in range(count)]


def _hydrothermal(rng: np.random.Generator, T: int, n: int, r: int) -> Data:
    plants = r - 2 * n - 1
    mean_inflow = rng.uniform(20, 60, n)
    inflow = mean_inflow * (1 + 0.6 * wave(T, 52, rng.uniform(0, 0.2, n)))
    flow, efficiency = np.cumsum(mean_inflow), rng.uniform(0.6, 1.2, n)
    load = 1.4 * flow @ efficiency
    volume = flow * rng.uniform(4, 12, n)
    cascade = np.eye(n, k=-1) - np.eye(n)
    return {
        "states": _names("volume", n),
        "controls": [
            *_names("turbine", n),
            *_names("spill", n),
            *_names("thermal", plants),
            "deficit",
        ],
        "constraints": ["demand"],
        "x0": volume / 2,
        "A": np.eye(n),
        "B": np.hstack([cascade, cascade, np.zeros((n, plants + 1))]),
        "e": inflow * np.exp(0.35 * weather(rng, T, n, 8)),
        "D": [[*efficiency, *np.zeros(n), *np.ones(plants + 1)]],
        "f": load * (1 + 0.1 * wave(T, 52, 0.4) + rng.uniform(-0.05, 0.05, (T, 1))),
        "d": [*np.zeros(2 * n), *np.sort(rng.uniform(20, 200, plants)), 1000],
        "x_max": volume,
        "x_final_min": volume / 2,
        "u_max": [*1.6 * flow, *[np.inf] * n, *[0.55 * load / plants] * plants, np.inf],
    }


def _inventory(rng: np.random.Generator, T: int, n: int, r: int) -> Data:
    usual, hours, cost = rng.uniform(20, 80, n), rng.uniform(0.5, 2, n), rng.uniform(5, 15, n)
    demand = usual * (1 + 0.4 * wave(T, 52, rng.uniform(0, 0.3, n))) * rng.uniform(0.7, 1.3, (T, n))
    return {
        "states": _names("stock", n),
        "controls": [*_names("make", n), *_names("buy", n)],
        "constraints": ["capacity"],
        "x0": usual,
        "A": np.eye(n),
        "B": np.hstack([np.eye(n), np.eye(n)]),
        "e": -demand,
        "D": [[*hours, *np.zeros(n)]],
        "f_max": 1.05 * usual @ hours,
        "c": 0.02 * cost,
        "d": np.hstack([cost * rng.uniform(0.9, 1.1, (T, n)), np.tile(2 * cost, (T, 1))]),
        "x_max": 6 * usual,
        "u_max": [*2 * usual, *[np.inf] * n],
    }


def _storage(rng: np.random.Generator, T: int, n: int, r: int) -> Data:
    power, efficiency = rng.uniform(20, 50, n), rng.uniform(0.8, 0.95, n)
    energy = power * np.geomspace(4, 48, n)
    sun = np.maximum(0, wave(T, 24, -0.25)) * (0.75 + 0.25 * wave(T, 8760, -0.25))
    wind = np.clip(0.35 + 0.25 * weather(rng, T, 1, 36), 0, 1)
    price = 60 + 20 * wave(T, 24, -0.5) + 8 * weather(rng, T, 1, 6)
    return {
        "states": _names("level", n),
        "controls": [*_names("charge", n), *_names("discharge", n), "renewable", "grid"],
        "constraints": ["balance"],
        "x0": energy / 2,
        "A": np.diag(1 - rng.uniform(0, 1e-3, n)),
        "B": np.hstack([np.diag(efficiency), -np.diag(1 / efficiency), np.zeros((n, 2))]),
        "D": [[*-np.ones(n), *np.ones(n + 2)]],
        "f": 100 + 25 * wave(T, 24, -0.4) + rng.uniform(-5, 5, (T, 1)),
        "d": np.hstack([np.full((T, 2 * n), 0.5), np.zeros((T, 1)), price]),
        "x_max": energy,
        "x_final_min": 0.4 * energy,
        "u_max": np.hstack(
            [np.tile(power, (T, 2)), 150 * sun + 120 * wind, np.full((T, 1), np.inf)]
        ),
    }


def _with_capacities(data: Data, T: int, n: int, r: int) -> Data:
    """A decision for each state, which must stay below it."""
    m = len(data.get("constraints", ()))
    states = data.get("states", numbered("states", n))

    def limits(key: str, default: float, new: float) -> Floats:
        given = np.broadcast_to(data["f"] if "f" in data else data.get(key, default), (T, m))
        return np.hstack([given, np.full((T, n), new)])

    return {key: value for key, value in data.items() if key != "f"} | {
        "constraints": [*data.get("constraints", ()), *(f"{name}_fits" for name in states)],
        "C": np.vstack([np.zeros((m, n)), np.eye(n)]),
        "D": np.vstack([data.get("D", np.zeros((0, r))), np.zeros((n, r))]),
        "f_min": limits("f_min", -np.inf, -np.inf),
        "f_max": limits("f_max", np.inf, 0.0),
        "decisions": {
            f"{name}_size": {"cost": _CAPACITY_COST * T, "constraints": -np.eye(m + n)[m + i]}
            for i, name in enumerate(states)
        },
    }


@dataclass(frozen=True)
class _Family:
    make: Callable[..., Data]
    states: int
    controls: Callable[[int], int]  # the default, from the number of states
    least_controls: Callable[[int], int] | None = None  # None: the default is the only choice


FAMILIES = {
    "random": _Family(_random, 4, lambda n: n, lambda n: 1),
    "hydrothermal": _Family(_hydrothermal, 4, lambda n: 2 * n + 5, lambda n: 2 * n + 2),
    "inventory": _Family(_inventory, 4, lambda n: 2 * n),
    "storage": _Family(_storage, 2, lambda n: 2 * n + 2),
}


@dataclass(frozen=True)
class Recipe:
    """All that is needed to make a generated problem again."""

    family: str
    horizon: int
    states: int | None = None
    controls: int | None = None
    seed: int = 0
    sized: bool = False  # each state's max is a capacity to be chosen
    spectral_radius: float | None = None  # of A, in the random family

    def __post_init__(self) -> None:
        if self.family not in FAMILIES:
            raise InputError(f"unknown family `{self.family}`. {suggestion(self.family, FAMILIES)}")
        family, (n, r) = FAMILIES[self.family], self.sizes
        if min(self.horizon, n, r) < 1 or self.seed < 0:
            raise InputError(
                "horizon, states and controls must be at least 1, and the seed at least 0"
            )
        if family.least_controls is None and r != family.controls(n):
            raise InputError(
                f"{self.family} with {n} states has {family.controls(n)} controls, not {r}"
            )
        if family.least_controls and r < family.least_controls(n):
            raise InputError(
                f"{self.family} with {n} states needs at least {family.least_controls(n)} controls"
            )
        if self.spectral_radius is not None and self.family != "random":
            raise InputError(f"only the random family takes a spectral radius, not {self.family}")
        if self.spectral_radius is not None and not 0 < self.spectral_radius <= _LARGEST_RADIUS:
            raise InputError(
                f"the spectral radius must be above 0 and at most {_LARGEST_RADIUS}, "
                f"not {self.spectral_radius:g}"
            )
        require_matrices_fit(self.horizon, n, r, 1)

    @property
    def sizes(self) -> tuple[int, int]:
        family = FAMILIES[self.family]
        n = family.states if self.states is None else self.states
        return n, family.controls(n) if self.controls is None else self.controls

    @property
    def name(self) -> str:
        n, r = self.sizes
        variant = f"-s{self.seed}" * bool(self.seed) + "-sized" * self.sized
        variant += f"-R{self.spectral_radius:g}" if self.spectral_radius else ""
        return f"{self.family}-T{self.horizon}-n{n}-r{r}{variant}"

    def generate(self) -> DynamicLP:
        rng = np.random.default_rng([self.seed, self.horizon, *self.sizes])
        options = {"radius": self.spectral_radius} if self.spectral_radius else {}
        data = FAMILIES[self.family].make(rng, self.horizon, *self.sizes, **options)
        names = {key: data.pop(key) for key in ("states", "controls", "constraints") if key in data}
        numbers: Data = {
            key: np.round(np.asarray(value, float), _DECIMALS) for key, value in data.items()
        }
        data = names | numbers
        data = _with_capacities(data, self.horizon, *self.sizes) if self.sized else data
        return build(self.horizon, name=self.name, **data)
