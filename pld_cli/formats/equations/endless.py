"""`endless`: how many passes must be written out, so that some of their stages repeat for ever."""

import numpy as np

from ...base.arrays import Flags
from ...base.errors import InputError
from ...model.randomness import RandomSet
from ...model.terms import period_starts
from ..yaml_tree import Node
from .data import read_value
from .past import Variable
from .random import known_value
from .scope import Scope

_ENDS = ("cyclic", "final", "final_min", "final_max", "final_cost", "final_revenue")
_MOST_PASSES = 50  # until a Markov chain has reached all that it can


def read_discount(node: Node, scope: Scope, variables: list[Variable]) -> float:
    own = node.mapping(("discount",), required=("discount",))["discount"]
    value = known_value(scope, read_value(scope, own, name=own.key), own, ())
    if not (value.never_changes and 0 < value.constant[0] < 1):
        raise own.expected("one number above 0 and below 1: what a pass counts beside the last")
    for variable in variables:
        keys = variable.node.mapping()
        for key in (
            key for key in _ENDS if key in keys and (key != "cyclic" or variable.is_cyclic)
        ):
            raise keys[key].error(
                "an `endless` plan has no end, and its states carry on. Remove this"
            )
        if variable.wraps:
            raise keys["before"].error("an `endless` plan has no end to take its past from")
    return float(value.constant[0])


def first_repeating(sets: list[RandomSet], length: int, reach: int) -> int:
    """The first stage that has no lag into the start, and every member that will ever come.

    The sets are those of one pass, which is so long. Nothing looks further back than `reach`.
    """
    first = reach
    for own in sets:
        possible = _possible_members(own, reach // length + _MOST_PASSES)
        growing = np.flatnonzero((possible[length:] & ~possible[:-length]).any(axis=1))
        if (growing >= len(possible) - 2 * length).any():
            raise InputError(f"`{own.name}` runs in a cycle. Make the horizon a multiple of that")
        first = max(first, int(growing.max(initial=-1)) + 1 + reach)
    return first


def _possible_members(own: RandomSet, passes: int) -> Flags:
    """By stage."""
    starts, found = period_starts(own.periods).tolist(), list[Flags]()
    for t in starts * passes:
        if found and own.transition is not None:
            found.append((own.transition[t % len(own.transition)][found[-1]] > 0).any(axis=0))
        elif not found and own.first is not None:
            found.append(np.arange(len(own.members)) == own.first)
        else:
            found.append(own.probability[t % len(own.probability)] > 0)
    return np.array(found)[(own.periods + len(starts) * np.arange(passes)[:, None]).ravel()]
