"""Standard output for results; standard error for logs, errors and progress."""

import logging
import os
import sys
import time
from contextlib import suppress
from typing import Any

from ..model.errors import InputError

_QUIET_SECONDS = 0.7  # a shorter solve shows no progress


def show(text: str, portable: bool = False) -> None:
    """`portable` output is a file format, and so UTF-8 whatever the terminal uses."""
    if sys.stdout is None:
        return
    try:
        sys.stdout.buffer.write(
            text.encode("utf-8" if portable else sys.stdout.encoding, "replace")
        )
        sys.stdout.buffer.flush()
    except OSError as error:
        # Python would meet the same error again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            raise InputError(f"cannot write to standard output: {error.strerror}") from None


def say(text: str) -> None:
    with suppress(OSError):
        print(text, file=sys.stderr, flush=True)


class _Say(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


def start_logging() -> None:
    log = logging.getLogger("pld")
    log.handlers, log.propagate = [_Say()], False


class ProgressBar:
    """Appears only on a terminal, and leaves nothing behind."""

    def __init__(self) -> None:
        self._started: float | None = None
        self._bar: Any = None

    def __enter__(self) -> "ProgressBar":
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar:
            self._bar.stop()

    def update(self, text: str, done: int = 0, total: int | None = None) -> None:
        self._started = self._started or time.monotonic()
        if not self._bar:
            if not sys.stderr.isatty() or (
                total is None and time.monotonic() - self._started < _QUIET_SECONDS
            ):
                return
            from rich import console, progress

            columns = (
                progress.TextColumn("{task.description}"),
                progress.BarColumn(),
                progress.TimeElapsedColumn(),
            )
            self._bar = progress.Progress(
                *columns,
                console=console.Console(stderr=True),
                transient=True,
                redirect_stdout=False,
            )
            self._task = self._bar.add_task(text, total=total)
            self._bar.start()
        self._bar.update(self._task, description=text, completed=done)
