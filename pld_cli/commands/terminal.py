"""Standard output for results; standard error for logs, errors and progress."""

import logging
import os
import re
import sys
import threading
from contextlib import suppress
from typing import Any

from ..base.errors import InputError

_QUIET_SECONDS = 0.3
_CONTROL_CODES = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def _harmless(text: str) -> str:
    """With the codes that a terminal would obey spelled out, as JSON spells them."""
    return _CONTROL_CODES.sub(lambda code: f"\\u{ord(code[0]):04x}", text)


def reopen_closed_streams() -> None:
    """What is written to a closed stream is lost. It must not reach the next file opened."""
    for number, name in enumerate(("stdin", "stdout", "stderr")):
        if getattr(sys, name) is None:
            os.dup2(os.open(os.devnull, os.O_RDWR), number)
            setattr(sys, name, os.fdopen(number, "w" if number else "r", errors="replace"))


def show(text: str, portable: bool = False) -> None:
    """`portable` output is a file format, and so UTF-8 whatever the terminal uses."""
    is_file = portable and not sys.stdout.isatty()  # where quotes hold a carriage return
    text = "\r".join(map(_harmless, text.split("\r"))) if is_file else _harmless(text)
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
        print(_harmless(text), file=sys.stderr, flush=True)


class _Say(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


def start_logging() -> None:
    log = logging.getLogger("pld")
    log.handlers, log.propagate = [_Say()], False


class ProgressBar:
    """Appears only on a terminal, once the work has taken a moment, and leaves nothing behind."""

    def __init__(self, wanted: bool = True) -> None:
        self._state: dict[str, Any] = {"description": "working", "total": None}
        self._wanted, self._finished = wanted and sys.stderr.isatty(), threading.Event()
        self._thread = threading.Thread(target=self._draw, daemon=True)

    def __enter__(self) -> "ProgressBar":
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._finished.set()
        self._thread.join()

    def update(self, text: str, done: int = 0, total: int | None = None) -> None:
        self._state = {"description": _harmless(text), "completed": done, "total": total}

    def _draw(self) -> None:
        if not self._wanted or self._finished.wait(_QUIET_SECONDS):
            return
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

        columns = (TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn())
        with Progress(
            *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
        ) as bar:
            task = bar.add_task(**self._state)
            while not self._finished.wait(0.1):
                bar.update(task, **self._state)
