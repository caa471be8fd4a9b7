"""The past years, weeks or days that a random set draws from. "Year" stands for any of them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Flags, Floats, Ints
from .fits import Autoregression, Regimes, StageMoments, ratio

AUTOREGRESSIVE, MARKOV = "autoregressive", "markov"


class Replays(NamedTuple):
    """Runs through the years in their true order."""

    years: Ints  # by stage and run, their places in the history
    are_true: bool  # or else no run fits, and they skip gaps and go on from the last to the first


@dataclass(frozen=True, eq=False)
class History:
    name: str
    unit: str
    years: tuple[str, ...]  # the whole ones
    numbers: Ints  # of those, counted on the calendar
    is_held_out: Flags
    left_out: tuple[str, ...]
    # For the stage before the plan and then for each: in which of the plan's years it starts.
    plan_years: Ints
    series: tuple[str, ...]
    values: Floats  # by those stages, series and year
    fit: str | None = None
    regime_count: int = 0
    cut_to: int | None = None  # stages, by a shorter horizon. A replay needs no years beyond those

    @property
    def members(self) -> tuple[str, ...]:
        """Of the random set."""
        if self.fit == MARKOV:
            return tuple(map(str, range(1, self.regime_count + 1)))
        return self._names(~self.is_held_out)

    @property
    def held_out(self) -> tuple[str, ...]:
        return self._names(self.is_held_out)

    def _names(self, are_wanted: Flags) -> tuple[str, ...]:
        return tuple(self.years[k] for k in np.flatnonzero(are_wanted))

    @cached_property
    def _training(self) -> Floats:
        return self.values[:, :, ~self.is_held_out]

    @cached_property
    def _follows(self) -> Ints:
        """By stage and year of training: the year of the value before it, or -1."""
        numbers = self.numbers[~self.is_held_out]
        wanted = numbers - np.diff(self.plan_years)[:, None]
        places = numbers.searchsorted(wanted).clip(max=len(numbers) - 1)
        return np.where(numbers[places] == wanted, places, -1)

    @cached_property
    def _previous(self) -> Floats:
        follows = self._follows[:, None]
        return np.where(follows >= 0, np.take_along_axis(self._training[:-1], follows, 2), np.nan)

    @cached_property
    def autoregression(self) -> Autoregression:
        usual = self._training[:-1].mean(axis=2)
        return Autoregression.fitted(self._training[1:], self._previous, usual)

    @cached_property
    def regimes(self) -> Regimes:
        table = self._training
        return Regimes.fitted(table[1:], table[:-1], self._follows, self.regime_count)

    def nearest_regimes(self, stage: int, values: Floats, are_possible: Flags) -> Ints:
        """To each column of values of the series."""
        distances = self.regimes.distances(stage % len(self.regimes.centres), values)
        return np.where(are_possible, distances, np.inf).argmin(axis=1)

    @property
    def by_member(self) -> Floats:
        """By stage and series, before any autoregression."""
        return self.regimes.centres if self.fit == MARKOV else self._training[1:]

    @cached_property
    def replays(self) -> Replays:
        """Of the years that are held out, if there are any."""
        own = np.flatnonzero(self.is_held_out | ~self.is_held_out.any())
        later, numbers = (self.plan_years[1:] - self.plan_years[1])[:, None], self.numbers[own]
        later = later.clip(max=later[: self.cut_to][-1])
        places = (np.arange(len(own)) + later) % len(own)
        is_true = (numbers[places] == numbers + later).all(axis=0)
        return Replays(own[places[:, is_true] if is_true.any() else places], bool(is_true.any()))

    @cached_property
    def replayed(self) -> Floats:
        """By stage, series and run."""
        return np.take_along_axis(self.values[1:], self.replays.years[:, None], axis=2)

    @cached_property
    def comparison(self) -> list[dict[str, Any]]:
        """For each series, its figures in the history and by the fit, as means over stages."""
        if not (self.fit and self.series):
            return []
        table = self._training
        fitted = (
            self.regimes.moments() if self.fit == MARKOV else self.autoregression.moments(table[0])
        )
        ours, theirs = map(
            _figures, (fitted, map(StageMoments.recorded, table[1:], self._previous))
        )
        rows: list[dict[str, Any]] = [
            {"series": name}
            | {key: {"history": theirs[key][k], "fit": ours[key][k]} for key in ours}
            for k, name in enumerate(self.series)
        ]
        for k, row in enumerate(rows if self.fit == AUTOREGRESSIVE else ()):
            row["residuals"] = "multiplied" if self.autoregression.is_multiplied[k] else "added"
        return rows


def _figures(stages: Iterator[StageMoments]) -> dict[str, list[float | None]]:
    means, spreads, with_previous, with_others = [], [], [], []
    for mean, covariance, own in stages:
        spread = np.sqrt(covariance.diagonal())
        together = ratio(covariance, np.outer(spread, spread))
        means.append(mean)
        spreads.append(spread)
        with_previous.append(own)
        with_others.append((together.sum(axis=1) - together.diagonal()) / max(len(mean) - 1, 1))

    def over_stages(figures: list[Floats], applies: bool = True) -> list[float | None]:
        return np.mean(figures, axis=0).tolist() if applies and figures else [None] * len(means[0])

    return {
        "mean": over_stages(means),
        "sd": over_stages(spreads),
        "with_previous": over_stages(with_previous[1:]),
        "with_others": over_stages(with_others, applies=len(means[0]) > 1),
    }
