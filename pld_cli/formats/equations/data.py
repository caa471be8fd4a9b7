"""The forms in which a datum or a property can be written."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import common_period, over_time
from ...base.errors import shortened, suggestion
from ..series.request import names_its_column
from ..values import is_series
from ..yaml_tree import Node
from .draws import seen_later
from .expressions import Cycle, Drawn, Expression, Number, Series, View, shifted, values_of
from .linear import Linear
from .scope import Scope
from .sets import Over, Sets, pairs_in

_OWN_KEYS = ("over", "before")


@dataclass(frozen=True)
class Fitted:
    """Data, on exactly these sets."""

    inner: Expression
    over: Over
    node: Node

    def at(self, view: View) -> Linear:
        value = replace(view, crossed=pairs_in(self.over)).settling(self.inner.at)
        if not value.is_data:
            raise self.node.error("only numbers and `data` may appear here")
        with self.node.blamed():
            return view.algebra.exactly_over(value, self.over)


@dataclass(frozen=True)
class ByMember:
    """One for each member of the first set, and each over the other sets."""

    items: Sequence[Expression]
    over: Over

    def at(self, view: View) -> Linear:
        algebra, values = view.algebra, values_of(self.items, view)
        over = tuple(dict.fromkeys(self.over + tuple(a for value in values for a in value.over)))
        cycles = [(v if v.over == over[1:] else algebra.on(v, over[1:])).constant for v in values]
        period, shape = common_period(algebra.horizon, cycles), algebra.sets.shape(over)
        algebra.require_room(period * np.prod(shape, dtype=float))
        whole = [np.broadcast_to(over_time(c, period), (period, *shape[1:])) for c in cycles]
        return Linear(np.stack(whole, axis=1), over)


@dataclass(frozen=True)
class WithBefore:
    """A datum whose key `before` says what it was. Without a value, that is the plan's end."""

    inner: Expression
    before: Expression | None
    node: Node

    def at(self, view: View) -> Linear:
        algebra, now = view.algebra, replace(view.without_carrying(), lag=0)
        value = self.inner.at(now)
        if self.before is None:
            if view.lag and algebra.sets.drawn(value.over):
                raise self.node.error("random data cannot take their past from later draws")
            whole = over_time(value.constant, algebra.horizon) if view.lag else value.constant
            return Cycle(replace(value, constant=whole)).at(view)
        before = Fitted(self.before, algebra.sets.plain(value.over), self.node).at(now)
        require_certain(algebra.sets, before, self.node)
        if view.lag < 0:
            return self.inner.at(view.without_carrying())
        past = algebra.on(before, value.over).constant
        return seen_later(algebra, shifted(view, value, past), view.lag)


def require_certain(sets: Sets, value: Linear, node: Node) -> None:
    """For what stands before the plan."""
    if drawn := sets.as_declared(sets.drawn(value.over)):
        what = f"`{shortened(node.text())}`" if isinstance(node.value, str) else "this"
        raise node.error(
            f"{what} depends on `{drawn[0]}`, which is not drawn yet as the plan starts"
        )


def read_value(scope: Scope, node: Node, over: Over = (), name: str = "") -> Expression:
    """A number, an expression, a series, or one of those for each member.

    `over` is the sets of the variable that it belongs to, along which a bare list runs. `name` is
    what messages call its series.
    """
    keys = node.value if isinstance(node.value, dict) else {}
    own = scope.sets.over(keys["over"]) if "over" in keys else over
    value = read_by_member(scope, node, own, name)
    if any(map(scope.sets.is_random, own)):
        value = Drawn(value, name)
    is_by_member = own and "values" not in keys and not names_a_series(scope.sets, keys, own)
    return value if is_by_member else with_before(scope, keys, value, own, name)


def read_by_member(scope: Scope, node: Node, over: Over, name: str) -> Expression:
    """With a value for each member, also of a random set."""
    if isinstance(node.value, str):
        return _number(node) or scope.expression(node)
    keys = node.value if isinstance(node.value, dict) else {}
    if "values" in keys:
        node.mapping(("values", *_OWN_KEYS))
        return _by_member(scope, keys["values"], over, name)
    if over and not names_a_series(scope.sets, keys, over):
        if "over" in keys:
            raise node.error("with `over`, give `values`, `csv` or `file`")
        return _by_member(scope, node, over, name)
    return scope.values.once(node, lambda: _series(scope, node, over, name), over, name)


def with_before(
    scope: Scope, keys: dict[str, Node], value: Expression, over: Over, name: str
) -> Expression:
    if "before" not in keys:
        return value
    before, over = keys["before"], tuple(own for own in over if own not in scope.sets.random)
    is_cyclic = scope.says(before, "cyclic")
    return WithBefore(value, None if is_cyclic else read_value(scope, before, over, name), before)


def _series(scope: Scope, node: Node, over: Over, name: str) -> Expression:
    keys, sets = node.value if isinstance(node.value, dict) else {}, scope.sets
    is_file, is_named = "csv" in keys or "file" in keys, names_its_column(keys)
    if past := _history_in(sets, node, over):
        if not node.key.startswith("data."):
            raise node.error(f"a series over `{past}` needs a name of its own, under `data`")
        others = {own: list(sets.members[own]) for own in over if own != past}
        others = others if "by" in keys or not is_named else {}
        read = scope.values.recorded(node, others, scope.archives[past], _OWN_KEYS)
        return Series(Linear(read.values, (*others, past)), name, read.beyond)
    if is_file and ("by" in keys or (over and not is_named)):
        if not over:
            raise keys["by"].error("this needs `over`: the set whose members that column names")
        is_one_number = "time" not in keys and (is_named or len(over) > 1)
        each = 1 if is_one_number else scope.horizon
        with node.blamed():
            scope.algebra.require_room(np.prod(sets.shape(over), dtype=float) * each)
        members = {own: list(sets.members[own]) for own in over}
        read = scope.values.for_members(node, members, _OWN_KEYS)
    else:
        if is_file and over:
            scope.values.require_no_key_column(node, {own: sets.members[own] for own in over})
        over = over if "over" in keys and not is_file else ()
        if len(over) > 2:
            raise node.error("over three sets, write a series for each member under `values`")
        read = scope.values.series(node, sets.shape(over), _OWN_KEYS)
    value = Linear(read.values, over)
    is_input = not node.key.startswith(("data.", "random.")) and not any(map(sets.is_random, over))
    if is_file and node.key.count(".") > 1 and is_input:
        scope.unnamed_files.append((node, value))
    return Cycle(value) if read.repeats else Series(value, name, read.beyond)


def _history_in(sets: Sets, node: Node, over: Over) -> str | None:
    """If this is a dated series from a file, and over one."""
    keys = node.value if isinstance(node.value, dict) else {}
    is_dated = "time" in keys and ("csv" in keys or "file" in keys)
    return next((name for name in over if is_dated and name in sets.histories), None)


def names_a_series(sets: Sets, keys: dict[str, Node], over: Over) -> bool:
    return is_series(keys) and not keys.keys() <= sets.members[over[0]].keys()


def _number(node: Node) -> Number | None:
    """Spares the parser the most common case. A whole number could be a declared name."""
    text = node.value if isinstance(node.value, str) else ""
    whole, point, decimals = text.removeprefix("-").partition(".")
    is_plain = point and text.isascii() and whole.isdigit() and decimals.isdigit()
    return Number(float(text)) if is_plain else None


def _by_member(scope: Scope, node: Node, over: Over, name: str) -> Expression:
    """Nested in the order of `over`. What is not nested further holds for all members."""
    sets = scope.sets
    if past := _history_in(sets, node, over):
        others = (
            () if names_its_column(node.mapping()) else tuple(own for own in over if own != past)
        )
        return Fitted(_series(scope, node, (*others, past), name), over, node)
    if (
        not over
        or isinstance(node.value, str)
        or (isinstance(node.value, dict) and names_a_series(sets, node.value, over))
    ):
        return Fitted(read_value(scope, node, name=name), over, node)
    if over[0] in sets.histories and over[1:] and _holds_records(sets, node, over):
        return Fitted(_by_member(scope, node, (*over[1:], over[0]), name), over, node)
    items = member_entries(scope.sets, node, over[0])
    return ByMember([_by_member(scope, item, over[1:], name) for item in items], over)


def _holds_records(sets: Sets, node: Node, over: Over) -> bool:
    """Then its entries are not for the years, since each dated series has all of those."""
    if _history_in(sets, node, over) or isinstance(node.value, str):
        return not isinstance(node.value, str)
    entries = node.value.values() if isinstance(node.value, dict) else node.value
    return any(_holds_records(sets, entry, over) for entry in entries)


def member_entries(sets: Sets, node: Node, name: str) -> list[Node]:
    """From a list or a mapping, in the order of the set."""
    members = sets.members[name]
    if isinstance(node.value, list):
        if len(node.value) != len(members):
            raise node.expected(f"a list of {len(members)}, one for each `{name}`")
        return node.value
    for key, entry in node.mapping().items():
        if key not in members:
            raise entry.error(f"`{shortened(key)}` is not in `{name}`. {suggestion(key, members)}")
    return list(map(node.mapping(required=members).__getitem__, members))
