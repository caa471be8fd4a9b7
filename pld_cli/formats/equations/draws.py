"""What a value over a random set becomes in an expression: the drawn member's, or the mean."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...base.arrays import Floats, over_time
from ...model.randomness import Lookback
from .algebra import Algebra
from .linear import Linear


def as_drawn(algebra: Algebra, value: Linear, name: str, lag: int) -> Linear:
    """The axis of the set becomes that of its draw. Before the plan, the mean stands for that."""
    axis, own = algebra.sets.axis_for(Lookback(name, lag)), 1 + value.over.index(name)
    constant = value.constant
    if lag:
        constant = over_time(constant, algebra.horizon).copy()
        early = _mean(algebra, value, name, Lookback(name, lag)).constant[:lag]
        constant[:lag] = np.expand_dims(early, own)
    if axis not in value.over:
        over = tuple(axis if other == name else other for other in value.over)
        return replace(value, constant=constant, over=over)
    # A member's value has used that very draw.
    other, shape = 1 + value.over.index(axis), list(constant.shape)
    shape[own] = shape[other] = len(algebra.sets.members[name])
    over = (*(each for each in value.over if each not in (name, axis)), axis)
    return replace(
        value, constant=np.broadcast_to(constant, shape).diagonal(0, own, other), over=over
    )


def averaged(algebra: Algebra, value: Linear) -> Linear:
    """Over all its draws."""
    for axis in algebra.sets.drawn(value.over):
        value = _mean(algebra, value, axis, algebra.sets.lookbacks[axis])
    return value


def _mean(algebra: Algebra, value: Linear, axis: str, lookback: Lookback) -> Linear:
    stages = (np.arange(algebra.horizon) - lookback.lag).clip(0)
    chances = algebra.sets.random[lookback.name]().chances[stages]
    weights = Linear(chances[:1] if (chances == chances[0]).all() else chances, (axis,))
    return algebra.reduced(algebra.scaled(value, _weighted, weights), axis)


def _weighted(values: Floats, chances: Floats) -> Any:
    """An infinity that cannot come counts for nothing."""
    return np.where(chances > 0, values, 0.0) * chances


def seen_later(algebra: Algebra, value: Linear, stages: int) -> Linear:
    """The same arrays, on the axes that their draws have so many stages later."""
    sets = algebra.sets

    def later(axis: str) -> str:
        name, lag = sets.lookbacks[axis]
        return sets.axis_for(Lookback(name, lag + stages))

    return replace(value, over=tuple(later(a) if a in sets.lookbacks else a for a in value.over))
