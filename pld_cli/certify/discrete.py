"""The certificate of a plan with integers and exclusions. It has no word on other choices."""

from dataclasses import replace

import numpy as np

from ..base.arrays import Floats, largest
from ..lp.discrete import NO_MEMBER, Discrete
from ..lp.staircase import Staircase
from .certificate import Residuals, certify, primal_residual


def certify_discrete(problem: Staircase, discrete: Discrete, w: Floats, y: Floats) -> Residuals:
    """Of the plan, and of the prices once its choices are fixed."""
    members = discrete.groups[discrete.groups != NO_MEMBER]
    fixed = certify(discrete.fixed(problem, w, members[w[members] <= 0]), w, y)
    return replace(fixed, primal=discrete_residual(problem, discrete, w))


def discrete_residual(problem: Staircase, discrete: Discrete, w: Floats) -> float:
    """The primal residual, with integers and exclusions."""
    return largest(np.array([primal_residual(problem, w), _violation(problem, discrete, w)]))


def obeys_along_ray(
    problem: Staircase, discrete: Discrete, w: Floats, ray: Floats, tolerance: float
) -> bool:
    """w obeys, and so do points without end along the ray, whose entries are rational."""
    rises = np.maximum(discrete.snapped(w), ray)
    return _violation(problem, discrete, w) <= tolerance and not discrete.broken(rises).any()


def _violation(problem: Staircase, discrete: Discrete, w: Floats) -> float:
    """How far w is from obeying: an integer in units, and a member beside its size."""
    off, whole = discrete.groups[discrete.followers(w)], w[discrete.integers]
    excess = np.maximum(w[off], 0.0) / problem.sizes.columns[off]
    return largest(np.concatenate([whole - np.round(whole), excess]))
