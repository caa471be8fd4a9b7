"""The forms in which a datum or a property can be written."""

from itertools import product

import numpy as np

from ...model.arrays import over_time
from ...model.errors import shortened, suggestion
from ..values import is_series
from ..yaml_tree import Node
from .linear import Linear
from .scope import Scope
from .sets import Over

_OWN_KEYS = ("over", "before")


def read_value(scope: Scope, node: Node, over: Over = ()) -> Linear:
    """A number, an expression, a series, or one of those for each member.

    `over` is the sets of the variable that it belongs to, along which a bare list runs.
    """
    if isinstance(node.value, str):
        return _number(node) or scope.expression(node)
    keys = node.value if isinstance(node.value, dict) else {}
    own = scope.algebra.sets.over(keys["over"]) if "over" in keys else over
    if "values" in keys:
        node.mapping(("values", *_OWN_KEYS))
        return _by_member(scope, keys["values"], own)
    is_by_member = bool(own) and not _names_a_series(scope, keys, own)
    if is_by_member and "over" in keys:
        raise node.error("with `over`, give `values`, `csv` or `file`")
    if is_by_member:
        return _by_member(scope, node, own)
    if own and ("csv" in keys or "file" in keys) and not ("column" in keys or "row" in keys):
        members = [
            ".".join(each) for each in product(*(scope.algebra.sets.members[name] for name in own))
        ]
        with node.blamed():
            scope.algebra.require_room(len(members) * scope.horizon)
        return Linear(
            scope.values.for_members(node, members, scope.algebra.sets.shape(own), _OWN_KEYS), own
        )
    own = own if "over" in keys and ("stages" in keys or "cycle" in keys) else ()
    if len(own) > 2:
        raise node.error("over three sets, write a series for each member under `values`")
    return Linear(scope.values.cycle(node, scope.algebra.sets.shape(own), True, _OWN_KEYS), own)


def _names_a_series(scope: Scope, keys: dict[str, Node], over: Over) -> bool:
    return is_series(keys) and not keys.keys() <= scope.algebra.sets.members[over[0]].keys()


def _number(node: Node) -> Linear | None:
    """Spares the parser the most common case. A whole number could be a declared name."""
    text = node.value if isinstance(node.value, str) else ""
    whole, point, decimals = text.removeprefix("-").partition(".")
    is_plain = point and text.isascii() and whole.isdigit() and decimals.isdigit()
    return Linear.number(float(text)) if is_plain else None


def _by_member(scope: Scope, node: Node, over: Over) -> Linear:
    """Nested in the order of `over`. What is not nested further holds for all members."""
    algebra = scope.algebra
    if (
        not over
        or isinstance(node.value, str)
        or (isinstance(node.value, dict) and _names_a_series(scope, node.value, over))
    ):
        value = read_value(scope, node)
        if not value.is_data:
            raise node.error("only numbers and `data` may appear here")
        with node.blamed():
            return algebra.exactly_over(value, over)
    members = algebra.sets.members[over[0]]
    if isinstance(node.value, list):
        if len(node.value) != len(members):
            raise node.expected(f"a list of {len(members)}, one for each `{over[0]}`")
        items = node.value
    else:
        for key in node.mapping().keys() - members.keys():
            raise node.mapping()[key].error(
                f"`{shortened(key)}` is not in `{over[0]}`. {suggestion(key, members)}"
            )
        items = list(map(node.mapping(required=members).__getitem__, members))
    cycles = [_by_member(scope, item, over[1:]).constant for item in items]
    period, shape = scope.values.common_period(*cycles), algebra.sets.shape(over[1:])
    with node.blamed():
        algebra.require_room(period * np.prod(algebra.sets.shape(over), dtype=float))
    return Linear(
        np.stack([np.broadcast_to(over_time(c, period), (period, *shape)) for c in cycles], axis=1),
        over,
    )
