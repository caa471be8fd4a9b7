"""Cuts, and how the prices of a subproblem give one.

For any prices y of its rows, and μ >= 0 of its own cuts, weak duality bounds its optimum:

    Q(x) >= Σ y·side + μ·intercepts + Σ min(z lower, z upper) - (incomingᵀ y)·x,

where z are the reduced costs. A cut is worked out from that, and never from the solver's objective.
So it is valid however inexact the prices are, unless some z favours an infinite bound: then it is
refused. With costs of 0, the same formula gives a feasibility cut from a ray. The scaling is by
powers of two, and so all this has the very digits that it would have in the file's own units.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...base.arrays import Flags, Floats, Ints
from ...transform.scaling import FAR
from ...transform.subproblems import Subproblem
from . import tuning


class Reason(NamedTuple):
    """Why a feasibility cut holds: a situation, and feasibility cuts of the node after it."""

    situation: int
    cuts: list[int]


class FeasibilityCut(NamedTuple):
    """intercept + slope·x <= 0."""

    intercept: float
    slope: Floats
    reason: Reason

    def violation(self, state: Floats) -> float:
        """Relative to its terms, if those are large."""
        return float(
            (self.intercept + self.slope @ state) / (1 + np.abs(self.slope) @ np.abs(state))
        )


@dataclass(eq=False)
class Future:
    """The cost from a node on is at least intercept + slope·x, for each optimality cut."""

    intercepts: Floats
    slopes: Floats
    is_optimality: Flags
    reasons: dict[int, Reason] = field(default_factory=dict)

    @classmethod
    def unknown(cls, states: int) -> "Future":
        return cls(np.zeros(0), np.zeros((0, states)), np.zeros(0, dtype=bool))

    def __len__(self) -> int:
        return len(self.intercepts)

    def add(self, intercept: float, slope: Floats, reason: Reason | None = None) -> None:
        if reason:
            self.reasons[len(self)] = reason
        self.intercepts, self.slopes = (
            np.append(self.intercepts, intercept),
            np.vstack([self.slopes, slope]),
        )
        self.is_optimality = np.append(self.is_optimality, reason is None)

    def heights(self, state: Floats, along_ray: bool = False) -> Floats:
        return np.einsum("ij,j", self.slopes, state) + (0.0 if along_ray else self.intercepts)

    def __call__(self, state: Floats, along_ray: bool = False) -> float:
        return float(self.heights(state, along_ray).max(where=self.is_optimality, initial=-np.inf))

    def rises(self, state: Floats, signs: Floats) -> Floats:
        """With a step of each state, up or down: by the steepest of the cuts that hold it up."""
        heights, top = self.heights(state), self(state)
        noise = tuning.TIE_BREAK * (np.abs(self.intercepts) + np.abs(self.slopes) @ np.abs(state))
        return (signs * self.slopes[self.is_optimality & (heights >= top - noise)]).max(axis=0)


class Planes(NamedTuple):
    """One for each of some situations."""

    intercepts: Floats
    slopes: Floats
    are_valid: Flags
    are_tight: Flags  # or else a far bound has pulled it down, and sharper prices may do better


@np.errstate(invalid="ignore")
def dual_planes(
    sub: Subproblem,
    future: Future,
    situations: Ints,
    prices: Floats,
    points: Floats | None,
    least_cost: float,
) -> Planes:
    """`prices` has the rows' and then the cuts'. Without `points`, they are rays."""
    height = sub.row_lower.shape[1]
    y, mu = prices[:, :height], prices[:, height:].clip(0)
    sides = np.where(y > 0, sub.row_lower[situations], sub.row_upper[situations])
    y = np.where(np.isfinite(sides), y, 0.0)
    share = (mu * future.is_optimality).sum(axis=1)  # of the future's cost, which is free
    if points is None:
        cost, mu, are_valid = np.zeros(1), mu * ~future.is_optimality, np.ones(len(y), dtype=bool)
    else:
        cost, are_valid = sub.cost[situations], share > 0
        mu = np.where(future.is_optimality, mu / share[:, None], mu)
    used = np.flatnonzero(mu.any(axis=0))
    mu, slopes, transposed = mu[:, used], future.slopes[used], sub.own.transposed

    z = cost - transposed.times(y, situations)
    terms = np.abs(cost) + transposed.magnitudes.times(np.abs(y), situations)
    z[:, sub.outgoing] += np.einsum("ik,kj", mu, slopes)
    terms[:, sub.outgoing] += np.einsum("ik,kj", mu, np.abs(slopes))
    z *= np.abs(z) > tuning.DUAL_ROUNDING * terms
    best = np.where(z > 0, sub.lower[situations], sub.upper[situations])
    at = np.zeros(1) if points is None else points
    inherited = tuning.INHERITED_ROUNDING * np.abs(y).max(axis=1, keepdims=True, initial=0.0)
    is_clear = np.abs(z) > tuning.DUAL_TOLERANCE * (least_cost + terms) + inherited
    # Rounding is no reason to go out to a bound that only means "no limit".
    is_far = np.abs(best - at) > FAR
    are_valid &= ~(is_clear & np.isinf(best)).any(axis=1)
    are_tight = are_valid & ~(is_clear & is_far).any(axis=1)
    best = np.where(np.isinf(best) | (is_far & ~is_clear), at, best)

    parts = np.hstack([np.where(y == 0, 0.0, y * sides), z * best, mu * future.intercepts[used]])
    intercepts = parts.sum(axis=1) - tuning.SUM_ROUNDING * np.abs(parts).sum(axis=1)
    slope = -sub.incoming.transposed.times(y, situations)
    sizes = sub.incoming.transposed.magnitudes.times(np.abs(y), situations)
    slope *= np.abs(slope) > tuning.DUAL_ROUNDING * sizes
    return Planes(intercepts, slope, are_valid, are_tight)


def feasibility_cut(
    sub: Subproblem, future: Future, situation: int, ray: Floats
) -> FeasibilityCut | None:
    """With a largest slope of 1."""
    if not (size := np.abs(ray).max(initial=0.0)) > 0:
        return None
    (intercept,), (slope,), (is_valid,), _ = dual_planes(
        sub, future, np.array([situation]), ray[None] / size, None, 1.0
    )
    used = np.flatnonzero((ray[len(ray) - len(future) :] > 0) & ~future.is_optimality)
    size = np.abs(slope).max(initial=0.0) or 1.0
    reason = Reason(situation, used.tolist())
    return FeasibilityCut(intercept / size, slope / size, reason) if is_valid else None
