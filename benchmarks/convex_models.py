"""Long plans with quadratic costs. Without its squares, each is still a plan worth solving."""

import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pld_cli.base.arrays import Floats
from pld_cli.formats.problems import load
from pld_cli.model.dynamic import DynamicLP
from pld_cli.model.result import Problem

from .batteries import prices

_FUEL_RISE = 0.5  # of a thermal unit's marginal cost, from no output to full


class Written(NamedTuple):
    linear: str  # the file but for its `costs`. It may start with further entries of `data`
    costs: str
    data: dict[str, Floats]


def _wave(stages: int, period: float, noise: float, seed: int) -> Floats:
    """Of amplitude 1, with a slow drift of that size."""
    steps = np.random.default_rng(seed).normal(0, noise, stages)
    drift = np.convolve(steps, 0.98 ** np.arange(200))[:stages] / 5
    return np.sin(2 * np.pi * np.arange(stages) / period) + drift


def _masses(stages: int, count: int) -> Written:
    """A chain on springs follows a moving target, with pushes too weak to keep up at times."""
    states, controls, costs = [], [], []
    for k in range(count):
        pull = " + ".join(f"x{j} - x{k}" for j in (k - 1, k + 1) if 0 <= j < count) or "0"
        speed = f"0.98 * v{k} + 0.1 * ({pull} - 0.2 * x{k} + u{k})"
        states += [f"x{k}: {{min: -4, max: 4, next: x{k} + 0.1 * v{k}}}"]
        states += [f"v{k}: {{min: -1, max: 1, next: {speed}}}"]
        controls += [f"u{k}: {{min: -0.5, max: 0.5, cost: 0.05 * toll}}"]
        costs += [f"miss{k}: (x{k}(t+1) - {1 - k / (2 * count)} * target)^2"]
        costs += [f"effort{k}: 0.1 * u{k}^2"]
    linear = f"states: {{{', '.join(states)}}}\ncontrols: {{{', '.join(controls)}}}\n"
    data = {"target": 2 * _wave(stages, 150, 0.5, 1), "toll": _wave(stages, 37, 0.5, 2)}
    return Written(linear, f"costs: {{{', '.join(costs)}}}", data)


def _battery(stages: int, costs: str) -> Written:
    linear = """\
states: {level: {max: 4, next: level + 0.9 * charge - discharge / 0.9}}
controls: {charge: {max: 1, cost: price}, discharge: {max: 1, revenue: price}}
"""
    return Written(linear, f"costs: {{{costs}}}", {"price": prices(stages, 8)})


def _rooms(stages: int, count: int) -> Written:
    """They share a boiler, and each loses heat to the outside and to the others."""
    members = [f"r{k}" for k in range(count)]
    losses = ", ".join(f"{name}: {0.03 + 0.03 * k / count}" for k, name in enumerate(members))
    linear = f"""\
sets: {{room: [{", ".join(members)}]}}
states:
  warmth:
    over: room
    initial: 20
    min: 17
    max: 26
    next: 0.9 * warmth + 0.1 * sum(warmth) / {count} + loss * (outside - warmth) + 0.5 * heat
controls: {{heat: {{over: room, max: 4, cost: price / 100}}}}
constraints: {{boiler: sum(heat) <= {2.4 * count}}}
"""
    data = {"outside": 8 + 4 * _wave(stages, 24, 0.5, 3), "price": prices(stages, 8)}
    declared = f"  loss: {{over: room, values: {{{losses}}}}}\n"
    return Written(declared + linear, "costs: {comfort: 0.2 * (warmth(t+1) - 21)^2}", data)


_WEAR = "wear: 10 * (charge^2 + discharge^2)"
_SWING = "swing: 10 * (charge - discharge - charge(t-1) + discharge(t-1))^2"
MODELS: dict[str, tuple[int, Callable[[int], Written]]] = {
    "tracking, 1 mass": (100_000, lambda stages: _masses(stages, 1)),
    "tracking, 6 masses": (10_000, lambda stages: _masses(stages, 6)),
    "battery with wear, a year": (8760, lambda stages: _battery(stages, _WEAR)),
    "battery with wear, 12 years": (105_120, lambda stages: _battery(stages, _WEAR)),
    "battery with wear and swings": (35_040, lambda stages: _battery(stages, f"{_WEAR}, {_SWING}")),
    "heating, 1 room": (35_040, lambda stages: _rooms(stages, 1)),
    "heating, 8 rooms": (8760, lambda stages: _rooms(stages, 8)),
}


def staircase_versions(name: str, most_stages: int) -> tuple[Problem, Problem]:
    """With its squares, and without."""
    stages, write = MODELS[name]
    linear, costs, data = write(stages := min(stages, most_stages))
    head = f"horizon: {stages}\ndata:\n" + "".join(f"  {key}: 0\n" for key in data)

    def loaded(text: str) -> Problem:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "model.yaml")
            path.write_text(text, encoding="utf-8")
            problem = load(path, data=data)
        assert isinstance(problem, DynamicLP)
        return problem

    return loaded(head + linear + costs), loaded(head + linear)


def dispatch_versions(path: Path) -> tuple[Problem, Problem]:
    """Likewise of a PyPSA network, as its adapter gets it. Shedding load stays linear."""
    import pypsa

    from pld_cli.adapters.linopy_solver import linopy_problem

    network = pypsa.Network(path)
    units = network.generators
    fuel = units.marginal_cost * ~units.index.str.endswith("shed")
    units["marginal_cost_quadratic"] = (_FUEL_RISE * fuel / (2 * units.p_nom)).fillna(0.0)
    model = network.optimize.create_model(include_objective_constant=False)
    problem = linopy_problem(model, model.matrices)
    return problem, replace(problem, objective=problem.objective.without_squares())
