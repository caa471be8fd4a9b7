"""The entries of `costs`: convex expressions that the objective adds up."""

import re
from dataclasses import replace

import numpy as np

from ...base.arrays import INFINITE_BOUND
from ...base.errors import InputError
from ...model.terms import Readouts
from ..yaml_tree import Node
from .algebra import are_same_periods
from .assembly import Assembly, Timing
from .helpers import Helpers, Owner
from .infinities import ONLY_BOUNDS
from .linear import ONE, Linear, Term
from .random_parts import COSTS
from .scope import Scope

_OVER_STAGES = re.compile(r"\btotal\s*\(|\bper\b")
_AS_A_COST = (
    "with this sign. In a cost, abs, max and squares need a factor of at least 0, and min one of "
    "at most 0"
)
_COUNTS_ONCE = (
    "its data do not change within a period, so it counts once in each, and not in every stage."
)


def read_costs(
    scope: Scope, assembly: Assembly, helpers: Helpers, nodes: dict[str, Node]
) -> Readouts:
    values = {}
    for name, node in nodes.items():
        with node.blamed():
            values[name] = _cost(scope, assembly, helpers, Owner(name, node))
    return assembly.readouts(values, COSTS)


def _cost(scope: Scope, assembly: Assembly, helpers: Helpers, owner: Owner) -> Linear:
    """With `periods`, it counts once in each."""
    expression, before = scope.expression(owner.node), scope.algebra.by_stage
    value = scope.noted(scope.in_rows(lambda view: [expression.at(view)])[0], owner.node)
    if any(
        (np.abs(own) >= INFINITE_BOUND).any()
        for own in (value.constant, *(t.factor for t in value.terms))
    ):
        raise InputError(ONLY_BOUNDS)
    if value.is_data and _OVER_STAGES.search(owner.node.text()):
        raise InputError("this has no variable in it. Give it as what it costs in each stage")
    helpers.require_convex(value, _AS_A_COST)
    value = helpers.straightened(value, owner)
    timing = None if value.is_data else assembly.periods_of(value, value.constant)
    _require_one_rhythm(assembly, helpers, value, timing)
    spans = value.periods is not None or helpers.spanning & {*assembly.variables_in(value)}
    has_long_periods = timing and timing[0][-1] + 1 < scope.horizon
    if has_long_periods and not spans and scope.algebra.by_stage > before:
        scope.values.library.say(str(owner.node.error(_COUNTS_ONCE)))
    value = replace(value, periods=timing[0] if timing else None)
    return _on_columns(helpers, value, timing, owner)


def _require_one_rhythm(
    assembly: Assembly, helpers: Helpers, value: Linear, timing: Timing | None
) -> None:
    """A monthly peak must not come to count in every hour, for what stands beside it."""
    periods = timing[0] if timing else assembly.each_stage
    for summed in (False, True):
        for variable in assembly.variables_in(value, summed):
            counted_in = assembly.each_stage if summed else periods
            if variable in helpers.spanning and not are_same_periods(variable.periods, counted_in):
                way_out = "something beside it changes more often. Give each an entry of its own"
                way_out = (
                    "`total` would count it in every stage. Leave that out" if summed else way_out
                )
                raise InputError(
                    f"`{variable.name}` counts once in each of its periods, but {way_out}"
                )


def _on_columns(helpers: Helpers, value: Linear, timing: Timing | None, owner: Owner) -> Linear:
    """A column's cost is certain, and due in its own stage. A helper takes all that is not so."""

    def is_direct(term: Term) -> bool:
        if term.slots.flat[0] == ONE:
            return not helpers.is_uncertain
        return not term.shift and not helpers.algebra.varying_draws(term.factor, value.over)

    zero = value.everywhere(0.0)
    direct = replace(value, terms=tuple(filter(is_direct, value.terms)))
    rest = replace(value, terms=tuple(term for term in value.terms if not is_direct(term)))
    if helpers.is_uncertain:  # where a constant may be random, or be discounted
        direct = replace(direct, constant=zero)
    else:
        rest = replace(rest, constant=zero)
    if not (rest.terms or rest.constant.any()):
        return direct
    rest = replace(rest, periods=rest.periods if any(t.summed for t in rest.terms) else None)
    return helpers.algebra.added([direct, helpers.equal_to(rest, timing, owner, owner.name)])
