"""An infinity where none may be, and the cell of a file that it came from."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from ...base.errors import InputError, shortened
from ..yaml_tree import Node, PlacedError
from .spelling import NAME

ONLY_BOUNDS = "only bounds may be infinite"
_NO_VALUE = "an infinity, or a root or a logarithm that does not exist"
_CAUSES = (ONLY_BOUNDS, _NO_VALUE, "has min inf ", "and max -inf ")


@contextmanager
def having_a_value(text: str) -> Iterator[None]:
    try:
        yield
    except ArithmeticError:
        raise InputError(f"`{shortened(text)}` has no value, because of {_NO_VALUE}") from None


@contextmanager
def naming_the_cell(cells: Mapping[int, str], named: Mapping[str, Node]) -> Iterator[None]:
    """`cells` are by the identity of a series' mapping; `named` has the data and definitions."""
    try:
        yield
    except PlacedError as error:
        if error.node and any(cause in str(error) for cause in _CAUSES):
            behind = (cells.get(id(node.value)) for node in _behind(error.node, dict(named)))
            if cell := next(filter(None, behind), None):
                error.args = (f"{error}. There is an infinite cell in {cell}",)
        raise


def _behind(node: Node, named: dict[str, Node]) -> Iterator[Node]:
    waiting = [node]
    while waiting:
        yield (node := waiting.pop())
        if isinstance(node.value, str):
            waiting += filter(None, (named.pop(name, None) for name in NAME.findall(node.value)))
        else:
            waiting += node.value.values() if isinstance(node.value, dict) else node.value
