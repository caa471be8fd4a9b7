"""What a unit left in each state is worth, from expressions over the data."""

import numpy as np

from ...base.arrays import INFINITE_BOUND, Floats, over_time
from ...base.errors import InputError, shortened, suggestion
from ..yaml_tree import PlacedError
from .changes import Changes, picked_places
from .expressions import Expression
from .given import Given
from .infinities import having_a_value
from .parser import Parser
from .past import Variable
from .reader import EquationReader
from .scope import Scope
from .spelling import split_name


def read_end_values(reader: EquationReader, given: Changes) -> Floats:
    """By stage and state, after the reader has read its problem."""
    scope = reader.scope
    states = {
        own.variable.name: own.variable for own in reader.cycles if own.variable.kind == "state"
    }
    first = min((int(state.slots.flat[0]) for state in states.values()), default=0)
    table = np.zeros((scope.horizon, sum(state.slots.size for state in states.values())))
    for name, value in given.items():
        stem, parts = split_name(name)
        try:
            if stem not in states:
                raise InputError(
                    f"there is no state `{shortened(stem)}`. {suggestion(stem, states)}"
                )
            members, values = _worth(scope, states[stem], parts, value)
        except InputError as error:
            setting = shortened(f"{name}={value}" if isinstance(value, str) else name)
            raise PlacedError(
                f"{reader.root.file}: in the end value `{setting}`: {error}"
            ) from None
        table[:, states[stem].slots.ravel()[members] - first] = over_time(values, scope.horizon)
    return table


def _worth(
    scope: Scope, state: Variable, parts: list[str], given: str | Given
) -> tuple[np.ndarray, Floats]:
    """The places of the members that are meant, and a cycle with a column for each."""
    picked = picked_places(scope.algebra, state.over, parts)
    with having_a_value(given if isinstance(given, str) else state.name):
        expression: Expression = (
            Parser(given, scope).expression()
            if isinstance(given, str)
            else given.expression(scope, state.name, picked.over)
        )
        value = scope.view(picked.over).settling(expression.at)
    if not value.is_data:
        raise InputError("only numbers and `data` may appear here")
    if not (np.abs(value.constant) < INFINITE_BOUND).all():
        raise InputError("it must be finite")
    value = scope.algebra.exactly_over(value, picked.over)
    return picked.constant.ravel().astype(np.int64), scope.algebra.flat(value.constant, picked.over)
