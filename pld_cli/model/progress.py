"""Saying which long step has begun, to whoever follows."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

VERTEX_STEP = "moving to a vertex"
_tell: ContextVar[Callable[[str], None] | None] = ContextVar("tell", default=None)


def announce(step: str) -> None:
    if tell := _tell.get():
        tell(step)


@contextmanager
def following_steps(tell: Callable[[str], None]) -> Iterator[None]:
    token = _tell.set(tell)
    try:
        yield
    finally:
        _tell.reset(token)
