"""Turning Ctrl-C into a request to stop with the best point so far."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from ..base.clock import is_clock_stopped


class CtrlC:
    """The first Ctrl-C sets `pressed`; a second one raises as usual.

    So does one that comes while code is loaded or compiled, which never looks at `pressed`.
    """

    def __init__(self) -> None:
        self.pressed = threading.Event()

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

    def _handle(self, *_: object) -> None:
        if is_clock_stopped() or self.pressed.is_set():
            raise KeyboardInterrupt
        self.pressed.set()
