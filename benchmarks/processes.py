"""Calling a function in a new process, which has its own peak of memory and its own output."""

import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from pld_cli.base.errors import InputError

Value = TypeVar("Value")


def in_own_process(function: Callable[..., Value], *arguments: Any, **keywords: Any) -> Value:
    """Bad input is raised here too. What the process prints is dropped."""
    request = pickle.dumps((function, arguments, keywords))
    with tempfile.TemporaryDirectory() as folder:
        reply = Path(folder, "reply")
        command = [sys.executable, "-m", __name__, str(reply)]
        done = subprocess.run(command, input=request, capture_output=True)
        if done.returncode:
            lines = done.stderr.decode(errors="replace").strip().splitlines()
            raise ChildProcessError(lines[-1] if lines else "the run died")
        value, refusal = pickle.loads(reply.read_bytes())
    if refusal:
        raise InputError(refusal)
    return value


def _serve(reply: Path) -> None:
    function, arguments, keywords = pickle.load(sys.stdin.buffer)
    try:
        reply.write_bytes(pickle.dumps((function(*arguments, **keywords), None)))
    except InputError as refusal:
        reply.write_bytes(pickle.dumps((None, str(refusal))))


if __name__ == "__main__":
    _serve(Path(sys.argv[1]))
    os._exit(0)  # a HiGHS that would not stop cannot be shut down safely
