"""Saying which long step has begun, and what HiGHS has to say, to whoever follows."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

Tell = Callable[[str], None]
VERTEX_STEP = "moving to a vertex"


class _Follower(NamedTuple):
    steps: Tell
    highs_log: Tell | None


_follower: ContextVar[_Follower | None] = ContextVar("follower", default=None)


def announce(step: str) -> None:
    if follower := _follower.get():
        follower.steps(step)


def reader_of_highs_log() -> Tell | None:
    follower = _follower.get()
    return follower.highs_log if follower else None


@contextmanager
def following_steps(tell: Tell, highs_log: Tell | None = None) -> Iterator[None]:
    """`highs_log` is called from HiGHS's own thread."""
    token = _follower.set(_Follower(tell, highs_log))
    try:
        yield
    finally:
        _follower.reset(token)
