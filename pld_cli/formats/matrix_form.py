"""The problem file's matrix form."""

from typing import Any

from ..base.limits import require_matrices_fit
from ..model.build import AXES, FIXED_DATA, NAME_PREFIXES, assemble, is_bound, numbered
from ..model.dynamic import DynamicLP
from ..model.dynamic_data import BoundsError
from .values import Values
from .yaml_tree import Node

KEYS = (*NAME_PREFIXES, *AXES)


def read_matrix_form(root: Node, values: Values, **header: Any) -> DynamicLP:
    keys = root.mapping(required=("states", "controls"))
    counts = [_count(keys[kind]) if kind in keys else 0 for kind in NAME_PREFIXES]
    with keys.get("horizon", root).blamed():
        require_matrices_fit(values.horizon, *counts)
    names = {
        kind: _names(keys[kind])
        if kind in keys and isinstance(keys[kind].value, list)
        else numbered(kind, count)
        for kind, count in zip(NAME_PREFIXES, counts, strict=True)
    }
    size = dict(zip("nrm", counts, strict=True))
    data = {}
    for key in (key for key in keys if key in AXES):
        if "m" in AXES[key] and "constraints" not in keys:
            raise keys[key].error("this needs `constraints`: their number, or a list of names")
        read = values.constant if key in FIXED_DATA else values.cycle
        data[key] = read(keys[key], tuple(size[axis] for axis in AXES[key]), is_bound(key))
    with root.blamed():
        try:
            return assemble(data, **names, **header)
        except BoundsError as error:
            raise next((keys[key] for key in error.keys if key in keys), root).error(
                str(error)
            ) from None


def _count(node: Node) -> int:
    if isinstance(node.value, list):
        return len(node.value)
    if isinstance(node.value, dict) or not node.value[:1].isdigit():
        raise node.expected("a count, or a list of names")
    return node.whole(0)


def _names(node: Node) -> tuple[str, ...]:
    names: dict[str, None] = {}
    for item in node.items():
        if not item.text():
            raise item.expected("a name")
        if item.text() in names:
            raise item.error(f"the name `{item.text()}` is repeated")
        names[item.text()] = None
    return tuple(names)
