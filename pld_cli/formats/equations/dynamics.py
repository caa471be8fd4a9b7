"""From each state's `next` to the rows of its dynamics."""

from collections.abc import Iterator

import numpy as np

from ...base.arrays import INFINITE_BOUND, Floats, Ints
from ...base.errors import InputError, shortened
from ..yaml_tree import Node
from .assembly import Assembly
from .data import member_entries
from .infinities import ONLY_BOUNDS
from .linear import ONE, Linear
from .past import Variable
from .scope import Scope, require_straight


def add_dynamics(scope: Scope, assembly: Assembly, states: list[Variable]) -> list[Floats]:
    """Gives the constants e(t), as cycles with a column for each state."""
    constants: list[Floats] = []
    for state in states:
        for node, members in _equations(scope, state, state.node.mapping()["next"], ()):
            with node.blamed():
                value, slots = _next(scope, state, node, members)
                first = int(slots.flat[0] - states[0].slots.flat[0])
                constants.append(assembly.add_dynamics(value, first))
    return constants


def _equations(
    scope: Scope, state: Variable, node: Node, members: tuple[str, ...]
) -> Iterator[tuple[Node, tuple[str, ...]]]:
    """Each with the members of the state's first sets that it is written for."""
    if len(members) == len(state.over) or isinstance(node.value, str):
        yield node, members
        return
    name = state.over[len(members)]
    entries = member_entries(scope.sets, node, name)
    for member, entry in zip(scope.sets.members[name], entries, strict=True):
        yield from _equations(scope, state, entry, (*members, member))


def _next(
    scope: Scope, state: Variable, node: Node, members: tuple[str, ...]
) -> tuple[Linear, Ints]:
    """The value, over the sets that are left, and the slots of the states that take it."""
    expression, slots = scope.expression(node), state.slots[0]
    value = scope.noted(scope.in_rows(lambda view: [expression.at(view)], state.over)[0], node)
    if require_straight(value, node).periods is not None:
        has_variables = any(term.summed and term.slots.flat[0] != ONE for term in value.terms)
        raise InputError(
            "`next` cannot hold a total of variables"
            if has_variables
            else f"`{shortened(node.text())}` would read later draws"
        )
    for name, member in zip(state.over, members, strict=False):
        value = scope.algebra.of_member(value, name, member)
        slots = slots[scope.sets.members[name][member]]
    if any(term.shift == 0 and np.isin(term.slots, slots).any() for term in value.terms):
        raise InputError(f"`next` is `{state.name}(t+1)` itself; use `{state.name}` for the start")
    if (np.abs(value.constant) >= INFINITE_BOUND).any():
        raise InputError(ONLY_BOUNDS)
    return scope.algebra.exactly_over(value, state.over[len(members) :]), slots
