"""A kernel is compiled again after just those edits that reach it, in whatever folder."""

import os
import subprocess
import sys

import pytest

from pld_cli.native.fingerprint import cache_name
from pld_cli.native.routines import Routine

FILES = {
    "numbers_of_ours": "import numpy as np\nSHARE, IDLE = 2.0, 0\nSHIFT = 1.0\nTABLE = np.zeros(5000)\n",
    "helper": """\
from typing import NamedTuple
import numbers_of_ours as tuning
from pld_cli.native.jit import inline, subroutine

class Pair(NamedTuple):
    a: float
    b: float

@subroutine
def weighed(pair: Pair) -> float:
    return tuning.SHARE * pair.a + 0.5 * pair.b + tuning.TABLE[2500]

def parse(text):
    return text.split()
""",
    "own": """\
from helper import Pair, weighed
from numbers_of_ours import SHIFT
from pld_cli.native.jit import kernel

@kernel
def total(pair: Pair) -> float:
    return weighed(pair) + SHIFT
""",
}


def edit(folder, name, old, new):
    text = (folder / f"{name}.py").read_text()
    assert old in text
    (folder / f"{name}.py").write_text(text.replace(old, new))


@pytest.fixture
def folder(tmp_path):
    for name, text in FILES.items():
        (tmp_path / f"{name}.py").write_text(text)
    return tmp_path


@pytest.mark.parametrize(
    ("name", "old", "new", "matters"),
    [
        ("own", "+ SHIFT", "- SHIFT", True),
        ("helper", "0.5", "0.25", True),
        ("helper", "@subroutine", "@inline", True),
        ("helper", "b: float", "b: int", True),
        ("helper", "a: float\n    b: float", "b: float\n    a: float", True),
        ("numbers_of_ours", "2.0, 0", "3.0, 0", True),
        ("numbers_of_ours", "SHIFT = 1.0", "SHIFT = 1", True),
        ("numbers_of_ours", "(5000)", "(5000); TABLE[2500] = 1", True),
        ("numbers_of_ours", "2.0, 0", "2.0, 7", False),
        ("helper", "text.split()", "text.split(',')", False),
        ("helper", "@subroutine", "# A comment.\n@subroutine", False),
    ],
)
def test_the_name_follows_what_the_kernel_reads(folder, monkeypatch, name, old, new, matters):
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr("pld_cli.native.jit.kernel", Routine)  # which compiles nothing

    def named():
        own = cache_name(__import__("own").total)
        for module in FILES:
            del sys.modules[module]
        return own

    before = named()
    edit(folder, name, old, new)
    assert (named() != before) == matters


@pytest.mark.parametrize("mode", ["loader", "plain"])
def test_no_stale_code_runs(folder, mode):
    def run():
        done = subprocess.run(
            [sys.executable, "-Bc", "from own import *; print(total(Pair(1.0, 2.0)))"],
            cwd=folder,
            env=os.environ | {"PLD_KERNELS": mode, "NUMBA_CACHE_DIR": str(folder / "cache")},
            capture_output=True,
            text=True,
        )
        return float(done.stdout), "Compiling" in done.stderr

    assert run() == (4, mode == "loader")
    edit(folder, "helper", "text.split()", "text.split(',')")
    assert run() == (4, False)
    edit(folder, "numbers_of_ours", "2.0, 0", "3.0, 0")
    assert run() == (5, mode == "loader")
