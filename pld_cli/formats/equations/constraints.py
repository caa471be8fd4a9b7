"""From a relation between expressions to rows."""

from dataclasses import replace
from itertools import chain

import numpy as np

from ...base.errors import InputError
from ..yaml_tree import Node
from .algebra import Algebra
from .assembly import Assembly
from .expressions import Expression, View, values_of
from .helpers import Helpers, Owner
from .linear import Linear
from .scope import Scope, having_a_value

_WRONG_SIDE = (
    "on this side. abs and max may stand only on the smaller side of `<=` or `>=`, and min on the "
    "larger"
)


def add_constraint(
    scope: Scope, assembly: Assembly, helpers: Helpers, name: str, node: Node
) -> None:
    def convex(value: Linear, sign: str) -> Linear:
        """For the row `value sign 0`."""
        if sign == "=":
            helpers.require_convex(value, _WRONG_SIDE, -1.0)
        return helpers.convex(value, Owner(name, node), _WRONG_SIDE, -1.0 if sign == ">=" else 1.0)

    with node.blamed():
        sides, signs = scope.parser(node).relation()
        with having_a_value(node.text()):
            sides = sides[::-1] if signs == [">=", ">="] else sides
            found = scope.in_rows(lambda view: [*chain(*_neighbours(sides, view))])
            pairs = [found[k : k + 2] for k in range(0, len(found), 2)]
            if all(side.is_data for pair in pairs for side in pair):
                raise InputError("the constraint has no state or control in it")
            for pair in pairs:
                scope.algebra.reserve_names(scope.noted(pair[0], node).over)
            if len(pairs) == 1:
                left, right = pairs[0]
                difference = convex(_less(scope.algebra, left, right), signs[0])
                first = len(assembly.rows)
                _one_sided(assembly, name, difference, signs[0])
                if left.is_data:
                    assembly.limits_on_the_left.update(scope.sets.names(name, difference.over))
                if _sums(right) and (signs[0] == "<=" or not _sums(left)):
                    assembly.rows[first:] = [
                        replace(row, is_negated=True) for row in assembly.rows[first:]
                    ]
            else:
                above = convex(_less(scope.algebra, *pairs[0][::-1]), ">=")
                below = convex(_less(scope.algebra, *pairs[1]), "<=")
                _two_sided(
                    assembly, name, above, below, pairs[0][0].is_data and pairs[1][1].is_data
                )


def _neighbours(sides: list[Expression], view: View) -> list[list[Linear]]:
    """The sides of each sign. Both pairs have the same axes, unless that would drop members."""
    values = values_of(sides, view)
    pairs = [view.aligned(values[k : k + 2]) for k in range(len(values) - 1)]
    if len(pairs) == 1:
        return pairs
    together, sets = view.aligned(values), view.algebra.sets
    kept = together[0].over
    if all(any(sets.is_subset(name, other) for other in kept) for p in pairs for name in p[0].over):
        return [together[:2], together[1:]]
    return pairs


def _sums(side: Linear) -> bool:
    return any(term.summed for term in side.terms)


def _less(algebra: Algebra, a: Linear, b: Linear) -> Linear:
    return algebra.added([a, algebra.negated(b)])


def _one_sided(assembly: Assembly, name: str, difference: Linear, sign: str) -> None:
    bound, infinity = 0.0 - difference.constant, difference.everywhere(np.inf)
    low, high = -infinity if sign == "<=" else bound, infinity if sign == ">=" else bound
    assembly.add_constraint(name, difference, low, high)


def _two_sided(assembly: Assembly, name: str, above: Linear, below: Linear, is_range: bool) -> None:
    """above >= 0 >= below. In a range, both have the same terms."""
    if is_range and above.over == below.over:
        assembly.add_constraint(name, above, 0.0 - above.constant, 0.0 - below.constant)
    else:
        assembly.add_two_sides(name, above, below)
