"""Bringing values that are over different sets onto the same axes."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...base.errors import InputError
from .linear import Linear
from .sets import Over, Pairs, Sets, pairs_in


class Crossed(Exception):
    """Sets that were matched member by member turn out to stand side by side."""

    def __init__(self, pairs: Pairs) -> None:
        self.pairs = pairs


class Broadcasting:
    def __init__(self, sets: Sets) -> None:
        self.sets = sets

    def aligned(self, values: Sequence[Linear], crossed: Pairs = frozenset()) -> list[Linear]:
        """On the same axes. Data are cut down to a subset, unless the two are `crossed`."""
        if any(value.over != values[0].over for value in values):
            side_by_side = frozenset().union(*(pairs_in(value.over) for value in values))
            for value in values:
                if late := {p for p in value.matched & side_by_side - crossed if p & {*value.over}}:
                    raise Crossed(frozenset(late))
            named = list(dict.fromkeys(name for value in values for name in value.over))
            values = [self._restricted(value, named, crossed | side_by_side) for value in values]
            over = tuple(dict.fromkeys(name for value in values for name in value.over))
            values = [self.on(value, over) for value in values]
        matched = frozenset().union(*(value.matched for value in values))
        fault = max(value.fault for value in values)
        return [replace(v, matched=matched, fault=fault) if matched else v for v in values]

    def _restricted(self, value: Linear, named: list[str], crossed: Pairs) -> Linear:
        for large in value.over:
            for small in named:
                pair = frozenset((small, large))
                if small in value.over or pair in crossed or not self.sets.is_subset(small, large):
                    continue
                if self.sets.is_subset(large, small):  # the same members: the first name stands
                    if named.index(small) > named.index(large):
                        continue
                elif not value.is_data:
                    value = replace(
                        value,
                        fault=f"variables over `{large}` meet something over its subset `{small}`. "
                        f"Pick the subset, as in `name.{small}`, or sum first",
                    )
                value = self._subset(value, value.over.index(large), small)
                value = replace(value, matched=value.matched | {pair})
                break
        return value

    def on(self, value: Linear, over: Over) -> Linear:
        if over == value.over:
            return value
        missing = [name for name in over if name not in value.over]
        order = [1 + [*missing, *value.over].index(name) for name in over]

        def arranged(array: Any) -> Any:
            wide = np.expand_dims(array, tuple(range(1, 1 + len(missing))))
            return wide.transpose(0, *order, *range(1 + len(over), wide.ndim))

        return value.mapped(arranged, over)

    def exactly_over(self, value: Linear, over: Over) -> Linear:
        """For a property of something that is over these sets. The axes of draws come last."""
        if not (over or value.over or value.fault):
            return value
        value = self._restricted(value, [*over, *value.over], pairs_in(over))
        over = tuple(dict.fromkeys((*over, *self.sets.drawn(value.over))))
        if value.fault:
            raise InputError(value.fault)
        if name := next((name for name in value.over if name not in over), None):
            raise InputError(
                f"this has a value for each `{name}`, but what it belongs to does not. "
                f"Add `over: {name}`, or use `sum(... over {name})`"
            )
        return self.on(value, over)

    def _subset(self, value: Linear, axis: int, name: str) -> Linear:
        places = self.sets.places(name, value.over[axis])
        over = (*value.over[:axis], name, *value.over[axis + 1 :])
        return value.mapped(
            lambda a: a.take(places, 1 + axis) if a.shape[1 + axis] > 1 else a, over
        )

    def of_member(self, value: Linear, name: str, member: str) -> Linear:
        """What it is for one member of a set, if it is over that set."""
        if name not in value.over:
            return value
        taken = _taking(self.sets.members[name][member], 1 + value.over.index(name))
        return value.mapped(taken, tuple(other for other in value.over if other != name))

    def picked(self, value: Linear, parts: Sequence[str]) -> Linear:
        """`use.a.light`: members and subsets, each from the first axis that is left and has it."""
        left = list(value.over)
        for part in parts:
            name = left.pop(self.sets.axis_of(part, tuple(left)))
            axis = value.over.index(name)
            if part in self.sets.members[name]:
                value = self.of_member(value, name, part)
            elif part != name and part in value.over:
                raise InputError(f"`{part}` would come twice")
            else:
                value = self._subset(value, axis, part)
        return value


def _taking(k: int, axis: int) -> Callable[[Any], Any]:
    return lambda array: array.take(min(k, array.shape[axis] - 1), axis)
