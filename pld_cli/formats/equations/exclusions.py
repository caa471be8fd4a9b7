"""`exclusive`: lists of variables, of which at most one is above 0 in a stage."""

import numpy as np

from ...base.arrays import Ints
from ...base.errors import shortened, suggestion
from ..yaml_tree import Node
from .linear import Linear
from .past import Variable
from .scope import Scope
from .spelling import split_name

_EXAMPLE = "lists of two or more variables, such as [[charge, discharge]]"


def read_exclusions(scope: Scope, node: Node) -> tuple[Ints, ...]:
    """For each list a table of slots, with a row for each member of the variables' sets."""
    if node.value in ("", "~", "null"):
        return ()
    if not isinstance(node.value, list):
        raise node.expected(_EXAMPLE)
    is_one_list = bool(node.value) and all(isinstance(item.value, str) for item in node.value)
    return tuple(_slots(scope, item) for item in ([node] if is_one_list else node.value))


def _slots(scope: Scope, node: Node) -> Ints:
    if not isinstance(node.value, list) or len(node.value) < 2:
        raise node.expected(_EXAMPLE)
    members = [_member(scope, item) for item in node.value]
    with node.blamed():
        aligned = scope.view().settling(lambda view: view.aligned(members))
    over = scope.noted(aligned[0], node).over
    if not any(len(member.over) == len(over) for member in members):
        raise node.error("these variables are over different sets, so they do not pair up")
    table = np.column_stack([scope.algebra.flat(v.terms[0].slots, over).ravel() for v in aligned])
    if not np.diff(np.sort(table, axis=1)).all():
        raise node.error("a variable comes twice in one list")
    return table


def _member(scope: Scope, node: Node) -> Linear:
    name, parts = split_name(node.text())
    if not isinstance(variable := scope.meanings.get(name), Variable):
        known = [key for key, meaning in scope.meanings.items() if isinstance(meaning, Variable)]
        raise node.error(
            f"`{shortened(node.text())}` is not a state, a control or a decision. "
            + suggestion(name, known)
        )
    with node.blamed():
        return scope.algebra.picked(variable.itself(), parts)
