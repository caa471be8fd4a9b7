"""Saying which long step has begun, and what it has found, to whoever follows."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Tell = Callable[[str], None]
VERTEX_STEP = "moving to a vertex"
_followers: ContextVar[tuple[Tell | None, Tell | None]] = ContextVar(
    "followers", default=(None, None)
)


def announce(step: str) -> None:
    if tell := _followers.get()[0]:
        tell(step)


def log_detail(detail: str) -> None:
    """For a log. A progress bar goes on showing the step."""
    if tell := reader_of_details():
        tell(detail)


def reader_of_details() -> Tell | None:
    """To hand to another thread, where `log_detail` reaches nobody."""
    return _followers.get()[1]


@contextmanager
def following_steps(tell: Tell, details: Tell | None = None) -> Iterator[None]:
    token = _followers.set((tell, details))
    try:
        yield
    finally:
        _followers.reset(token)


@contextmanager
def each_warning_once() -> Iterator[None]:
    """For a file that is read several times."""
    log, said = logging.getLogger("pld"), set[str]()

    def is_new(entry: logging.LogRecord) -> bool:
        known = entry.getMessage() in said
        said.add(entry.getMessage())
        return not known

    log.addFilter(is_new)
    try:
        yield
    finally:
        log.removeFilter(is_new)
