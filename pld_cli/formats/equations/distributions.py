"""A distribution, cut into equally likely slices that each stand at their mean."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...base.arrays import Flags, Floats, Ints


class Distribution(NamedTuple):
    keys: tuple[str, ...]
    rule: str  # that its parameters must meet
    is_valid: Callable[..., Flags]
    # The integral of its quantile function from 0 to p, as a function of p and the parameters.
    integral: Callable[..., Floats]

    def slices(self, count: int, *parameters: Floats) -> Floats:
        """Their means, rising along a new last axis."""
        edges = np.arange(count + 1) / count
        return count * np.diff(self.integral(edges, *(own[..., None] for own in parameters)))


def _uniform(p: Floats, low: Floats, high: Floats) -> Floats:
    return p * (low + (high - low) * p / 2)


def _normal(p: Floats, mean: Floats, sd: Floats) -> Floats:
    from scipy.special import ndtri

    return mean * p - sd * np.exp(-(ndtri(p) ** 2) / 2) / np.sqrt(2 * np.pi)


def _lognormal(p: Floats, mean: Floats, sd: Floats) -> Floats:
    from scipy.special import ndtr, ndtri

    spread = np.sqrt(np.log1p((sd / np.where(mean > 0, mean, 1.0)) ** 2))  # of its logarithm
    return mean * ndtr(ndtri(p) - spread)


def _poisson(p: Floats, mean: Floats) -> Floats:
    """The numbers below the quantile q add up to mean × F(q - 2), and q fills the rest up to p."""
    from scipy.stats import poisson

    q = poisson.ppf(np.where(p < 1, p, 0.0), mean).clip(0)
    below = mean * poisson.cdf(q - 2, mean) + q * (p - poisson.cdf(q - 1, mean))
    return np.where(p < 1, below, mean)


DISTRIBUTIONS = {
    "normal": Distribution(("mean", "sd"), "`sd` >= 0", lambda _, sd: sd >= 0, _normal),
    "lognormal": Distribution(
        ("mean", "sd"),
        "`sd` >= 0 and `mean` > 0, unless both are 0",
        lambda mean, sd: (mean > 0) & (sd >= 0) | (mean == 0) & (sd == 0),
        _lognormal,
    ),
    "uniform": Distribution(("min", "max"), "`min` <= `max`", np.less_equal, _uniform),
    "poisson": Distribution(("mean",), "`mean` >= 0", lambda mean: mean >= 0, _poisson),
}


def latin_hypercube(count: int, members: int, seed: int) -> Ints:
    """For each member, the slice that it takes in each joint draw. Each slice comes once."""
    random = np.random.RandomState(seed)  # the one generator whose numbers numpy never changes
    return np.array([random.permutation(count) for _ in range(members)])
