"""Turning Ctrl-C into a request to stop with the best point so far."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


class CtrlC:
    """The first Ctrl-C sets `pressed`; a second one raises as usual."""

    def __init__(self) -> None:
        self.pressed, self._raises = threading.Event(), False

    @contextmanager
    def caught(self) -> Iterator[None]:
        ours = threading.current_thread() is threading.main_thread()
        if not ours or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return
        signal.signal(signal.SIGINT, self._handle)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    @contextmanager
    def raising(self) -> Iterator[None]:
        """For work that never looks at `pressed`, such as compiling."""
        self._raises = True
        try:
            yield
        finally:
            self._raises = False

    def _handle(self, *_: object) -> None:
        if self._raises or self.pressed.is_set():
            raise KeyboardInterrupt
        self.pressed.set()
