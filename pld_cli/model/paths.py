"""What a plan or a policy does on each of some paths, by the user's names."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..base.arrays import Floats, Ints
from ..lp.names import Label, distinct_from
from ..lp.scenarios import Scenarios
from .dynamic import DynamicLP
from .estimate import Estimate
from .frames import labelled_frame
from .uncertain import NamedPlaces, UncertainLP


@dataclass(frozen=True, eq=False, repr=False)
class Paths:
    problem: UncertainLP
    scenarios: Scenarios
    values: Floats  # a row for each path, with the stated columns; NaN from where it has no plan
    prices: Floats | None = None  # likewise for the rows, where a tree gives them
    whole_objectives: Floats | None = None  # where they are known already, or go beyond the values

    @cached_property
    def objectives(self) -> Floats:
        if self.whole_objectives is not None:
            return self.whole_objectives
        return self.problem.sign * self.problem.stated.costs(self.scenarios.members, self.values)

    @property
    def labels(self) -> list[Label]:
        """Of the random data, the variables and the definitions."""
        data, defined = (self._readouts(kind) for kind in ("input", "defined"))
        return [*data.labels, *self.problem.named_columns.labels, *defined.labels]

    def in_stage(self, t: int) -> Floats:
        """A row for each path, and a column for each of `labels`. NaN where a name has no value."""
        parts = (
            (self._readings, self._readouts("input")),
            (self.values, self.problem.named_columns),
            (self._readings, self._readouts("defined")),
        )
        return np.hstack([_taken(table, named.places[t]) for table, named in parts]) + 0.0

    def prices_in_stage(self, t: int) -> Floats:
        """Likewise for the named rows, with the signs that a certain plan's prices have."""
        named = self.problem.named_rows
        signs = [-1.0 if label.kind == "dynamics" else 1.0 for label in named.labels]
        return self.problem.sign * np.array(signs) * _taken(self._prices, named.places[t]) + 0.0

    @cached_property
    def _prices(self) -> Floats:
        assert self.prices is not None
        prices, core = self.prices.copy(), self.problem.core
        for first, second in core.names.twins if isinstance(core, DynamicLP) else ():
            prices[:, first] += prices[:, second]
        return prices

    def _readouts(self, kind: str) -> NamedPlaces:
        return self.problem.named_readouts.of_kind(kind)

    @cached_property
    def _readings(self) -> Floats:
        """A definition with totals has its period's value in each stage of that."""
        readouts, core, T = self.problem.readouts, self.problem.core, self.problem.horizon
        if not (readouts and isinstance(core, DynamicLP)):
            return self.values[:, :0]
        table = readouts.activities(self.scenarios.members, self.values)
        if squared := self.problem.squared_readouts:
            table += squared.activities(self.scenarios.members, self.values**2)
        by_stage = table.reshape(len(table), T, readouts.height // T)
        core.defined.sum_periods(by_stage, once=False)
        core.costs.sum_periods(by_stage[:, :, len(core.defined.names) :], once=True)
        return by_stage.reshape(table.shape)

    def costs(self) -> dict[str, Floats]:
        """What each entry of `costs` comes to, by path and stage."""
        core, T = self.problem.core, self.problem.horizon
        if not isinstance(core, DynamicLP) or not core.costs.names:
            return {}
        by_stage = self._readings.reshape(len(self.values), T, -1)
        return {
            name: by_stage[:, :, k]
            for k, name in enumerate(core.costs.names, len(core.defined.names))
        }

    def first_states(self) -> Floats:
        """No draw comes before them."""
        core = self.problem.core
        if not isinstance(core, DynamicLP) or not (start := core.names.start):
            return np.zeros(0)
        form = core.row_form()
        return start(form.point(self.values[0, : form.lp.width]), False)

    def outcomes(self, t: int) -> dict[str, list[str]]:
        """For each random set, the member that holds in a stage on each path."""
        draws, members = self.problem.draws, self.scenarios.members
        return {
            name: np.array(draws[k].members, dtype=object)[members[k]].tolist()
            for name, k in draws.holding(t).items()
        }

    def table(self) -> tuple[list[str], Floats, dict[str, list[Any]]]:
        """A row for each stage of each path: the numbers' names, the numbers, and labels."""
        count, T, time = len(self.scenarios), self.problem.horizon, self.problem.time
        labels: dict[str, list[Any]] = {
            "run": np.repeat(np.arange(1, count + 1), T).tolist(),
            "stage": list(range(1, T + 1)) * count,
        }
        labels |= {"time": list(time) * count} if time else {}
        drawn = [self.outcomes(t) for t in range(T)]
        for name in drawn[-1]:
            own = (each.get(name, [""] * count) for each in drawn)
            labels[distinct_from(labels, name, "outcome")] = [
                m for run in zip(*own, strict=True) for m in run
            ]
        numbers = np.stack([self.in_stage(t) for t in range(T)], axis=1).reshape(count * T, -1)
        of_runs = np.repeat([self.scenarios.weights, self.objectives], T, axis=1).T
        taken = [*labels, "probability", "objective"]
        names = [distinct_from(taken, label.name, label.kind) for label in self.labels]
        return [*names, *taken[-2:]], np.hstack([numbers, of_runs]), labels


def _taken(table: Floats, places: Ints) -> Floats:
    return np.where(places >= 0, table[:, places], np.nan)


@dataclass(frozen=True, eq=False, kw_only=True)
class Simulation(Estimate):
    """A policy's objective over many runs."""

    paths: Paths = field(repr=False)
    highs_solves: int = 0  # stage solves that our own simplex method has left to HiGHS

    @classmethod
    def along(cls, paths: Paths) -> "Simulation":
        return cls.of(paths.objectives, paths.scenarios, paths=paths)

    def to_frame(self) -> Any:
        """The runs as a pandas DataFrame, with a row for each stage of each."""
        return labelled_frame(*self.paths.table())
