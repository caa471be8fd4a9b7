"""The solver's log that a tool shows: size and structure, each iteration, and the ending."""

import logging
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from os import PathLike
from typing import Literal, TextIO

from ..base.errors import InputError, counted
from ..base.progress import following_steps
from ..methods.protocol import Progress
from ..model.general import GeneralLP
from ..model.result import Result
from ..report.tables import one_line
from ..version import __version__

Listener = Callable[[Progress], None]
_LEFT_OUT = ("problem", "structure", "presolve", "subsystems")  # all but the last were said before


@dataclass(frozen=True)
class Destinations:
    streams: Sequence[TextIO] = ()
    file: str | PathLike[str] | None = None
    appends: bool = False


def console(wanted: object) -> list[TextIO]:
    """Standard output, which is where the tools' other solvers write."""
    return [sys.stdout] if wanted and sys.stdout else []


class Log:
    def __init__(self, streams: Sequence[TextIO]) -> None:
        self._streams, self._started = list(streams), time.perf_counter()

    def listener(self, users: Listener | None) -> Listener | None:
        """A `progress` for `solve` that logs, and calls the user's own."""

        def listen(progress: Progress) -> None:
            self.step(progress.line())
            if users:
                users(progress)

        return listen if self._streams else users

    def begin(self, problem: GeneralLP) -> None:
        verb = "maximizing" if problem.maximize else "minimizing"
        nonzeros = counted(problem.A.nnz, "nonzero")
        self._write(f"pld {__version__}, {verb}: {problem.size}; {nonzeros}")

    def step(self, text: str) -> None:
        self._write(f"{time.perf_counter() - self._started:7.1f} s  {text}")

    def end(self, result: Result) -> None:
        if not self._streams:
            return
        from ..report.summary import summary_lines  # slow to import

        for name, text in summary_lines(result, verbose=True):
            if name not in _LEFT_OUT:
                self._write(f"{name:<11}{text}")

    def close(self) -> None:
        """HiGHS may outlast a time limit, and go on talking."""
        self._streams = []

    def _write(self, text: str) -> None:
        for stream in self._streams:
            encoding = getattr(stream, "encoding", None) or "utf-8"
            line = one_line(text).encode(encoding, "backslashreplace").decode(encoding)
            with suppress(OSError, ValueError):  # a closed pipe must not cost the answer
                stream.write(line + "\n")
                stream.flush()


@contextmanager
def opened_log(destinations: Destinations) -> Iterator[Log]:
    """While it is open, it follows the steps of any solve."""
    with ExitStack() as stack:
        streams = list(destinations.streams)
        if destinations.file:
            file = _open(destinations.file, "a" if destinations.appends else "w")
            stack.callback(_close, file)
            streams.append(file)
        log = Log(streams)
        stack.callback(log.close)
        if streams:
            stack.enter_context(following_steps(log.step, details=log.step))
        yield log


def _open(path: str | PathLike[str], mode: Literal["a", "w"]) -> TextIO:
    try:
        return open(path, mode, encoding="utf-8")
    except OSError as error:
        raise InputError(f"{path}: cannot write the log: {error.strerror}") from None


def _close(file: TextIO) -> None:
    try:
        file.close()
    except OSError as error:  # as on a full disk
        logging.getLogger("pld").warning(f"{file.name}: the log is incomplete: {error.strerror}")
