"""Models of how recorded series go on from stage to stage.

Tables have an axis for the stages, one for the series, and one for the years. Each stage is fitted
on its own, so stages of one season come out alike. `previous` is what came just before each value,
and is NaN where that is not on record.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ..base.arrays import Flags, Floats, Ints

_FEWEST_PAIRS = 3  # any two lie on a line
_STEADY = 1e-12  # a spread below this share of the values is rounding
_LEAST_BASE = 0.1  # of a season's mean is expected even after a value of 0
_MOST_ROUNDS = 100


class StageMoments(NamedTuple):
    mean: Floats
    covariance: Floats  # between the series
    with_previous: Floats  # each one's correlation with its own last value

    @classmethod
    def recorded(cls, values: Floats, previous: Floats) -> Self:
        deviations = values - values.mean(axis=1, keepdims=True)
        covariance, before, now = _paired(values, previous)
        together = np.einsum("iy,jy->ij", deviations, deviations) / values.shape[1]
        return cls(values.mean(axis=1), together, ratio(covariance, np.sqrt(before * now)))


def ratio(a: Floats, b: Floats) -> Floats:
    """0 where there is none."""
    return np.divide(a, b, out=np.zeros(np.broadcast(a, b).shape), where=b > 0)


def _paired(values: Floats, previous: Floats) -> tuple[Floats, Floats, Floats]:
    """Over the years that have both: their covariance, and the variance of each."""
    is_known = ~np.isnan(previous)
    count = is_known.sum(axis=-1, keepdims=True)

    def deviations(table: Floats) -> Floats:
        table = np.where(is_known, table, 0.0)
        own = (table - table.sum(axis=-1, keepdims=True) / count.clip(1)) * is_known
        is_real = np.abs(own).max(axis=-1, keepdims=True) > _STEADY * np.abs(table).max(
            axis=-1, keepdims=True
        )
        return np.asarray(own * (is_real & (count >= _FEWEST_PAIRS)) / np.sqrt(count.clip(1)))

    a, b = deviations(previous), deviations(values)
    return (a * b).sum(axis=-1), (a * a).sum(axis=-1), (b * b).sum(axis=-1)


@dataclass(frozen=True, eq=False)
class Autoregression:
    """value = base + factor × the last value, where the drawn year gives both.

    The year's residual is added, so that `factor` is the slope of least squares. If that could take
    a series below 0 which never was there, the residual multiplies the prediction instead.
    """

    base: Floats
    factor: Floats
    is_multiplied: Flags  # by series

    @classmethod
    def fitted(cls, values: Floats, previous: Floats, usual_previous: Floats) -> Self:
        covariance, variance, _ = _paired(values, previous)
        slope, mean = ratio(covariance, variance)[..., None], values.mean(axis=2, keepdims=True)
        previous = np.where(np.isnan(previous), usual_previous[..., None], previous)
        base, last = values - slope * previous, previous.mean(axis=2, keepdims=True)
        could_fall = ((base < 0) | (slope < 0)).any(axis=(0, 2))
        is_multiplied = np.asarray(could_fall & ((values >= 0) & (previous >= 0)).all(axis=(0, 2)))

        safe = np.maximum(0.0, np.minimum(slope, (1 - _LEAST_BASE) * ratio(mean, last)))
        residuals = ratio(values, mean + safe * (previous - last))
        residuals = ratio(residuals, residuals.mean(axis=2, keepdims=True))
        return cls(
            np.where(is_multiplied[:, None], residuals * (mean - safe * last), base),
            np.where(is_multiplied[:, None], residuals * safe, slope),
            is_multiplied,
        )

    def moments(self, before: Floats) -> Iterator[StageMoments]:
        """Exact, if the value before the first stage is one of these."""
        mean, covariance, _ = StageMoments.recorded(before, before)
        for base, factor in zip(self.base, self.factor, strict=True):
            expected, years = base + factor * mean[:, None], base.shape[1]
            variance, (mean, spread, _) = (
                covariance.diagonal(),
                StageMoments.recorded(expected, expected),
            )
            covariance = spread + np.einsum("iy,jy->ij", factor, factor) / years * covariance
            own = factor.mean(axis=1) * np.sqrt(ratio(variance, covariance.diagonal()))
            yield StageMoments(mean, covariance, own)


@dataclass(frozen=True, eq=False)
class Regimes:
    """In each stage the years fall into groups of similar values, numbered from the lowest."""

    centres: Floats  # with the regimes in place of the years
    units: Floats  # by stage and series: the spread in which distances are measured
    chances: Floats  # by stage and regime
    transitions: Floats  # into each stage

    @classmethod
    def fitted(cls, values: Floats, earlier: Floats, follows: Ints, count: int) -> Self:
        """In stage t, year y follows year `follows[t, y]` of `earlier[t]`; none if that is -1."""
        known: dict[bytes, Ints] = {}

        def groups(table: Floats) -> Ints:
            if (key := table.tobytes()) not in known:
                known[key] = _groups(table, count)
            return known[key]

        now, before = (np.eye(count)[list(map(groups, own))] for own in (values, earlier))
        before = np.take_along_axis(before, follows[..., None], axis=1) * (follows >= 0)[..., None]
        ways, chances = np.einsum("tya,tyb->tab", before, now), now.mean(axis=1)
        totals, sizes = ways.sum(axis=2, keepdims=True), now.sum(axis=1)[:, None]
        centres = ratio(np.einsum("tsy,tya->tsa", values, now), sizes)
        return cls(
            np.where(sizes > 0, centres, values.mean(axis=2, keepdims=True)),
            _units(values),
            chances,
            np.where(totals > 0, ratio(ways, totals), chances[:, None]),
        )

    def distances(self, t: int, values: Floats) -> Floats:
        """From each column of values to each regime."""
        return _distances(*(own / self.units[t, :, None] for own in (values, self.centres[t])))

    def moments(self) -> Iterator[StageMoments]:
        chances, last = self.chances[0], None
        for centres, transition in zip(self.centres, self.transitions, strict=True):
            ways = chances[:, None] * (np.eye(len(chances)) if last is None else transition)
            mean = np.einsum("sa,a", centres, chances := ways.sum(axis=0))
            deviations = centres - mean[:, None]
            covariance = np.einsum("ia,ja,a->ij", deviations, deviations, chances)
            own = ratio(deviations, np.sqrt(covariance.diagonal())[:, None])
            yield StageMoments(
                mean, covariance, np.einsum("sa,ab,sb->s", own if last is None else last, ways, own)
            )
            last = own


def _units(values: Floats) -> Floats:
    spread = values.std(axis=-1)
    return np.where(spread > _STEADY * np.abs(values).max(axis=-1), spread, np.inf)


def _distances(points: Floats, centres: Floats) -> Floats:
    return np.asarray(((points[:, :, None] - centres[:, None]) ** 2).sum(axis=0))


def _groups(values: Floats, count: int) -> Ints:
    """By k-means, from equal groups along the direction in which the years differ the most."""
    points = (values - values.mean(axis=1, keepdims=True)) / _units(values)[:, None]
    along = np.linalg.svd(points, full_matrices=False)[0][:, 0] if len(points) else np.zeros(0)
    scores = np.round(np.einsum("s,sy", along * np.copysign(1.0, along.sum()), points), 9)
    groups = np.argsort(np.argsort(scores, kind="stable")) * count // len(scores)
    for _ in range(_MOST_ROUNDS):
        members = np.eye(count)[groups]
        centres = ratio(np.einsum("sy,ya->sa", points, members), members.sum(axis=0))
        nearest = np.where(members.any(axis=0), _distances(points, centres), np.inf).argmin(axis=1)
        if (nearest == groups).all():
            break
        groups = nearest
    heights = np.where(members.any(axis=0), centres.sum(axis=0), np.inf)
    return np.argsort(np.argsort(heights, kind="stable"))[groups]
