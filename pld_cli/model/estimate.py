"""What an objective comes to over many paths."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..base.arrays import Floats
from ..base.sampling import EACH_SIDE, student_margin
from ..lp.scenarios import Scenarios

QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)


@dataclass(frozen=True, eq=False, kw_only=True)
class Estimate:
    """Of the runs that had a plan to the end. A figure that they cannot give is NaN."""

    runs: int
    mean: float
    low: float  # these two enclose the true mean with 95% confidence
    high: float
    sd: float
    quantiles: dict[float, float]
    exact: bool  # the runs are all the paths, each with its true chance
    failed: float  # the share of the others

    @classmethod
    def of(cls, values: Floats, scenarios: Scenarios, **more: Any) -> Self:
        """A value for each path, or NaN if it failed."""
        is_known, exact = ~np.isnan(values), scenarios.is_complete
        values, weights = values[is_known], scenarios.only(is_known).weights
        mean = float((weights * values).sum()) if (count := len(values)) else np.nan
        sd, margin = float(np.sqrt((weights * (values - mean) ** 2).sum())) + 0 * mean, 0.0
        if not exact:
            sd *= np.sqrt(count / (count - 1)) if count > 1 else np.nan
            margin = student_margin(sd, count, EACH_SIDE)
        return cls(
            runs=len(scenarios),
            mean=mean + 0.0,
            low=float(mean - margin) + 0.0,
            high=float(mean + margin) + 0.0,
            sd=float(sd),
            quantiles=dict(zip(QUANTILES, quantiles(values, weights).tolist(), strict=True)),
            exact=exact,
            failed=float(scenarios.weights[~is_known].sum()),
            **more,
        )


def quantiles(values: Floats, weights: Floats) -> Floats:
    """Along the first axis: for each of QUANTILES, the least value with that share at or below."""
    if not len(values):
        return np.full((len(QUANTILES), *values.shape[1:]), np.nan)
    if (weights == weights[0]).all():
        places = np.ceil(np.array(QUANTILES) * (1 - 1e-9) * len(values)).astype(int) - 1
        return np.sort(values, axis=0)[places] + 0.0
    order = np.argsort(values, axis=0)
    shares = weights[order].cumsum(axis=0) / weights.sum()
    places = np.array([(shares < q * (1 - 1e-9)).sum(axis=0) for q in QUANTILES])
    return np.take_along_axis(values, np.take_along_axis(order, places, axis=0), axis=0) + 0.0
